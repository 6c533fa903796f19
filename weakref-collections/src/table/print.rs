//! The entries as `Debug` shows them. It never waits long for a lock, because the lock's holder may be
//! waiting for the stream that is being printed to.

use std::fmt::{self, Debug, Formatter};

use super::iter::copy_halves;
use super::{Houses, Table, each_shard};
use crate::entry::{Entry, Half, Owned, Token};
use crate::flavour::Fits;

const LOCKED: &str = "<locked>";

struct Printed<Print>(Print);

impl<Print: Fn(&mut Formatter<'_>) -> fmt::Result> Debug for Printed<Print> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.0(f)
    }
}

fn pair<T: Debug>(key: T, value: impl Fn(&mut Formatter<'_>) -> fmt::Result) -> impl Debug {
    Printed(move |f: &mut Formatter<'_>| {
        key.fmt(f)?;
        f.write_str(": ")?;
        value(f)
    })
}

impl<F: Houses<K, V>, K: Half<F, Strong: Clone + Debug>, V: Half<F>> Table<F, K, V> {
    /// Prints what `copy` takes from each entry under the lock, and `show` finds alive after it. The items end
    /// with `<locked>` if a lock stays busy.
    fn print<Copied, Shown: Debug>(
        &self,
        f: &mut Formatter<'_>,
        copy: impl Fn(&Entry<K, V>) -> Option<Copied>,
        show: impl Fn(Copied) -> Option<Shown>,
    ) -> fmt::Result {
        let (mut set, mut tokens, mut is_locked) = (f.debug_set(), Vec::new(), false);
        let Some(shards) = self.existing_shards() else { return set.finish() };
        each_shard(|token| {
            let goes_on = shards.try_read(token, |shard| {
                tokens.extend(shard.entries.iter().map(|entry| entry.token));
                shards.is_split()
            });
            is_locked = goes_on.is_none();
            goes_on == Some(true)
        });
        let copies = tokens.into_iter().rev().map_while(|at| {
            let copied = shards.try_read(at.key_notice(), |it| copy(it.entries.get_by_token(at)?));
            is_locked |= copied.is_none();
            copied
        });
        set.entries(copies.flatten().filter_map(show));
        set.entries(is_locked.then_some(Printed(|f: &mut Formatter<'_>| f.write_str(LOCKED))))
            .finish()
    }

    pub(crate) fn print_keys(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.print(f, |entry| entry.key.copy(), Some)
    }

    pub(crate) fn print_copies(&self, f: &mut Formatter<'_>) -> fmt::Result
    where
        V::Strong: Clone + Debug,
    {
        self.print(f, copy_halves, |(key, value)| {
            key.zip(value).map(|(key, it)| pair(key, move |f| it.fmt(f)))
        })
    }
}

impl<F: Houses<K, Owned<T>>, K: Half<F, Strong: Clone + Debug>, T: Debug + Fits<F>>
    Table<F, K, Owned<T>>
{
    /// Each value is printed where it is, under the lock.
    pub(crate) fn print_in_place(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let print_value = |token: Token, f: &mut Formatter<'_>| {
            let printed = self.shards().try_read(token.key_notice(), |shard| {
                match shard.entries.get_by_token(token) {
                    Some(entry) => entry.value.0.fmt(f),
                    None => f.write_str("<removed>"),
                }
            });
            printed.unwrap_or_else(|| f.write_str(LOCKED))
        };
        let show = |(key, token)| Some(pair(key, move |f| print_value(token, f)));
        self.print(f, |entry| Some((entry.key.copy()?, entry.token)), show)
    }
}

//! The entries as `Debug` shows them. It never waits long for a lock, because the lock's holder may be
//! waiting for the stream that is being printed to.

use std::fmt::{self, Debug, Formatter};
use std::iter;

use super::iter::copy_halves;
use super::{Houses, Table, each_shard};
use crate::entry::{Entry, Half, Owned};
use crate::flavour::Fits;

const LOCKED: &str = "<locked>";

struct Printed<Print>(Print);

impl<Print: Fn(&mut Formatter<'_>) -> fmt::Result> Debug for Printed<Print> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.0(f)
    }
}

fn print_key(key: &impl Debug, f: &mut Formatter<'_>) -> fmt::Result {
    key.fmt(f)?;
    f.write_str(": ")
}

impl<F: Houses<K, V>, K: Half<F, Strong: Clone + Debug>, V: Half<F>> Table<F, K, V> {
    /// What `copy` takes from each entry under the lock, and `keep` finds alive after it. The items end with
    /// `<locked>` if a lock stays busy.
    fn printable<Copied, T>(
        &self,
        copy: impl Fn(&Entry<K, V>) -> Option<Copied>,
        keep: impl Fn(Copied) -> Option<T>,
        print: impl Fn(&T, &mut Formatter<'_>) -> fmt::Result + Copy,
    ) -> impl Iterator<Item = impl Debug> {
        let (mut tokens, mut is_locked) = (Vec::new(), false);
        if let Some(shards) = self.existing_shards() {
            each_shard(|token| {
                let goes_on = shards.try_read(token, |shard| {
                    tokens.extend(shard.entries.iter().map(|entry| entry.token));
                    shards.is_split()
                });
                is_locked = goes_on.is_none();
                goes_on == Some(true)
            });
        }
        let items = iter::from_fn(move || {
            while let Some(token) = tokens.pop() {
                let copied = self
                    .shards()
                    .try_read(token.key_notice(), |shard| copy(shard.entries.get_by_token(token)?));
                match copied.map(|copied| keep(copied?)) {
                    Some(None) => {}
                    Some(item) => return Some(item),
                    None => (tokens, is_locked) = (Vec::new(), true),
                }
            }
            std::mem::take(&mut is_locked).then_some(None)
        });
        items.map(move |item| {
            Printed(move |f: &mut Formatter<'_>| match &item {
                Some(item) => print(item, f),
                None => f.write_str(LOCKED),
            })
        })
    }

    pub(crate) fn printable_keys(&self) -> impl Iterator<Item = impl Debug> {
        self.printable(|entry| entry.key.copy(), Some, Debug::fmt)
    }

    pub(crate) fn printable_copies(&self) -> impl Iterator<Item = impl Debug>
    where
        V::Strong: Clone + Debug,
    {
        self.printable(
            copy_halves,
            |(key, value)| key.zip(value),
            |(key, value), f| print_key(key, f).and_then(|()| value.fmt(f)),
        )
    }
}

impl<F: Houses<K, Owned<T>>, K: Half<F, Strong: Clone + Debug>, T: Debug + Fits<F>>
    Table<F, K, Owned<T>>
{
    /// Each value is printed where it is, under the lock.
    pub(crate) fn printable_in_place(&self) -> impl Iterator<Item = impl Debug> {
        self.printable(
            |entry| Some((entry.key.copy()?, entry.token)),
            Some,
            |(key, token), f| {
                print_key(key, f)?;
                let printed = self.shards().try_read(token.key_notice(), |shard| {
                    match shard.entries.get_by_token(*token) {
                        Some(entry) => entry.value.0.fmt(f),
                        None => f.write_str("<removed>"),
                    }
                });
                printed.unwrap_or_else(|| f.write_str(LOCKED))
            },
        )
    }
}

//! Visiting every entry.
//!
//! A walk holds no lock between visits. It copies one part's tokens at a time and looks each up afresh.
//! An entry keeps its token for life, so one that is present throughout is visited exactly once.

use std::sync::OnceLock;
use std::{fmt, iter, mem};

use weakref_core::seam::{PARTS, contain, release, token_in};

use super::keeper::{Keeper, Reach};
use super::{Houses, Table, each_part};
use crate::entry::Entry;
use crate::entry::half::{Half, Owned};
use crate::entry::removed::Removed;
use crate::entry::token::Token;
use crate::flavour::Flavour;
use crate::unwind::after_dropping;

/// A walk of a table this small allocates nothing.
const FEW: usize = 16;

/// How far a walk has come.
#[derive(Default)]
pub(crate) struct Cursor {
    few: [Token; FEW],
    few_left: usize,
    more: Vec<Token>,
    /// `PARTS` once every part's tokens have been copied.
    next_part: usize,
    /// The tokens of all those parts, if they had to be counted before their turn.
    counted: OnceLock<Vec<Token>>,
}

/// Holds that must outlast a lock, since any of them may turn out to be an object's last.
struct Holds<T: 'static>(Vec<T>);

impl<T> Drop for Holds<T> {
    #[inline]
    fn drop(&mut self) {
        struct Each<T>(Vec<T>);

        impl<T> Drop for Each<T> {
            #[inline]
            fn drop(&mut self) {
                mem::take(&mut self.0).into_iter().for_each(|hold| contain(|| drop(hold)));
            }
        }

        if !self.0.is_empty() {
            release(Each(mem::take(&mut self.0)));
        }
    }
}

/// A hold that is in use. It joins the others afterwards, even in a panic.
struct Lent<'a, F: Flavour, H: Half<F>>(Option<H::Hold>, &'a mut Holds<H::Hold>);

impl<F: Flavour, H: Half<F>> Drop for Lent<'_, F, H> {
    #[inline(always)]
    fn drop(&mut self) {
        if let Some(hold) = self.0.take().filter(|hold| !H::is_spare(hold)) {
            self.1.0.push(hold);
        }
    }
}

type Halves<K, V> = (Option<K>, Option<V>);

/// An owned half first, so that a panic in its `Clone` drops no upgrade under the lock. A half may die
/// between any two steps, so all that is taken comes out.
#[inline(always)]
fn copy_halves<F: Flavour, K: Half<F, Strong: Clone>, V: Half<F, Strong: Clone>>(
    Entry { key, value, .. }: &Entry<K, V>,
) -> Option<Halves<K::Strong, V::Strong>> {
    match (K::IS_WEAK, V::IS_WEAK) {
        (true, false) => key.is_alive().then(|| value.copy()).map(|value| (key.copy(), value)),
        _ => value.is_alive().then(|| (key.copy(), value.copy())),
    }
}

impl<F: Houses<K, V, C>, K: Half<F>, V: Half<F>, C: Keeper<F, K, V>> Table<F, K, V, C> {
    /// Copies one part's tokens into `few` if they fit, and otherwise into `more`. It tells which
    /// part is next, and how many went into `few`.
    #[inline]
    fn copy_tokens(&self, part: usize, more: &mut Vec<Token>, few: &mut [Token]) -> (usize, usize) {
        let Some(cell) = self.existing_cell() else { return (PARTS, 0) };
        cell.read(token_in(part), |locked| {
            let (next, size) =
                (if cell.is_split() { part + 1 } else { PARTS }, locked.shard.size());
            let tokens = locked.shard.entries().map(|entry| entry.token);
            let (fits, start) = (size <= few.len(), more.len());
            if !fits {
                more.resize(start + size, Token::default());
            }
            let room = if fits { few } else { &mut more[start..] };
            room.iter_mut().zip(tokens).for_each(|(place, token)| *place = token);
            (next, if fits { size } else { 0 })
        })
    }

    #[inline(always)]
    fn next_token(&self, cursor: &mut Cursor) -> Option<Token> {
        loop {
            if let Some(token) = cursor.more.pop() {
                return Some(token);
            }
            if let Some(left) = cursor.few_left.checked_sub(1) {
                cursor.few_left = left;
                return cursor.few.get(left).copied();
            }
            if cursor.next_part == PARTS {
                return None;
            }
            self.refill(cursor);
        }
    }

    #[inline(never)]
    fn refill(&self, cursor: &mut Cursor) {
        if let Some(counted) = cursor.counted.take() {
            (cursor.more, cursor.next_part) = (counted, PARTS);
            return;
        }
        (cursor.next_part, cursor.few_left) =
            self.copy_tokens(cursor.next_part, &mut cursor.more, &mut cursor.few);
    }

    /// The most entries that a walk has yet to visit. No later change can add to them.
    pub(super) fn remaining(&self, cursor: &Cursor) -> usize {
        if cursor.next_part < PARTS && cursor.counted.get().is_none() {
            let (mut tokens, mut part) = (Vec::new(), cursor.next_part);
            while part < PARTS {
                (part, _) = self.copy_tokens(part, &mut tokens, &mut []);
            }
            let _ = cursor.counted.set(tokens);
        }
        cursor.few_left + cursor.more.len() + cursor.counted.get().map_or(0, Vec::len)
    }

    /// Goes on to the next entry in which `step` finds something.
    #[inline(always)]
    pub(super) fn walk<R>(
        &self,
        cursor: &mut Cursor,
        mut step: impl FnMut(Token) -> Option<R>,
    ) -> Option<R> {
        loop {
            let token = self.next_token(cursor)?;
            self.freshen(token);
            if let found @ Some(_) = step(token) {
                return found;
            }
        }
    }

    #[inline(always)]
    pub(crate) fn visit<R>(
        &self,
        token: Token,
        read: impl FnOnce(&Entry<K, V>) -> Option<R>,
    ) -> Option<R> {
        self.existing_cell()?.read(
            token.key_notice(),
            #[inline(always)]
            |part| read(part.shard.get_by_token(token)?),
        )
    }

    #[inline(always)]
    pub(super) fn copy_entry(&self, token: Token) -> Option<(K::Strong, V::Strong)>
    where
        K::Strong: Clone,
        V::Strong: Clone,
    {
        let (key, value) = self.visit(token, copy_halves)?;
        key.zip(value)
    }

    #[inline(always)]
    pub(super) fn copy_key(&self, token: Token) -> Option<K::Strong>
    where
        K::Strong: Clone,
    {
        self.visit(token, |entry| entry.value.is_alive().then(|| entry.key.copy())?)
    }

    #[inline(always)]
    pub(super) fn copy_value(&self, token: Token) -> Option<V::Strong>
    where
        V::Strong: Clone,
    {
        self.visit(token, |entry| entry.key.is_alive().then(|| entry.value.copy())?)
    }

    pub(super) fn keys(&self) -> impl Iterator<Item = K::Strong>
    where
        K::Strong: Clone,
    {
        let mut cursor = Cursor::default();
        iter::from_fn(move || self.walk(&mut cursor, |token| self.copy_key(token)))
    }

    /// Runs `visit` on each live entry, under one hold of each lock.
    #[inline]
    pub(crate) fn for_each(&self, mut visit: impl FnMut(&K::Strong, &V::Strong)) {
        C::freshen(self, Reach::All);
        let Some(cell) = self.existing_cell() else { return };
        each_part(|token| {
            let (mut keys, mut values) = (Holds(Vec::new()), Holds(Vec::new()));
            cell.read(token, |part| {
                if F::IS_THREADED {
                    keys.0 = Vec::with_capacity(part.shard.size());
                    values.0 = Vec::with_capacity(part.shard.size());
                }
                for Entry { key, value, .. } in part.shard.entries() {
                    let held_key = Lent::<F, K>(key.hold(), &mut keys);
                    let held_value = Lent::<F, V>(value.hold(), &mut values);
                    if let (Some(key_hold), Some(value_hold)) = (&held_key.0, &held_value.0) {
                        visit(key.view(key_hold), value.view(value_hold));
                    }
                }
                cell.is_split()
            })
        });
    }

    /// Removes the entry if its copy passes `test`, which runs with no lock held, and gives the copy.
    pub(super) fn extract_copy(
        &self,
        token: Token,
        test: impl FnOnce(&K::Strong, &V::Strong) -> bool,
    ) -> Option<(K::Strong, V::Strong)>
    where
        K::Strong: Clone,
        V::Strong: Clone,
    {
        if K::IS_WEAK {
            let (key, value) = self.copy_entry(token).filter(|(key, value)| test(key, value))?;
            self.remove_at(token, |part, bucket| {
                let entry = part.shard.at(bucket);
                entry.key.is_source_of(&key) && entry.value.is_source_of(&value)
            })?;
            return Some((key, value));
        }
        // An owned key cannot be recognized later, and a twin may have been given its token by then.
        let (call, (key, value)) = self.existing_cell()?.write(token.key_notice(), |part, _| {
            let (key, value) = copy_halves(part.shard.get_by_token(token)?)?;
            Some((value.is_some().then(|| self.watch(part, token)), (key, value)))
        })?;
        let (key, value) = key.zip(value)?;
        self.remove_watched((token, call?), &value, || test(&key, &value))?;
        Some((key, value))
    }
}

impl<F: Houses<K, Owned<T>>, K: Half<F, Strong: Clone>, T: 'static> Table<F, K, Owned<T>> {
    /// Removes the entry if it passes `test`, which runs under the lock.
    pub(super) fn extract_in_place(
        &self,
        token: Token,
        test: impl FnOnce(&K::Strong, &mut T) -> bool,
    ) -> Option<Removed<F, K, Owned<T>>> {
        let mut held = None;
        let removed = self.remove_at(token, |part, bucket| {
            let entry = part.shard.at_mut(bucket);
            entry.key.copy().is_some_and(|key| test(held.insert(key), &mut entry.value.0))
        });
        after_dropping(held, removed)
    }

    pub(crate) fn retain_in_place(&self, mut keep: impl FnMut(&K::Strong, &mut T) -> bool) {
        self.walk(&mut Cursor::default(), |token| {
            drop(self.extract_in_place(token, |key, value| !keep(key, value)));
            None::<()>
        });
    }

    /// The live entries, with each value to be printed where it is.
    pub(crate) fn printable(&self) -> impl Iterator<Item = (K::Strong, impl fmt::Debug)>
    where
        T: fmt::Debug,
    {
        let mut cursor = Cursor::default();
        let step = |token| Some((self.copy_key(token)?, InPlace(self, token)));
        iter::from_fn(move || self.walk(&mut cursor, step))
    }
}

struct InPlace<'a, F: Flavour, K, V>(&'a Table<F, K, V>, Token);

impl<F: Houses<K, Owned<T>>, K: Half<F>, T: fmt::Debug + 'static> fmt::Debug
    for InPlace<'_, F, K, Owned<T>>
{
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.cell().read_pinned(self.1.key_notice(), |part| {
            match part.shard.get_by_token(self.1) {
                Some(entry) => entry.value.0.fmt(f),
                None => f.write_str("<removed>"),
            }
        })
    }
}

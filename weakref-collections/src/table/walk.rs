//! Visiting every entry without holding a lock between visits.
//!
//! A walk copies one shard's tokens at a time and looks each up afresh. An entry keeps its token
//! for life, so one that is present throughout is visited exactly once.

use std::sync::OnceLock;
use std::{fmt, iter};

use weakref_core::seam::{PARTS, token_in};

use super::{Stores, Table};
use crate::shard::half::{Copied, Half, Owned};
use crate::shard::removed::Removed;
use crate::shard::token::Token;
use crate::unwind::after_dropping;

/// A walk of a table this small allocates nothing.
const FEW: usize = 16;

/// How far a walk has come.
#[derive(Default)]
pub(crate) struct Cursor {
    few: [Token; FEW],
    few_left: usize,
    more: Vec<Token>,
    /// `PARTS` once every shard's tokens have been copied.
    next_shard: usize,
    /// The tokens of all those shards, if they had to be counted before their turn.
    counted: OnceLock<Vec<Token>>,
}

impl<F: Stores<K, V>, K: Half<F>, V: Half<F>> Table<F, K, V> {
    /// Copies one shard's tokens into `few` if they fit, and otherwise into `more`. It tells which
    /// shard is next, and how many went into `few`.
    #[inline]
    fn copy_tokens(
        &self,
        shard: usize,
        more: &mut Vec<Token>,
        few: &mut [Token],
    ) -> (usize, usize) {
        let Some(cell) = self.existing_cell() else { return (PARTS, 0) };
        cell.read(token_in(shard), |entries| {
            let next = if cell.is_split() { shard + 1 } else { PARTS };
            if entries.len() <= few.len() {
                entries.tokens().enumerate().for_each(|(index, token)| few[index] = token);
                return (next, entries.len());
            }
            more.reserve(entries.len());
            entries.tokens().for_each(|token| more.push(token));
            (next, 0)
        })
    }

    #[inline]
    fn next_token(&self, cursor: &mut Cursor) -> Option<Token> {
        loop {
            if let Some(left) = cursor.few_left.checked_sub(1) {
                cursor.few_left = left;
                return cursor.few.get(left).copied();
            }
            if let Some(token) = cursor.more.pop() {
                return Some(token);
            }
            if cursor.next_shard == PARTS {
                return None;
            }
            self.refill(cursor);
        }
    }

    #[inline(never)]
    fn refill(&self, cursor: &mut Cursor) {
        if let Some(counted) = cursor.counted.take() {
            (cursor.more, cursor.next_shard) = (counted, PARTS);
            return;
        }
        (cursor.next_shard, cursor.few_left) =
            self.copy_tokens(cursor.next_shard, &mut cursor.more, &mut cursor.few);
    }

    /// The most entries that a walk has yet to visit. No later change can add to them.
    pub(crate) fn remaining(&self, cursor: &Cursor) -> usize {
        if cursor.next_shard < PARTS && cursor.counted.get().is_none() {
            let (mut tokens, mut shard) = (Vec::new(), cursor.next_shard);
            while shard < PARTS {
                (shard, _) = self.copy_tokens(shard, &mut tokens, &mut []);
            }
            let _ = cursor.counted.set(tokens);
        }
        cursor.few_left + cursor.more.len() + cursor.counted.get().map_or(0, Vec::len)
    }

    fn tokens(&self) -> impl Iterator<Item = Token> {
        let mut cursor = Cursor::default();
        iter::from_fn(move || self.next_token(&mut cursor))
    }

    #[inline(always)]
    pub(crate) fn visit<R>(
        &self,
        token: Token,
        read: impl FnOnce(&K, &V) -> Option<R>,
    ) -> Option<R> {
        self.existing_cell()?.read(token.key_notice(), |shard| {
            let (key, value) = shard.get_by_token(token)?;
            read(key, value)
        })
    }

    #[inline(always)]
    fn copy_entry(&self, token: Token) -> Option<(K::Strong, V::Strong)>
    where
        K: Copied<F>,
        V: Copied<F>,
    {
        // An owned half first, so that a panic in its `Clone` drops no upgrade under the lock. A
        // half may die between any two steps, so all that is taken comes out.
        let (key, value) = self.visit(token, |key, value| match (K::IS_WEAK, V::IS_WEAK) {
            (true, false) => key.is_alive().then(|| value.copy()).map(|value| (key.copy(), value)),
            _ => value.is_alive().then(|| (key.copy(), value.copy())),
        })?;
        key.zip(value)
    }

    #[inline]
    pub(crate) fn next_entry(&self, cursor: &mut Cursor) -> Option<(K::Strong, V::Strong)>
    where
        K: Copied<F>,
        V: Copied<F>,
    {
        iter::from_fn(|| self.next_token(cursor)).find_map(|token| self.copy_entry(token))
    }

    #[inline]
    pub(crate) fn next_key(&self, cursor: &mut Cursor) -> Option<K::Strong>
    where
        K: Copied<F>,
    {
        let copy = |key: &K, value: &V| value.is_alive().then(|| key.copy())?;
        iter::from_fn(|| self.next_token(cursor)).find_map(|token| self.visit(token, copy))
    }

    #[inline]
    pub(crate) fn next_value(&self, cursor: &mut Cursor) -> Option<V::Strong>
    where
        V: Copied<F>,
    {
        let copy = |key: &K, value: &V| key.is_alive().then(|| value.copy())?;
        iter::from_fn(|| self.next_token(cursor)).find_map(|token| self.visit(token, copy))
    }

    fn remove_at(
        &self,
        token: Token,
        condition: impl FnOnce(&K, &mut V) -> bool,
    ) -> Option<Removed<F, K, V>> {
        self.existing_cell()?.write(token.key_notice(), |shard, registrar| {
            let bucket = shard.find_live(token)?;
            let (key, value) = shard.halves_mut(bucket);
            condition(key, value).then(|| shard.evict(bucket, registrar))
        })
    }

    /// Removes the entries whose copies pass `test`, which runs with no lock held. It gives `report`
    /// each removal, and yields the copies.
    pub(crate) fn extract_copies(
        &self,
        mut test: impl FnMut(&K::Strong, &V::Strong) -> bool,
        mut report: impl FnMut(Removed<F, K, V>),
    ) -> impl Iterator<Item = (K::Strong, V::Strong)>
    where
        K: Copied<F>,
        V: Copied<F>,
    {
        self.tokens().filter_map(move |token| {
            let copy = self.copy_entry(token).filter(|(key, value)| test(key, value))?;
            report(self.remove_at(token, |key, value| {
                key.is_source_of(&copy.0) && value.is_source_of(&copy.1)
            })?);
            Some(copy)
        })
    }
}

impl<F: Stores<K, Owned<T>>, K: Copied<F>, T: 'static> Table<F, K, Owned<T>> {
    /// Removes the entries that pass `test`, which runs under the lock.
    pub(crate) fn extract(
        &self,
        mut test: impl FnMut(&K::Strong, &mut T) -> bool,
    ) -> impl Iterator<Item = Removed<F, K, Owned<T>>> {
        self.tokens().filter_map(move |token| {
            let mut held = None;
            let removed = self.remove_at(token, |key, value| {
                key.copy().is_some_and(|key| test(held.insert(key), &mut value.0))
            });
            after_dropping(held, removed)
        })
    }

    /// Runs `visit` under the lock.
    pub(crate) fn for_each(&self, mut visit: impl FnMut(&K::Strong, &T)) {
        for token in self.tokens() {
            let mut held = None;
            self.visit(token, |key, value| key.copy().map(|key| visit(held.insert(key), &value.0)));
        }
    }

    /// The live entries, with each value to be printed where it is.
    pub(crate) fn printable(&self) -> impl Iterator<Item = (K::Strong, impl fmt::Debug)>
    where
        T: fmt::Debug,
    {
        self.tokens().filter_map(|token| {
            Some((self.visit(token, |key, _| key.copy())?, InPlace(self, token)))
        })
    }
}

struct InPlace<'a, F: Stores<K, V>, K, V>(&'a Table<F, K, V>, Token);

impl<F: Stores<K, Owned<T>>, K: Half<F>, T: fmt::Debug + 'static> fmt::Debug
    for InPlace<'_, F, K, Owned<T>>
{
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.cell().read_pinned(self.1.key_notice(), |shard| match shard.get_by_token(self.1) {
            Some((_, value)) => value.0.fmt(f),
            None => f.write_str("<removed>"),
        })
    }
}

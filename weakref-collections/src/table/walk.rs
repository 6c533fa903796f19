//! Visiting every entry.
//!
//! A walk holds no lock between visits. It copies one part's bookmarks at a time and looks each up afresh.
//! An entry keeps its token for life, so one that is present throughout is visited exactly once.

use std::{fmt, iter, mem};

use weakref_core::seam::{PARTS, contain, release, token_in};

use super::cursor::{Cursor, Page};
use super::keeper::{Keeper, Reach};
use super::{Houses, Table, each_part};
use crate::entry::Entry;
use crate::entry::half::{Half, Owned};
use crate::entry::removed::Removed;
use crate::entry::token::Token;
use crate::flavour::Flavour;
use crate::shard::Bookmark;
use crate::unwind::after_dropping;

/// Holds that must outlast a lock, since any of them may turn out to be an object's last.
struct Holds<T: 'static>(Vec<T>);

impl<T> Drop for Holds<T> {
    #[inline]
    fn drop(&mut self) {
        struct Each<T>(Vec<T>);

        impl<T> Drop for Each<T> {
            #[inline]
            fn drop(&mut self) {
                // Newest first, since those are still in the processor's cache.
                mem::take(&mut self.0).into_iter().rev().for_each(|hold| contain(|| drop(hold)));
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
        // A key that costs nothing to copy is not worth a look at the value first.
        _ => (K::IS_INERT || value.is_alive()).then(|| (key.copy(), value.copy())),
    }
}

impl<F: Houses<K, V, C>, K: Half<F>, V: Half<F>, C: Keeper<F, K, V>> Table<F, K, V, C> {
    #[inline(never)]
    pub(super) fn copy_page(&self, part: usize) -> Page {
        let Some(cell) = self.existing_cell() else { return (Vec::new(), PARTS) };
        cell.read(token_in(part), |locked| {
            (locked.shard.bookmarks(), if cell.is_split() { part + 1 } else { PARTS })
        })
    }

    /// Goes on to the next entry in which `step` finds something.
    #[inline(always)]
    pub(super) fn walk<R>(
        &self,
        cursor: &mut Cursor,
        mut step: impl FnMut(Bookmark) -> Option<R>,
    ) -> Option<R> {
        loop {
            let at = cursor.next(|part| self.copy_page(part))?;
            self.freshen(at.token);
            if let found @ Some(_) = step(at) {
                return found;
            }
        }
    }

    #[inline(always)]
    pub(crate) fn visit<R>(
        &self,
        at: Bookmark,
        read: impl FnOnce(&Entry<K, V>) -> Option<R>,
    ) -> Option<R> {
        self.existing_cell()?.read(
            at.token.key_notice(),
            #[inline(always)]
            |part| read(part.shard.get_by_bookmark(at)?),
        )
    }

    #[inline(always)]
    pub(super) fn copy_entry(&self, at: Bookmark) -> Option<(K::Strong, V::Strong)>
    where
        K::Strong: Clone,
        V::Strong: Clone,
    {
        let (key, value) = self.visit(at, copy_halves)?;
        key.zip(value)
    }

    #[inline(always)]
    pub(super) fn copy_key(&self, at: Bookmark) -> Option<K::Strong>
    where
        K::Strong: Clone,
    {
        self.visit(at, |entry| entry.value.is_alive().then(|| entry.key.copy())?)
    }

    #[inline(always)]
    pub(super) fn copy_value(&self, at: Bookmark) -> Option<V::Strong>
    where
        V::Strong: Clone,
    {
        self.visit(at, |entry| entry.key.is_alive().then(|| entry.value.copy())?)
    }

    pub(super) fn keys(&self) -> impl Iterator<Item = K::Strong>
    where
        K::Strong: Clone,
    {
        let mut cursor = Cursor::default();
        iter::from_fn(move || self.walk(&mut cursor, |at| self.copy_key(at)))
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
            let (key, value) =
                self.copy_entry(token.into()).filter(|(key, value)| test(key, value))?;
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
        self.walk(&mut Cursor::default(), |at| {
            drop(self.extract_in_place(at.token, |key, value| !keep(key, value)));
            None::<()>
        });
    }

    /// The live entries, with each value to be printed where it is.
    pub(crate) fn printable(&self) -> impl Iterator<Item = (K::Strong, impl fmt::Debug)>
    where
        T: fmt::Debug,
    {
        let mut cursor = Cursor::default();
        let step = |at: Bookmark| Some((self.copy_key(at)?, InPlace(self, at.token)));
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

//! Walks as iterators.
//!
//! A walk holds no lock between steps. It copies one part's bookmarks at a time and looks each up afresh.
//! An entry keeps its token for life, so one that is present throughout is visited exactly once.

use std::sync::OnceLock;

use weakref_core::seam::{PARTS, prefetch, token_in};

use super::keeper::Keeper;
use super::{Houses, Table};
use crate::entry::{Entry, Half};
use crate::flavour::Flavour;
use crate::opted_in::OptedIn;
use crate::shard::Bookmark;
use crate::unwind::after_dropping;

/// How many steps early a walk starts to fetch an object.
const AHEAD: usize = 4;

/// The bookmarks of one part, and the number of the next part, or `PARTS` if there is none.
type Page = (Vec<Bookmark>, usize);

/// Its type names no closure of ours, and needs no bound to be `Send`, because the compiler forgets
/// lifetimes when it checks a future that holds one.
pub(crate) struct Walk<'a, F: Flavour, T, Test = ()> {
    table: &'a F::Any,
    page: Page,
    /// The bookmarks of all the later parts, if they had to be counted before their turn.
    counted: OnceLock<Vec<Bookmark>>,
    /// Boxed so that no step borrows the walk itself, and the compiler can see which functions these are.
    test: Box<Test>,
    copy_page: fn(&F::Any, usize) -> Page,
    step: fn(&F::Any, Bookmark, &mut Test) -> Option<T>,
}

impl<F: Flavour, T, Test> Iterator for Walk<'_, F, T, Test> {
    type Item = T;

    #[inline(always)]
    fn next(&mut self) -> Option<T> {
        loop {
            while let Some(at) = self.page.0.pop() {
                self.page
                    .0
                    .get(self.page.0.len().wrapping_sub(AHEAD))
                    .inspect(|it| prefetch(it.counts));
                if let found @ Some(_) = (self.step)(self.table, at, &mut self.test) {
                    return found;
                }
            }
            let part = Some(self.page.1).filter(|&part| part < PARTS)?;
            let copy_page = || (self.copy_page)(self.table, part);
            self.page = self.counted.take().map_or_else(copy_page, |all| (all, PARTS));
        }
    }

    /// No later change can add to the entries that it counts.
    fn size_hint(&self) -> (usize, Option<usize>) {
        let (mut all, mut part) = (Vec::new(), self.page.1);
        if part < PARTS && self.counted.get().is_none() {
            while part < PARTS {
                let (bookmarks, next_part) = (self.copy_page)(self.table, part);
                all.extend(bookmarks);
                part = next_part;
            }
            let _ = self.counted.set(all);
        }
        (0, Some(self.page.0.len() + self.counted.get().map_or(0, Vec::len)))
    }
}

/// An owned half first, so that a panic in its `Clone` drops no upgrade under the lock. A half may die
/// between any two steps, so all that is taken comes out.
#[inline(always)]
pub(super) fn copy_halves<F: Flavour, K: Half<F, Strong: Clone>, V: Half<F, Strong: Clone>>(
    Entry { key, value, .. }: &Entry<K, V>,
) -> Option<Halves<K::Strong, V::Strong>> {
    match (K::IS_WEAK, V::IS_WEAK) {
        (true, false) => key.is_alive().then(|| value.copy()).map(|value| (key.copy(), value)),
        // A key that costs nothing to copy is not worth a look at the value first.
        _ => (K::IS_INERT || value.is_alive()).then(|| (key.copy(), value.copy())),
    }
}

type Halves<K, V> = (Option<K>, Option<V>);

fn into_ref<P: OptedIn>(object: P) -> P::Ref {
    let reference = P::make_ref(&object);
    after_dropping(object, reference)
}

impl<F: Houses<K, V, C>, K: Half<F>, V: Half<F>, C: Keeper<F, K, V>> Table<F, K, V, C> {
    /// `step` gets the table from [`at`](Self::at).
    #[inline(always)]
    pub(super) fn walk<T, Test>(
        &self,
        test: Test,
        step: fn(&F::Any, Bookmark, &mut Test) -> Option<T>,
    ) -> Walk<'_, F, T, Test> {
        let (table, counted) = (F::erase_table(self), OnceLock::new());
        Walk {
            table,
            page: (Vec::new(), 0),
            counted,
            test: Box::new(test),
            copy_page: Self::copy_page,
            step,
        }
    }

    #[inline(never)]
    fn copy_page(table: &F::Any, part: usize) -> Page {
        let Some(cell) = F::recover_table(table).existing_cell() else {
            return (Vec::new(), PARTS);
        };
        cell.read(token_in(part), |locked| {
            (locked.shard.bookmarks(), if cell.is_split() { part + 1 } else { PARTS })
        })
    }

    #[inline(always)]
    pub(super) fn at(table: &F::Any, at: Bookmark) -> &Self {
        let table = F::recover_table(table);
        table.freshen(at.token);
        table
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
}

impl<F: Houses<K, V, C>, K: Half<F, Strong: Clone>, V: Half<F>, C: Keeper<F, K, V>>
    Table<F, K, V, C>
{
    #[inline(always)]
    pub(super) fn key_at(table: &F::Any, at: Bookmark, (): &mut ()) -> Option<K::Strong> {
        Self::at(table, at).visit(at, |entry| entry.value.is_alive().then(|| entry.key.copy())?)
    }

    #[inline(always)]
    pub(crate) fn keys(&self) -> Walk<'_, F, K::Strong> {
        self.walk((), Self::key_at)
    }

    pub(crate) fn key_refs<P: OptedIn>(&self) -> Walk<'_, F, P::Ref>
    where
        K: Half<F, Strong = P>,
    {
        self.walk((), |table, at, test| Self::key_at(table, at, test).map(into_ref))
    }
}

impl<F: Houses<K, V, C>, K: Half<F>, V: Half<F, Strong: Clone>, C: Keeper<F, K, V>>
    Table<F, K, V, C>
{
    #[inline(always)]
    fn value_at(table: &F::Any, at: Bookmark, (): &mut ()) -> Option<V::Strong> {
        Self::at(table, at).visit(at, |entry| entry.key.is_alive().then(|| entry.value.copy())?)
    }

    #[inline(always)]
    pub(crate) fn values(&self) -> Walk<'_, F, V::Strong> {
        self.walk((), Self::value_at)
    }

    pub(crate) fn value_refs<P: OptedIn>(&self) -> Walk<'_, F, P::Ref>
    where
        V: Half<F, Strong = P>,
    {
        self.walk((), |table, at, test| Self::value_at(table, at, test).map(into_ref))
    }

    #[inline(always)]
    fn entry_at(table: &F::Any, at: Bookmark, (): &mut ()) -> Option<(K::Strong, V::Strong)>
    where
        K::Strong: Clone,
    {
        let (key, value) = Self::at(table, at).visit(at, copy_halves)?;
        key.zip(value)
    }

    #[inline(always)]
    pub(crate) fn entries(&self) -> Walk<'_, F, (K::Strong, V::Strong)>
    where
        K::Strong: Clone,
    {
        self.walk((), Self::entry_at)
    }
}

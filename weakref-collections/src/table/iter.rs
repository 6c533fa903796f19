//! Walks as iterators.
//!
//! A walk holds no lock between steps. It copies a page of bookmarks at a time and looks each up afresh.
//! A shard's first pages are short, so that a walk which stops early has paid little. Its last page has
//! every entry that the earlier ones had not. An entry keeps its token for life, so one that is present
//! throughout is visited exactly once.

use std::iter::successors;
use std::sync::OnceLock;

use weakref_core::seam::{SHARDS, prefetch, shard_of, token_in};

use super::retention::{Reach, Retention};
use super::shard::Shard;
use super::{Houses, Table};
use crate::entries::{Bookmark, Entries};
use crate::entry::{Entry, Half};
use crate::flavour::Flavour;
use crate::opted_in::OptedIn;
use crate::unwind::after_dropping;

/// How many steps early a walk starts to fetch an object.
const AHEAD: usize = 8;

/// Each short page is this many times as long as the one before.
const GROWTH: usize = 8;

/// A shard is copied whole once a short page would be this share of it, so those add little to a whole walk.
const SHARE: usize = 32;

/// What the page after this one is to be.
#[derive(Clone, Copy)]
struct Next {
    /// `SHARDS` if there is none.
    shard: usize,
    /// It leaves out this many bookmarks at the end of this page.
    seen: usize,
    /// Its length, with those, if it is short.
    reach: usize,
    /// The least size that the shard has had, so that a walk ends however fast entries are added.
    least_size: usize,
}

/// Bookmarks, which are visited from the last to the first.
struct Page {
    bookmarks: Vec<Bookmark>,
    /// How many are still to be visited.
    left: usize,
    next: Next,
}

impl Page {
    /// One after which a `shard` is begun.
    #[inline]
    fn new(bookmarks: Vec<Bookmark>, shard: usize, reach: usize) -> Self {
        let next = Next { shard, seen: 0, reach, least_size: usize::MAX };
        Self { left: bookmarks.len(), bookmarks, next }
    }

    /// The page that comes after those in which the walk has `seen` these.
    #[inline(never)]
    fn copy_rest<F: Flavour, K: Half<F>, V: Half<F>>(
        entries: &Entries<F, K, V>,
        (Next { shard, reach, least_size, .. }, next_shard): (Next, usize),
        seen: &[Bookmark],
    ) -> Self {
        let least_size = least_size.min(entries.size());
        let is_short = reach < least_size / SHARE;
        let mut bookmarks =
            if is_short { entries.first_bookmarks(reach) } else { entries.bookmarks() };
        let goes_on = is_short && bookmarks.len() == reach;
        entries.strike_out(&mut bookmarks, seen);
        let mut page = Self::new(bookmarks, next_shard, reach);
        if goes_on {
            page.next = Next { shard, seen: page.left, reach: reach * GROWTH, least_size };
        }
        // Some belong to later shards if the table has split meanwhile.
        page.bookmarks
            .extend(seen.iter().filter(|it| shard_of(it.token.key_notice()) >= page.next.shard));
        page.next.seen += page.bookmarks.len() - page.left;
        page
    }
}

/// Its type names no closure of ours, and needs no bound to be `Send`, because the compiler forgets
/// lifetimes when it checks a future that holds one.
pub(crate) struct Walk<'a, F: Flavour, T, Test = ()> {
    table: &'a F::Any,
    page: Page,
    /// All the later pages, if they had to be counted before their turn.
    counted: OnceLock<Vec<Bookmark>>,
    /// Boxed so that no step borrows the walk itself, and the compiler can see which functions these are.
    test: Box<Test>,
    copy_page: fn(&F::Any, Next, &[Bookmark]) -> Page,
    step: fn(&F::Any, Bookmark, &mut Test) -> Option<T>,
}

impl<F: Flavour, T, Test> Iterator for Walk<'_, F, T, Test> {
    type Item = T;

    #[inline(always)]
    fn next(&mut self) -> Option<T> {
        loop {
            while let Some(&at) = self.page.bookmarks.get(self.page.left.wrapping_sub(1)) {
                self.page.left -= 1;
                let ahead = self.page.bookmarks.get(self.page.left.wrapping_sub(AHEAD));
                // Its counts stand before it.
                ahead.inspect(|it| prefetch(it.object.wrapping_sub(size_of::<[usize; 2]>())));
                if let found @ Some(_) = (self.step)(self.table, at, &mut self.test) {
                    return found;
                }
            }
            if self.page.next.shard == SHARDS {
                return None;
            }
            self.page = match self.counted.take() {
                Some(bookmarks) => Page::new(bookmarks, SHARDS, 0),
                None => (self.copy_page)(self.table, self.page.next, &self.page.bookmarks),
            };
        }
    }

    /// It copies all the bookmarks, so that no later change can add to the entries that it counts.
    fn size_hint(&self) -> (usize, Option<usize>) {
        if self.page.next.shard < SHARDS && self.counted.get().is_none() {
            let copy_after = |Page { bookmarks, next, .. }: &Page| {
                let whole = Next { reach: usize::MAX, ..*next };
                (next.shard < SHARDS).then(|| (self.copy_page)(self.table, whole, bookmarks))
            };
            let mut pages = Vec::from_iter(successors(copy_after(&self.page), copy_after));
            let Page { bookmarks: mut all, left, .. } = pages.pop().expect("a shard is left");
            all.truncate(left);
            pages.iter().rev().for_each(|page| all.extend(&page.bookmarks[..page.left]));
            let _ = self.counted.set(all);
        }
        (0, Some(self.page.left + self.counted.get().map_or(0, Vec::len)))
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

impl<F: Houses<K, V, C>, K: Half<F>, V: Half<F>, C: Retention<F, K, V>> Table<F, K, V, C> {
    /// `step` gets the table from [`at`](Self::at).
    #[inline(always)]
    pub(super) fn walk<T, Test>(
        &self,
        test: Test,
        step: fn(&F::Any, Bookmark, &mut Test) -> Option<T>,
    ) -> Walk<'_, F, T, Test> {
        let (table, counted) = (F::erase_table(self), OnceLock::new());
        let (page, test) = (Page::new(Vec::new(), 0, 1), Box::new(test));
        let copy_page = |it: &_, next, earlier: &_| F::recover_table(it).copy_page(next, earlier);
        Walk { table, page, counted, test, copy_page, step }
    }

    #[inline(never)]
    fn copy_page(&self, next: Next, earlier: &[Bookmark]) -> Page {
        let Some(shards) = self.existing_shards() else {
            return Page::new(Vec::new(), SHARDS, 0);
        };
        shards.read(token_in(next.shard), |Shard { entries, .. }| {
            let next_shard = if shards.is_split() { next.shard + 1 } else { SHARDS };
            if next.seen == 0 && next.reach >= entries.size() / SHARE {
                return Page::new(entries.bookmarks(), next_shard, next.reach);
            }
            Page::copy_rest(entries, (next, next_shard), &earlier[earlier.len() - next.seen..])
        })
    }

    #[inline(always)]
    pub(super) fn at(table: &F::Any, at: Bookmark) -> &Self {
        let table = F::recover_table(table);
        table.tidy(Reach::Entry(Some(at.token)));
        table
    }

    #[inline(always)]
    pub(crate) fn visit<R>(
        &self,
        at: Bookmark,
        read: impl FnOnce(&Entry<K, V>) -> Option<R>,
    ) -> Option<R> {
        self.existing_shards()?.read(
            at.token.key_notice(),
            #[inline(always)]
            |shard| read(shard.entries.get_by_bookmark(at)?),
        )
    }
}

impl<F: Houses<K, V, C>, K: Half<F, Strong: Clone>, V: Half<F>, C: Retention<F, K, V>>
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

impl<F: Houses<K, V, C>, K: Half<F>, V: Half<F, Strong: Clone>, C: Retention<F, K, V>>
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

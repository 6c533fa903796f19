//! Walks as iterators. Their types name no closure of ours, and need no bound to be `Send`, because
//! the compiler forgets lifetimes when it checks a future that holds one.

use std::marker::PhantomData;

use super::cursor::{Cursor, Page};
use super::keeper::Keeper;
use super::{Houses, Table};
use crate::entry::half::{Half, Owned};
use crate::flavour::Flavour;
use crate::opted_in::OptedIn;
use crate::shard::Bookmark;
use crate::unwind::after_dropping;

/// What a walk takes from each entry of a table of type `T`.
pub(crate) trait View<T> {
    type Item;

    fn of(table: &T, at: Bookmark) -> Option<Self::Item>;
}

pub(crate) struct Entries;
pub(crate) struct Keys;
pub(crate) struct Values;
/// The shared refs of the objects in another view.
pub(crate) struct Refs<Objects>(PhantomData<Objects>);

macro_rules! view {
    ($view:ident: $copy:ident of $($half:ident),+ -> $item:ty) => {
        impl<F: Houses<K, V, C>, K: Half<F>, V: Half<F>, C: Keeper<F, K, V>> View<Table<F, K, V, C>>
            for $view
        where
            $($half::Strong: Clone,)+
        {
            type Item = $item;

            #[inline(always)]
            fn of(table: &Table<F, K, V, C>, at: Bookmark) -> Option<$item> {
                table.$copy(at)
            }
        }
    };
}

view!(Entries: copy_entry of K, V -> (K::Strong, V::Strong));
view!(Keys: copy_key of K -> K::Strong);
view!(Values: copy_value of V -> V::Strong);

impl<T, Objects, P> View<T> for Refs<Objects>
where
    Objects: View<T, Item = P>,
    P: OptedIn,
{
    type Item = P::Ref;

    fn of(table: &T, at: Bookmark) -> Option<P::Ref> {
        let object = Objects::of(table, at)?;
        let reference = P::make_ref(&object);
        after_dropping(object, Some(reference))
    }
}

pub(crate) struct RawIter<'a, F: Flavour, T> {
    table: &'a F::Any,
    cursor: Cursor,
    copy_page: fn(&F::Any, usize) -> Page,
    visit: fn(&F::Any, Bookmark) -> Option<T>,
}

impl<F: Flavour, T> Iterator for RawIter<'_, F, T> {
    type Item = T;

    #[inline(always)]
    fn next(&mut self) -> Option<T> {
        loop {
            let at = self.cursor.next(|part| (self.copy_page)(self.table, part))?;
            if let found @ Some(_) = (self.visit)(self.table, at) {
                return found;
            }
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (0, Some(self.cursor.remaining(|part| (self.copy_page)(self.table, part))))
    }
}

pub(crate) struct Extract<'a, Table, Test, T> {
    table: &'a Table,
    cursor: Cursor,
    test: Test,
    next: fn(&Table, &mut Cursor, &mut Test) -> Option<T>,
}

impl<'a, Table, Test, T> Extract<'a, Table, Test, T> {
    fn new(
        table: &'a Table,
        test: Test,
        next: fn(&Table, &mut Cursor, &mut Test) -> Option<T>,
    ) -> Self {
        Self { table, cursor: Cursor::default(), test, next }
    }
}

impl<Table, Test, T> Iterator for Extract<'_, Table, Test, T> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        (self.next)(self.table, &mut self.cursor, &mut self.test)
    }
}

impl<F: Houses<K, V, C>, K: Half<F>, V: Half<F>, C: Keeper<F, K, V>> Table<F, K, V, C> {
    #[inline(always)]
    pub(crate) fn iter<Shown: View<Self>>(&self) -> RawIter<'_, F, Shown::Item> {
        RawIter {
            table: F::erase_table(self),
            cursor: Cursor::default(),
            copy_page: |table, part| F::recover_table(table).copy_page(part),
            visit: Self::visit_erased::<Shown>,
        }
    }

    #[inline(always)]
    fn visit_erased<Shown: View<Self>>(table: &F::Any, at: Bookmark) -> Option<Shown::Item> {
        let table = F::recover_table(table);
        table.freshen(at.token);
        Shown::of(table, at)
    }

    /// Removes and yields the entries whose copies pass `test`, which runs with no lock held.
    pub(crate) fn extract_copies<Test: FnMut(&K::Strong, &V::Strong) -> bool>(
        &self,
        test: Test,
    ) -> Extract<'_, Self, Test, (K::Strong, V::Strong)>
    where
        K::Strong: Clone,
        V::Strong: Clone,
    {
        Extract::new(self, test, |table, cursor, test| {
            table.walk(cursor, |at| table.extract_copy(at.token, &mut *test))
        })
    }

    /// Like `extract_copies`, for a set.
    pub(crate) fn extract_keys<Test: FnMut(&K::Strong) -> bool>(
        &self,
        test: Test,
    ) -> Extract<'_, Self, Test, K::Strong>
    where
        K::Strong: Clone,
        V::Strong: Clone,
    {
        Extract::new(self, test, |table, cursor, test| {
            table.walk(cursor, |at| Some(table.extract_copy(at.token, |key, _| test(key))?.0))
        })
    }
}

impl<F: Houses<K, Owned<T>>, K: Half<F, Strong: Clone>, T: 'static> Table<F, K, Owned<T>> {
    /// Removes and yields the entries that pass `test`, which runs under the lock.
    pub(crate) fn extract_values<Test: FnMut(&K::Strong, &mut T) -> bool>(
        &self,
        test: Test,
    ) -> Extract<'_, Self, Test, (K::Strong, T)> {
        Extract::new(self, test, |table, cursor, test| {
            table.walk(cursor, |at| table.extract_in_place(at.token, &mut *test)?.into_entry())
        })
    }
}

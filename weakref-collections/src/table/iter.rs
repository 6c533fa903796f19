//! A walk whose type names only its items, as the public iterators' do.

use std::marker::PhantomData;

use super::walk::Cursor;
use super::{Stores, Table};
use crate::flavour::{Erases, Flavour};
use crate::shard::half::{Copied, Half};
use crate::unwind::after_dropping;

/// What a walk takes from each entry of a table of type `T`.
pub(crate) trait View<T> {
    type Item;

    fn next(table: &T, cursor: &mut Cursor) -> Option<Self::Item>;
}

pub(crate) struct Entries;
pub(crate) struct Keys;
pub(crate) struct Values;
/// The shared refs, of type `R`, of the objects in another view.
pub(crate) struct Refs<Objects, R>(PhantomData<(Objects, R)>);

impl<F: Stores<K, V>, K: Copied<F>, V: Copied<F>> View<Table<F, K, V>> for Entries {
    type Item = (K::Strong, V::Strong);

    #[inline]
    fn next(table: &Table<F, K, V>, cursor: &mut Cursor) -> Option<Self::Item> {
        table.next_entry(cursor)
    }
}

impl<F: Stores<K, V>, K: Copied<F>, V: Half<F>> View<Table<F, K, V>> for Keys {
    type Item = K::Strong;

    #[inline]
    fn next(table: &Table<F, K, V>, cursor: &mut Cursor) -> Option<Self::Item> {
        table.next_key(cursor)
    }
}

impl<F: Stores<K, V>, K: Half<F>, V: Copied<F>> View<Table<F, K, V>> for Values {
    type Item = V::Strong;

    #[inline]
    fn next(table: &Table<F, K, V>, cursor: &mut Cursor) -> Option<Self::Item> {
        table.next_value(cursor)
    }
}

impl<T, Objects: View<T>, R: for<'a> From<&'a Objects::Item>> View<T> for Refs<Objects, R> {
    type Item = R;

    fn next(table: &T, cursor: &mut Cursor) -> Option<R> {
        let object = Objects::next(table, cursor)?;
        let reference = R::from(&object);
        after_dropping(object, Some(reference))
    }
}

pub(crate) struct RawIter<'a, F: Flavour, T> {
    table: &'a F::Any,
    cursor: Cursor,
    next: fn(&F::Any, &mut Cursor) -> Option<T>,
    remaining: fn(&F::Any, &Cursor) -> usize,
}

impl<F: Stores<K, V> + Erases<Self>, K: Half<F>, V: Half<F>> Table<F, K, V> {
    #[inline]
    pub(crate) fn iter<Shown: View<Self>>(&self) -> RawIter<'_, F, Shown::Item> {
        RawIter {
            table: F::erase_ref(self),
            cursor: Cursor::default(),
            next: |table, cursor| Shown::next(F::recover_ref(table)?, cursor),
            remaining: |table, cursor| {
                F::recover_ref(table).map_or(0, |table: &Self| table.remaining(cursor))
            },
        }
    }
}

impl<F: Flavour, T> Iterator for RawIter<'_, F, T> {
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        (self.next)(self.table, &mut self.cursor)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (0, Some((self.remaining)(self.table, &self.cursor)))
    }
}

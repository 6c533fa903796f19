use std::iter::FusedIterator;

use super::print_name;
use crate::flavour::Flavour;
use crate::table::Walk;

/// An iterator over a map or set.
///
/// It holds no lock between steps, keeps nothing alive and skips the dead, so the collection may
/// change in any way meanwhile. An entry that is present throughout comes exactly once; one that
/// is added or removed may or may not. The order is unspecified.
///
/// It takes time in proportion to what it has given, so the first step over a large collection is
/// as quick as over a small one. `size_hint`, which `collect` calls, passes over all the entries
/// left, and gives their number as its upper bound. Any of them may die, so the lower bound is zero.
///
/// ```
/// use std::sync::Arc;
/// use weakref_collections::WeakSet;
/// use weakref_core::Slotted;
///
/// let numbers: Vec<_> = (0..10).map(|number| Arc::new(Slotted::new(number))).collect();
/// let set: WeakSet<_> = numbers.iter().collect();
///
/// let mut members = set.iter();
/// let first = members.next();
/// drop(numbers);
/// assert!(first.is_some() && members.next().is_none());
/// ```
#[must_use = "iterators do nothing unless consumed"]
pub struct BaseIter<'a, T, F: Flavour>(pub(super) Walk<'a, F, T>);

impl<T, F: Flavour> Iterator for BaseIter<'_, T, F> {
    type Item = T;

    #[inline(always)]
    fn next(&mut self) -> Option<T> {
        self.0.next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl<T, F: Flavour> FusedIterator for BaseIter<'_, T, F> {}

print_name!(impl[T, F: Flavour] BaseIter<'_, T, F>, "Iter");

/// An iterator over what has been taken out of a map or set.
///
/// It skips the objects that die before their turn, and keeps alive only those that a cache was holding.
///
/// ```
/// use std::sync::Arc;
/// use weakref_collections::WeakSet;
/// use weakref_core::Slotted;
///
/// let [kept, brief] = [1, 2].map(|number| Arc::new(Slotted::new(number)));
/// let members = WeakSet::from([&kept, &brief]).into_iter();
/// drop(brief);
/// assert!(members.eq([Arc::clone(&kept)]));
/// ```
pub struct BaseIntoIter<T, F: Flavour>(pub(super) F::Items<T>);

impl<T, F: Flavour> Iterator for BaseIntoIter<T, F> {
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        self.0.next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl<T, F: Flavour> FusedIterator for BaseIntoIter<T, F> {}

print_name!(impl[T, F: Flavour] BaseIntoIter<T, F>, "IntoIter");

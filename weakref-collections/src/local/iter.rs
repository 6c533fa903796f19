use std::fmt;
use std::iter::FusedIterator;

use crate::flavour::Local;
use crate::table::iter::RawIter;

/// An iterator over a weak collection.
///
/// It is [`Iter`](crate::Iter) for `Rc`.
///
/// ```
/// use std::rc::Rc;
/// use weakref_collections::local::WeakSet;
/// use weakref_core::local::Slotted;
///
/// let member = Rc::new(Slotted::new(1));
/// assert_eq!(WeakSet::from([&member]).iter().count(), 1);
/// ```
#[must_use = "iterators do nothing unless consumed"]
pub struct Iter<'a, T>(pub(crate) RawIter<'a, Local, T>);

impl<T> Iterator for Iter<'_, T> {
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        self.0.next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl<T> FusedIterator for Iter<'_, T> {}

impl<T> fmt::Debug for Iter<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Iter").finish_non_exhaustive()
    }
}

/// An iterator over what has been taken out of a weak collection.
///
/// It is [`IntoIter`](crate::IntoIter) for `Rc`.
///
/// ```
/// use std::rc::Rc;
/// use weakref_collections::local::WeakSet;
/// use weakref_core::local::Slotted;
///
/// let member = Rc::new(Slotted::new(1));
/// let set = WeakSet::from([&member]);
/// assert_eq!((set.drain().count(), set.len()), (1, 0));
/// ```
pub struct IntoIter<T>(pub(super) Box<dyn Iterator<Item = T>>);

impl<T> Iterator for IntoIter<T> {
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        self.0.next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl<T> FusedIterator for IntoIter<T> {}

impl<T> fmt::Debug for IntoIter<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("IntoIter").finish_non_exhaustive()
    }
}

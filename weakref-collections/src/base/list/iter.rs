use std::iter::FusedIterator;
use std::vec;

use super::BaseList;
use crate::base::bounds::AsMember;
use crate::base::print_name;
use crate::list::{Shelf, Shelving, Span};
use crate::pointer::{Pointer, Watched};

/// An iterator over a list, from either end.
///
/// It holds no lock between steps and keeps nothing alive, so the list may change in any way meanwhile.
/// It skips what was pushed after it was made, and what has died or was removed before its turn.
///
/// ```
/// use std::sync::Arc;
/// use weakref_collections::WeakList;
/// use weakref_core::Slotted;
///
/// let numbers = [1, 2].map(|number| Arc::new(Slotted::new(number)));
/// let list = WeakList::<_>::from_iter(&numbers);
/// list.iter().rev().for_each(|number| list.push(&number));
/// assert!(list.iter().map(|number| **number).eq([1, 2, 2, 1]));
/// ```
#[must_use = "iterators do nothing unless consumed"]
pub struct ListIter<'a, P: Pointer, W: Shelving = Watched> {
    pub(super) list: &'a BaseList<P, W>,
    pub(super) span: Span,
}

impl<P: AsMember<W>, W: Shelving> ListIter<'_, P, W> {
    #[inline(always)]
    pub(super) fn next_place(&mut self) -> Option<(u64, P)> {
        if self.span.is_empty() {
            return None;
        }
        self.list.0.read(|places| places.next(&mut self.span, P::upgrade))
    }
}

impl<P: AsMember<W>, W: Shelving> Iterator for ListIter<'_, P, W> {
    type Item = P;

    #[inline(always)]
    fn next(&mut self) -> Option<P> {
        Some(self.next_place()?.1)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let len = self.list.0.read(|places| Some(places.len()));
        (0, Some(self.span.most_items().min(len.unwrap_or(0))))
    }
}

impl<P: AsMember<W>, W: Shelving> DoubleEndedIterator for ListIter<'_, P, W> {
    #[inline]
    fn next_back(&mut self) -> Option<P> {
        Some(self.list.0.read(|places| places.next_back(&mut self.span, P::upgrade))?.1)
    }
}

impl<P: AsMember<W>, W: Shelving> FusedIterator for ListIter<'_, P, W> {}

print_name!(impl[P: Pointer, W: Shelving] ListIter<'_, P, W>, "ListIter");

/// An iterator over what has been taken out of a list, from either end.
///
/// It holds the objects weakly, and skips those that die before their turn.
///
/// ```
/// use std::sync::Arc;
/// use weakref_collections::WeakList;
/// use weakref_core::Slotted;
///
/// let [first, brief, last] = [1, 2, 3].map(|number| Arc::new(Slotted::new(number)));
/// let members = WeakList::from([&first, &brief, &last]).into_iter();
/// drop(brief);
/// assert!(members.map(|number| **number).eq([1, 3]));
/// ```
pub struct ListIntoIter<P: Pointer>(pub(super) vec::IntoIter<P::Weak>);

impl<P: Pointer> Iterator for ListIntoIter<P> {
    type Item = P;

    fn next(&mut self) -> Option<P> {
        self.0.find_map(|weak| P::upgrade(&weak))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (0, Some(self.0.len()))
    }
}

impl<P: Pointer> DoubleEndedIterator for ListIntoIter<P> {
    fn next_back(&mut self) -> Option<P> {
        self.0.by_ref().rev().find_map(|weak| P::upgrade(&weak))
    }
}

impl<P: Pointer> FusedIterator for ListIntoIter<P> {}

print_name!(impl[P: Pointer] ListIntoIter<P>, "ListIntoIter");

impl<'a, P: AsMember<W>, W: Shelving> IntoIterator for &'a BaseList<P, W> {
    type Item = P;
    type IntoIter = ListIter<'a, P, W>;

    #[inline]
    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

/// Does what `drain` does.
impl<P: AsMember<W>, W: Shelving> IntoIterator for BaseList<P, W> {
    type Item = P;
    type IntoIter = ListIntoIter<P>;

    fn into_iter(self) -> Self::IntoIter {
        self.drain()
    }
}

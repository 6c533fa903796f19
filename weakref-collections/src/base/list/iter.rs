use std::iter::FusedIterator;

use super::BaseList;
use crate::base::print_name;
use crate::list::{AsMember, End, ListStorage, Span, Taken};
use crate::pointer::{Eager, Pointer};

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
pub struct ListIter<'a, P: Pointer, W: ListStorage<P> = Eager> {
    pub(super) list: &'a BaseList<P, W>,
    pub(super) span: Span,
}

impl<P: AsMember<W>, W: ListStorage<P>> ListIter<'_, P, W> {
    /// The next live member from that end, with the id of its place. A swept list discards the dead that
    /// come before it, and a watched one leaves them to their notices.
    #[inline(always)]
    pub(super) fn next_place(&mut self, end: End) -> Option<(u64, P)> {
        if !W::IS_SWEPT {
            return self.step(end, P::upgrade);
        }
        let (id, member) = self.step(end, |weak| Some(P::upgrade(weak)))?;
        if let Some(member) = member {
            return Some((id, member));
        }
        let found;
        (self.span, found) = Self { list: self.list, span: self.span.clone() }.pass_dead(end, id);
        found
    }

    #[inline(always)]
    fn step<R>(&mut self, end: End, look: impl Fn(&P::Weak) -> Option<R>) -> Option<(u64, R)> {
        let (storage, span) = (&self.list.0, &mut self.span);
        match end {
            _ if span.is_empty() => None,
            End::Oldest => P::read_places(storage, |places| places.next(span, look)),
            End::Newest => P::read_places(storage, |places| places.next_back(span, look)),
        }
    }

    /// It works on a copy, so that the walk itself can stay in registers.
    #[cold]
    #[inline(never)]
    fn pass_dead(mut self, end: End, mut id: u64) -> (Span, Option<(u64, P)>) {
        loop {
            P::write_places(&self.list.0, false, |places, _| places.take(id));
            match self.step(end, |weak| Some(P::upgrade(weak))) {
                Some((next, None)) => id = next,
                found => return (self.span, found.and_then(|(id, member)| Some((id, member?)))),
            }
        }
    }
}

impl<P: AsMember<W>, W: ListStorage<P>> Iterator for ListIter<'_, P, W> {
    type Item = P;

    #[inline(always)]
    fn next(&mut self) -> Option<P> {
        Some(self.next_place(End::Oldest)?.1)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let len = P::read_places(&self.list.0, |places| Some(places.len()));
        (0, Some(self.span.most_items().min(len.unwrap_or(0))))
    }
}

impl<P: AsMember<W>, W: ListStorage<P>> DoubleEndedIterator for ListIter<'_, P, W> {
    #[inline]
    fn next_back(&mut self) -> Option<P> {
        Some(self.next_place(End::Newest)?.1)
    }
}

impl<P: AsMember<W>, W: ListStorage<P>> FusedIterator for ListIter<'_, P, W> {}

print_name!(impl[P: Pointer, W: ListStorage<P>] ListIter<'_, P, W>, "ListIter");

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
pub struct ListIntoIter<P: Pointer>(pub(super) Taken<P::Weak>);

impl<P: Pointer> Iterator for ListIntoIter<P> {
    type Item = P;

    fn next(&mut self) -> Option<P> {
        self.0.find_map(|(_, weak)| P::upgrade(&weak?))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (0, Some(self.0.len()))
    }
}

impl<P: Pointer> DoubleEndedIterator for ListIntoIter<P> {
    fn next_back(&mut self) -> Option<P> {
        self.0.by_ref().rev().find_map(|(_, weak)| P::upgrade(&weak?))
    }
}

impl<P: Pointer> FusedIterator for ListIntoIter<P> {}

print_name!(impl[P: Pointer] ListIntoIter<P>, "ListIntoIter");

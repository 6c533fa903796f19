mod iter;

use std::fmt::Debug;
use std::panic::{RefUnwindSafe, UnwindSafe};

use weakref_core::seam::WeakPointer;

pub use self::iter::{ListIntoIter, ListIter};
use super::traits::{collect_from, from_array, iterate, print_as, serialize_as};
use crate::list::{AsMember, End, ListStorage, Places, Span};
use crate::pointer::{Eager, Pointer, Swept, address};

/// The struct behind [`WeakList`](crate::WeakList), which describes it.
///
/// ```
/// use std::sync::Arc;
/// use weakref_collections::{WeakList, base::BaseList};
/// use weakref_core::Slotted;
///
/// let list: BaseList<Arc<Slotted<str>>> = WeakList::<Slotted<str>>::new();
/// assert!(list.is_empty());
/// ```
pub struct BaseList<P: Pointer, W: ListStorage<P> = Eager>(
    W::Storage,
    // The compiler sizes a struct by its last field. Were that the storage, a type that ends in a list of
    // its own kind would send it round in a circle.
    (),
);

/// Leaves room for half as many again, which pays for the next sweep.
#[inline(never)]
fn make_room<T: WeakPointer>(places: &mut Places<T>, is_swept: bool) {
    if is_swept && places.len() > 0 {
        places.retain(T::is_alive);
    }
    places.reserve(places.len() / 2 + 1);
}

impl<P: Pointer, W: ListStorage<P>> BaseList<P, W> {
    /// Makes an empty list, without allocating.
    #[must_use]
    pub const fn new() -> Self {
        Self(W::EMPTY, ())
    }

    /// Adds `member` at the end, even if it is in the list already.
    #[inline]
    pub fn push(&self, member: &P)
    where
        P: AsMember<W>,
    {
        let (slot, weak) = (P::member_slot(member), P::downgrade(member));
        P::write_places(&self.0, true, |places, registrar| {
            if places.is_full() {
                make_room(places, W::IS_SWEPT);
            }
            let id = places.next_id();
            places.push(id, weak);
            Some(registrar?.register(slot?, id))
        });
    }

    /// Pushes each item. Unlike [`Extend::extend`], it needs only `&self`.
    pub fn extend<I: IntoIterator>(&self, items: I)
    where
        for<'a> &'a Self: Extend<I::Item>,
    {
        Extend::extend(&mut &*self, items);
    }

    /// The number of places with a live member.
    ///
    /// It is exact unless a death is in progress, or an object has left its pointer and is yet to be
    /// dropped. A [swept](crate::swept) list sweeps itself to count them.
    #[must_use]
    pub fn len(&self) -> usize
    where
        P: AsMember<W>,
    {
        if !W::IS_SWEPT {
            return P::read_places(&self.0, |places| Some(places.len())).unwrap_or(0);
        }
        let count = P::write_places(&self.0, false, |places, _| {
            if !places.iter().all(|(_, weak)| weak.is_alive()) {
                places.retain(WeakPointer::is_alive);
            }
            Some(places.len())
        });
        count.unwrap_or(0)
    }

    /// Whether [`len`](Self::len) is zero. A swept list looks until it finds a live member.
    #[must_use]
    pub fn is_empty(&self) -> bool
    where
        P: AsMember<W>,
    {
        if !W::IS_SWEPT {
            return self.len() == 0;
        }
        self.live_end(End::Oldest, |weak| weak.is_alive().then_some(())).is_none()
    }

    /// The oldest live member.
    pub fn first(&self) -> Option<P>
    where
        P: AsMember<W>,
    {
        Some(self.live_end(End::Oldest, P::upgrade)?.1)
    }

    /// The newest live member.
    pub fn last(&self) -> Option<P>
    where
        P: AsMember<W>,
    {
        Some(self.live_end(End::Newest, P::upgrade)?.1)
    }

    /// Removes the newest live member and gives it.
    pub fn pop(&self) -> Option<P>
    where
        P: AsMember<W>,
    {
        loop {
            let (id, member) = self.live_end(End::Newest, P::upgrade)?;
            if self.take(&member, |_| Some(id)) {
                return Some(member);
            }
            P::release_member(member);
        }
    }

    /// Whether this very object is in the list. It looks at each place in turn, as a `Vec` does.
    pub fn contains(&self, member: &P::Target) -> bool
    where
        P: AsMember<W>,
    {
        P::read_places(&self.0, |places| Self::oldest_place(places, member)).is_some()
    }

    /// Removes the oldest place of this very object, and tells whether it had one.
    pub fn remove(&self, member: &P::Target) -> bool
    where
        P: AsMember<W>,
    {
        self.take(member, |places| Self::oldest_place(places, member))
    }

    /// Iterates over the live members, oldest first.
    #[inline]
    pub fn iter(&self) -> ListIter<'_, P, W>
    where
        P: AsMember<W>,
    {
        let span = P::read_places(&self.0, |places| Some(places.span()));
        ListIter { list: self, span: span.unwrap_or(Span::EMPTY) }
    }

    /// Removes the places for which `keep` is false. It runs outside every lock, oldest first.
    pub fn retain(&self, mut keep: impl FnMut(&P) -> bool)
    where
        P: AsMember<W>,
    {
        let mut walk = self.iter();
        while let Some((id, member)) = walk.next_place(End::Oldest) {
            if !keep(&member) {
                self.take(&member, |_| Some(id));
            }
            P::release_member(member);
        }
    }

    /// Removes every member now, and gives the live ones in order.
    ///
    /// The iterator holds the objects weakly, and skips those that die before their turn.
    pub fn drain(&self) -> ListIntoIter<P>
    where
        P: AsMember<W>,
    {
        let taken = P::write_places(&self.0, false, |places, _| Some(places.take_all()));
        let taken = taken.unwrap_or_default();
        if !W::IS_SWEPT {
            for (id, weak) in taken.as_slice() {
                if let Some(member) = weak.as_ref().and_then(P::upgrade) {
                    self.take(&member, |_| Some(*id));
                    P::release_member(member);
                }
            }
        }
        ListIntoIter(taken)
    }

    /// Removes every member.
    pub fn clear(&self)
    where
        P: AsMember<W>,
    {
        self.drain();
    }
}

impl<P: AsMember<W>, W: ListStorage<P>> BaseList<P, W> {
    /// What `look` finds in the first live place at that end. It discards the dead ones before it, so
    /// that no later call passes them again.
    fn live_end<R>(&self, end: End, look: impl Fn(&P::Weak) -> Option<R>) -> Option<(u64, R)> {
        P::write_places(&self.0, false, |places, _| {
            loop {
                let (id, weak) = places.end(end)?;
                if let Some(found) = look(weak) {
                    return Some((id, found));
                }
                places.take(id);
            }
        })
    }

    /// Takes out the place of `member` that `find` gives, and tells whether it was still there.
    fn take(&self, member: &P::Target, find: impl FnOnce(&Places<P::Weak>) -> Option<u64>) -> bool {
        let slot = P::member_slot(member);
        let taken = P::write_places(&self.0, false, |places, registrar| {
            let id = find(places)?;
            registrar.zip(slot).map(|(registrar, slot)| registrar.unregister(slot, id));
            places.take(id)
        });
        taken.is_some()
    }

    fn oldest_place(places: &Places<P::Weak>, member: &P::Target) -> Option<u64> {
        let is_it = |weak: &P::Weak| weak.as_ptr().addr() == address(member) && weak.is_alive();
        places.iter().find(|(_, weak)| is_it(weak)).map(|(id, _)| id)
    }
}

impl<P: Pointer> BaseList<P, Swept> {
    /// Removes the dead places now, which walks and `push` otherwise do as they go.
    pub fn sweep(&self) {
        self.0.write().retain(WeakPointer::is_alive);
    }
}

impl<P: Pointer, W: ListStorage<P>> Default for BaseList<P, W> {
    fn default() -> Self {
        Self::new()
    }
}

/// The clone holds the same objects weakly.
impl<P: AsMember<W>, W: ListStorage<P>> Clone for BaseList<P, W> {
    fn clone(&self) -> Self {
        self.iter().collect()
    }
}

/// Whether the same objects are alive in both, in the same order.
impl<P: AsMember<W>, W: ListStorage<P>> PartialEq for BaseList<P, W> {
    fn eq(&self, other: &Self) -> bool {
        let mut others = other.iter();
        self.iter().all(|own| others.next().is_some_and(|other| address(&*own) == address(&*other)))
            && others.next().is_none()
    }
}

impl<P: AsMember<W>, W: ListStorage<P>> Eq for BaseList<P, W> {}

iterate!(impl['a, P: AsMember<W>, W: ListStorage<P>] &'a BaseList<P, W>, iter -> ListIter<'a, P, W>, P);
iterate!(impl[P: AsMember<W>, W: ListStorage<P>] BaseList<P, W>, drain -> ListIntoIter<P>, P);
from_array!(impl[P: Pointer, W: ListStorage<P>] BaseList<P, W>);
collect_from!(impl[P: AsMember<W>, W: ListStorage<P>] BaseList<P, W>, |list, member: P| list.push(&member));
collect_from!(impl['a, P: AsMember<W>, W: ListStorage<P>] BaseList<P, W>, |list, member: &'a P| list.push(member));
print_as!(impl[P: AsMember<W> + Debug, W: ListStorage<P>] BaseList<P, W>, "WeakList", |list, f| f.debug_list().entries(list).finish());
serialize_as!(impl[P: AsMember<W>, W: ListStorage<P>] BaseList<P, W>, [P::Target], collect_seq, |member| &**member);

// No user code runs while the list is being changed.
impl<P: Pointer, W: ListStorage<P>> UnwindSafe for BaseList<P, W> {}
impl<P: Pointer, W: ListStorage<P>> RefUnwindSafe for BaseList<P, W> {}

mod iter;

use std::fmt::Debug;
use std::panic::{RefUnwindSafe, UnwindSafe};

use weakref_core::seam::WeakPointer;

pub use self::iter::{ListIntoIter, ListIter};
use super::bounds::AsMember;
use super::traits::{collect_from, from_array, print_as, serialize_as};
use crate::list::{Empty, End, Places, Shelf, Shelving, Span};
use crate::pointer::{Pointer, Swept, Watched, address, release};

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
pub struct BaseList<P: Pointer, W: Shelving = Watched>(
    W::Shelf<P>,
    // The compiler sizes a struct by its last field. Were that the shelf, a type that ends in a list of
    // its own kind would send it round in a circle.
    (),
);

/// Leaves room for half as many again, which pays for the next sweep.
#[inline(never)]
fn make_room<T: WeakPointer>(places: &mut Places<T>) {
    places.retain(T::is_alive);
    places.reserve(places.len() / 2 + 1);
}

impl<P: Pointer, W: Shelving> BaseList<P, W> {
    /// Makes an empty list, without allocating.
    #[must_use]
    pub const fn new() -> Self {
        Self(Empty::EMPTY, ())
    }

    /// Adds `member` at the end, even if it is in the list already.
    #[inline]
    pub fn push(&self, member: &P)
    where
        P: AsMember<W>,
    {
        let (slot, weak) = (P::slot(member), P::downgrade(member));
        self.0.write(true, |places, registrar| {
            if !P::IS_WATCHED && places.is_full() && places.len() > 0 {
                make_room(places);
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
    /// dropped. A [swept](crate::swept) list counts its live members one by one.
    #[must_use]
    pub fn len(&self) -> usize
    where
        P: AsMember<W>,
    {
        let count = |places: &Places<P::Weak>| match P::IS_WATCHED {
            true => places.len(),
            false => places.iter().filter(|(_, weak)| weak.is_alive()).count(),
        };
        self.0.read(|places| Some(count(places))).unwrap_or(0)
    }

    /// Whether [`len`](Self::len) is zero. A swept list looks until it finds a live member.
    #[must_use]
    pub fn is_empty(&self) -> bool
    where
        P: AsMember<W>,
    {
        self.0
            .read(|places| places.iter().find(|it| P::IS_WATCHED || it.1.is_alive()).map(drop))
            .is_none()
    }

    /// It discards the dead places at that end, so that no later call passes them again.
    fn live_end(&self, end: End) -> Option<(u64, P)>
    where
        P: AsMember<W>,
    {
        self.0.write(false, |places, _| {
            loop {
                let (id, weak) = places.end(end)?;
                if let Some(member) = weak.upgrade() {
                    return Some((id, member));
                }
                places.take(id);
            }
        })
    }

    /// The oldest live member.
    pub fn first(&self) -> Option<P>
    where
        P: AsMember<W>,
    {
        Some(self.live_end(End::Oldest)?.1)
    }

    /// The newest live member.
    pub fn last(&self) -> Option<P>
    where
        P: AsMember<W>,
    {
        Some(self.live_end(End::Newest)?.1)
    }

    /// Takes out the place of `member` that `find` gives, and tells whether it was still there.
    fn take(&self, member: &P::Target, find: impl FnOnce(&Places<P::Weak>) -> Option<u64>) -> bool
    where
        P: AsMember<W>,
    {
        let slot = P::slot(member);
        let taken = self.0.write(false, |places, registrar| {
            let id = find(places)?;
            registrar.zip(slot).map(|(registrar, slot)| registrar.unregister(slot, id));
            places.take(id)
        });
        taken.is_some()
    }

    /// Removes the newest live member and gives it.
    pub fn pop(&self) -> Option<P>
    where
        P: AsMember<W>,
    {
        loop {
            let (id, member) = self.live_end(End::Newest)?;
            if self.take(&member, |_| Some(id)) {
                return Some(member);
            }
            release(member);
        }
    }

    fn oldest_place(places: &Places<P::Weak>, member: &P::Target) -> Option<u64> {
        let is_it = |weak: &P::Weak| weak.as_ptr().addr() == address(member) && weak.is_alive();
        places.iter().find(|(_, weak)| is_it(weak)).map(|(id, _)| id)
    }

    /// Whether this very object is in the list. It looks at each place in turn, as a `Vec` does.
    pub fn contains(&self, member: &P::Target) -> bool
    where
        P: AsMember<W>,
    {
        self.0.read(|places| Self::oldest_place(places, member)).is_some()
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
        ListIter {
            list: self,
            span: self.0.read(|places| Some(places.span())).unwrap_or(Span::EMPTY),
        }
    }

    /// Removes the places for which `keep` is false. It runs outside every lock, oldest first.
    pub fn retain(&self, mut keep: impl FnMut(&P) -> bool)
    where
        P: AsMember<W>,
    {
        let mut walk = self.iter();
        while let Some((id, member)) = walk.next_place() {
            if !keep(&member) {
                self.take(&member, |_| Some(id));
            }
            release(member);
        }
    }

    /// Removes every member now, and gives the live ones in order.
    ///
    /// The iterator holds the objects weakly, and skips those that die before their turn.
    pub fn drain(&self) -> ListIntoIter<P>
    where
        P: AsMember<W>,
    {
        let places = self.0.write(false, |places, _| Some(places.take_all()));
        let withdrawn = places.into_iter().flat_map(Places::into_items).map(|(id, weak)| {
            if let Some(member) = P::IS_WATCHED.then(|| weak.upgrade()).flatten() {
                self.take(&member, |_| Some(id));
                release(member);
            }
            weak
        });
        ListIntoIter(withdrawn.collect::<Vec<_>>().into_iter())
    }

    /// Removes every member.
    pub fn clear(&self)
    where
        P: AsMember<W>,
    {
        self.drain();
    }
}

impl<P: Pointer> BaseList<P, Swept> {
    /// Removes the dead places now, which `push` otherwise does from time to time.
    pub fn sweep(&self) {
        self.0.lock().retain(WeakPointer::is_alive);
    }
}

impl<P: Pointer, W: Shelving> Default for BaseList<P, W> {
    fn default() -> Self {
        Self::new()
    }
}

/// The clone holds the same objects weakly.
impl<P: AsMember<W>, W: Shelving> Clone for BaseList<P, W> {
    fn clone(&self) -> Self {
        self.iter().collect()
    }
}

/// Whether the same objects are alive in both, in the same order.
impl<P: AsMember<W>, W: Shelving> PartialEq for BaseList<P, W> {
    fn eq(&self, other: &Self) -> bool {
        let mut others = other.iter();
        self.iter().all(|own| others.next().is_some_and(|other| address(&*own) == address(&*other)))
            && others.next().is_none()
    }
}

impl<P: AsMember<W>, W: Shelving> Eq for BaseList<P, W> {}

from_array!(impl[P: Pointer, W: Shelving] BaseList<P, W>);
collect_from!(impl[P: AsMember<W>, W: Shelving] BaseList<P, W>, |list, member: P| list.push(&member));
collect_from!(impl['a, P: AsMember<W>, W: Shelving] BaseList<P, W>, |list, member: &'a P| list.push(member));
print_as!(impl[P: AsMember<W> + Debug, W: Shelving] BaseList<P, W>, "WeakList", debug_list, |list| list.iter());
serialize_as!(impl[P: AsMember<W>, W: Shelving] BaseList<P, W>, [P::Target], collect_seq, |member| &**member);

// No user code runs while the list is being changed.
impl<P: Pointer, W: Shelving> UnwindSafe for BaseList<P, W> {}
impl<P: Pointer, W: Shelving> RefUnwindSafe for BaseList<P, W> {}

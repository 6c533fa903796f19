//! The slot of either flavour, and how its contents grow from nothing to one registration to a list.

use std::any::TypeId;
use std::{mem, ptr};

use super::death::{self, Callbacks};
use super::list::{AnyHandle, Entries, Handle, Link, List, Occupancy, Referrer, sharing_key};
use crate::flavour::Flavour;
use crate::raw::registration::Registration;
use crate::raw::role::RefKind;
use crate::raw::word::Word;
use crate::schedule::NoticeKey;

/// What both flavours' `Slot`s wrap.
pub struct RawSlot<F: Flavour>(Word<F, List<F>>);

impl<F: Flavour> RawSlot<F> {
    pub(crate) const fn new() -> Self {
        Self(Word::new())
    }

    /// Hands back an entry that the slot has already.
    #[inline(always)]
    pub(super) fn add_entry(&self, entry: Registration<F>) -> Option<Registration<F>> {
        self.add_further_entry(self.0.try_fill(entry).err()?)
    }

    #[inline(never)]
    fn add_further_entry(&self, entry: Registration<F>) -> Option<Registration<F>> {
        self.0.edit(|occupancy| {
            if is_vacant(occupancy) {
                *occupancy = Occupancy::Entry(entry);
                None
            } else {
                inflate(occupancy).add_entry(entry, ptr::from_ref(self).addr())
            }
        })
    }

    #[inline]
    pub(super) fn remove_entry(&self, key: NoticeKey) -> Option<Registration<F>> {
        self.0.try_empty(key).or_else(|| self.remove_further_entry(key))
    }

    #[inline(never)]
    fn remove_further_entry(&self, key: NoticeKey) -> Option<Registration<F>> {
        self.0.edit(|occupancy| match mem::take(occupancy) {
            Occupancy::Entry(entry) if entry.key() == key => Some(entry),
            Occupancy::List(list) => {
                let (removed, emptied) = list.remove_entry(key);
                if !emptied {
                    *occupancy = Occupancy::List(list);
                }
                removed
            }
            other => {
                *occupancy = other;
                None
            }
        })
    }

    /// Has `lone` read the entry if that is all the slot holds, and `many` the entries of a list.
    pub(super) fn read_entries<R: Default>(
        &self,
        lone: impl FnOnce(NoticeKey) -> R,
        many: impl FnOnce(&Entries<F>) -> R,
    ) -> R {
        self.0.edit(|occupancy| match occupancy {
            Occupancy::Entry(entry) => lone(entry.key()),
            Occupancy::List(list) => list.with_entries(many),
            Occupancy::Empty | Occupancy::Node(_) => R::default(),
        })
    }

    #[inline]
    pub(crate) fn add_node(&self, link: Link<F>) {
        self.0.edit(|occupancy| add_node(occupancy, link));
    }

    /// The shared node of this kind and head type for the `Arc` at `address`, made if need be.
    pub(crate) fn shared_node<H: 'static>(
        &self,
        kind: RefKind,
        address: usize,
        make: impl FnOnce() -> (Handle<F, H>, Link<F>),
    ) -> Handle<F, H> {
        let wanted = (kind, TypeId::of::<H>());
        let reuse = |link: &Link<F>| {
            let fits = sharing_key(link) == Some(wanted) && link.referent_address() == address;
            fits.then(|| link.handle()).flatten()
        };
        self.0.edit(|occupancy| {
            let found = match occupancy {
                Occupancy::Node(link) => reuse(link),
                Occupancy::List(list) => list.find_shared(reuse),
                Occupancy::Empty | Occupancy::Entry(_) => None,
            };
            found.and_then(AnyHandle::downcast).unwrap_or_else(|| {
                let (handle, link) = make();
                add_node(occupancy, link);
                handle
            })
        })
    }

    pub(crate) fn count(&self) -> usize {
        self.0.edit(|occupancy| match occupancy {
            Occupancy::Empty => 0,
            Occupancy::Entry(entry) => entry.is_open().into(),
            Occupancy::Node(link) => link.is_wanted().into(),
            Occupancy::List(list) => list.count(),
        })
    }

    pub(crate) fn describe(&self) -> Vec<Referrer<F>> {
        self.0.edit(|occupancy| match occupancy {
            Occupancy::Empty => Vec::new(),
            Occupancy::Entry(entry) => Referrer::of_entry(entry).into_iter().collect(),
            Occupancy::Node(link) => Referrer::of_node(link).into_iter().collect(),
            Occupancy::List(list) => list.describe(),
        })
    }

    pub(crate) fn clear(&self, callbacks: Callbacks) {
        death::announce(self.0.edit(mem::take), callbacks);
    }

    #[inline(never)]
    fn die(&mut self) {
        death::announce(self.0.take(), Callbacks::Call);
    }
}

/// For the slots' `borsh(skip)`. They derive borsh's traits, because only a derived impl tells borsh
/// that it reads no bytes, and borsh must know that to refuse a huge list of empty structs.
#[cfg(feature = "borsh")]
impl<F: Flavour> Default for RawSlot<F> {
    fn default() -> Self {
        Self::new()
    }
}

/// Whether the contents can be overwritten.
#[inline]
fn is_vacant<F: Flavour>(occupancy: &Occupancy<F>) -> bool {
    match occupancy {
        Occupancy::Empty => true,
        Occupancy::Node(link) => !link.is_wanted(),
        Occupancy::Entry(_) | Occupancy::List(_) => false,
    }
}

#[inline]
fn add_node<F: Flavour>(occupancy: &mut Occupancy<F>, link: Link<F>) {
    if is_vacant(occupancy) {
        *occupancy = Occupancy::Node(link);
    } else {
        List::<F>::add_node(inflate(occupancy), link);
    }
}

fn inflate<F: Flavour>(occupancy: &mut Occupancy<F>) -> &F::Shared<List<F>> {
    *occupancy = Occupancy::List(List::holding(mem::take(occupancy)));
    let Occupancy::List(list) = occupancy else { unreachable!() };
    list
}

impl<F: Flavour> Drop for RawSlot<F> {
    #[inline]
    fn drop(&mut self) {
        if !self.0.is_empty() {
            self.die();
        }
    }
}

#[cfg(all(test, not(weakref_shuttle)))]
mod tests {
    use std::sync::Barrier;
    use std::thread;
    use std::time::Duration;

    use super::{List, Occupancy, Word};
    use crate::flavour::Threaded;

    #[test]
    fn an_editor_waits_for_the_one_before_and_gets_its_contents() {
        let (mut word, editing) = (Word::<Threaded, List<Threaded>>::new(), Barrier::new(2));
        thread::scope(|scope| {
            scope.spawn(|| {
                word.edit(|occupancy| {
                    editing.wait();
                    thread::sleep(Duration::from_millis(20));
                    *occupancy = Occupancy::List(List::<Threaded>::holding(Occupancy::Empty));
                });
            });
            editing.wait();
            assert!(word.edit(|occupancy| matches!(occupancy, Occupancy::List(_))));
        });
        assert!(matches!(word.take(), Occupancy::List(_)));
    }
}

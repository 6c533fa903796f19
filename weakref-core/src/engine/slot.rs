//! The slot of either flavour, and how its contents grow from nothing to one registration to a list.

use std::any::TypeId;
use std::{mem, ptr};

use super::death::{self, Callbacks};
use super::list::{AnyHandle, Contents, Handle, Link, List, Listed, sharing_key};
use crate::flavour::{Flavour, WeakPointer};
use crate::raw::registration::Registration;
use crate::raw::role::RefKind;
use crate::raw::word::Word;
use crate::schedule::NoticeKey;

/// A weak pointer to an object that has opted in.
pub trait Watchable: WeakPointer + 'static {
    /// The object's slot. It is the user's code, so it may panic or give another slot each time.
    fn slot_of(object: &Self::Target) -> &RawSlot<Self::Flavour>;

    /// False if part of the object may have a destructor that runs after its slot's. The type behind
    /// a `dyn` answers for itself.
    fn drops_slot_last(object: &Self::Target) -> bool;
}

/// What both flavours' `Slot`s wrap.
pub struct RawSlot<F: Flavour>(Word<F, List<F>>);

impl<F: Flavour> RawSlot<F> {
    #[inline]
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
        self.0.edit(|contents| {
            if is_vacant(contents) {
                *contents = Contents::Entry(entry);
                None
            } else {
                inflate(contents).add_entry(entry, ptr::from_ref(self).addr())
            }
        })
    }

    #[inline]
    pub(super) fn remove_entry(&self, key: NoticeKey) -> Option<Registration<F>> {
        self.0.try_empty(key).or_else(|| self.remove_further_entry(key))
    }

    #[inline(never)]
    fn remove_further_entry(&self, key: NoticeKey) -> Option<Registration<F>> {
        self.0.edit(|contents| match mem::take(contents) {
            Contents::Entry(entry) if entry.key() == key => Some(entry),
            Contents::List(list) => {
                let (removed, emptied) = list.remove_entry(key);
                if !emptied {
                    *contents = Contents::List(list);
                }
                removed
            }
            other => {
                *contents = other;
                None
            }
        })
    }

    pub(super) fn has_entry(&self, key: NoticeKey) -> bool {
        self.0.edit(|contents| match contents {
            Contents::Entry(entry) => entry.key() == key,
            Contents::List(list) => list.with_entries(|entries| entries.contains(&key)),
            Contents::Empty | Contents::Node(_) => false,
        })
    }

    pub(super) fn entry_keys(&self) -> Vec<NoticeKey> {
        self.0.edit(|contents| match contents {
            Contents::Entry(entry) => vec![entry.key()],
            Contents::List(list) => {
                list.with_entries(|it| it.iter().map(Registration::key).collect())
            }
            Contents::Empty | Contents::Node(_) => Vec::new(),
        })
    }

    #[inline]
    pub(crate) fn add_node(&self, link: Link<F>) {
        self.0.edit(|contents| add_node(contents, link));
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
        self.0.edit(|contents| {
            let found = match contents {
                Contents::Node(link) => reuse(link),
                Contents::List(list) => list.find_shared(reuse),
                Contents::Empty | Contents::Entry(_) => None,
            };
            found.and_then(AnyHandle::downcast).unwrap_or_else(|| {
                let (handle, link) = make();
                add_node(contents, link);
                handle
            })
        })
    }

    pub(crate) fn count(&self) -> usize {
        self.0.edit(|contents| match contents {
            Contents::Empty => 0,
            Contents::Entry(entry) => entry.is_open().into(),
            Contents::Node(link) => link.is_wanted().into(),
            Contents::List(list) => list.count(),
        })
    }

    pub(crate) fn describe(&self) -> Vec<Listed<F>> {
        self.0.edit(|contents| match contents {
            Contents::Empty => Vec::new(),
            Contents::Entry(entry) => Listed::of_entry(entry).into_iter().collect(),
            Contents::Node(link) => Listed::of_node(link).into_iter().collect(),
            Contents::List(list) => list.describe(),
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
fn is_vacant<F: Flavour>(contents: &Contents<F>) -> bool {
    match contents {
        Contents::Empty => true,
        Contents::Node(link) => !link.is_wanted(),
        Contents::Entry(_) | Contents::List(_) => false,
    }
}

#[inline]
fn add_node<F: Flavour>(contents: &mut Contents<F>, link: Link<F>) {
    if is_vacant(contents) {
        *contents = Contents::Node(link);
    } else {
        List::<F>::add_node(inflate(contents), link);
    }
}

fn inflate<F: Flavour>(contents: &mut Contents<F>) -> &F::Shared<List<F>> {
    *contents = Contents::List(List::holding(mem::take(contents)));
    let Contents::List(list) = contents else { unreachable!() };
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

    use super::{Contents, List, Word};
    use crate::flavour::Threaded;

    #[test]
    fn an_editor_waits_for_the_one_before_and_gets_its_contents() {
        let (mut word, editing) = (Word::<Threaded, List<Threaded>>::new(), Barrier::new(2));
        thread::scope(|scope| {
            scope.spawn(|| {
                word.edit(|contents| {
                    editing.wait();
                    thread::sleep(Duration::from_millis(20));
                    *contents = Contents::List(List::<Threaded>::holding(Contents::Empty));
                });
            });
            editing.wait();
            assert!(word.edit(|contents| matches!(contents, Contents::List(_))));
        });
        assert!(matches!(word.take(), Contents::List(_)));
    }
}

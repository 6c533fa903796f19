//! The slot, and how its contents grow from nothing to one registration to a list.

mod list;

use std::any::TypeId;
use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::mem;
use std::sync::Arc;

pub(crate) use list::{Entries, List};

use crate::death::{self, Callbacks};
use crate::raw::cell::{Registration, RegistrationKey};
use crate::raw::node::{AnyHandle, Handle, Link};
use crate::raw::word::{Contents, Word};
use crate::{AnyRef, RefKind};

/// The field that makes a struct weakly referenceable. Dropping it is the object's death.
///
/// It is one word, and allocates nothing until it is used. It stays out of the way of derives: a
/// clone is a fresh slot, all slots are equal, and it hashes as nothing.
///
/// ```
/// use std::sync::Arc;
/// use weakref_core::{Ref, Slot, Weakrefable};
///
/// #[derive(Weakrefable, Clone, PartialEq)]
/// struct Node {
///     id: u32,
///     __weakref__: Slot,
/// }
///
/// let node = Arc::new(Node { id: 7, __weakref__: Slot::new() });
/// assert_eq!(Ref::new(&node).upgrade().unwrap().id, 7);
/// ```
#[doc(alias = "__weakref__")]
pub struct Slot(Word);

impl Slot {
    /// Makes an unused slot.
    #[inline]
    #[must_use]
    pub const fn new() -> Self {
        Self(Word::new())
    }

    /// False if the slot already has this entry.
    #[inline]
    pub(crate) fn add_entry(&self, entry: Registration) -> bool {
        match self.0.try_fill(entry) {
            Ok(()) => true,
            Err(entry) => self.add_further_entry(entry),
        }
    }

    fn add_further_entry(&self, entry: Registration) -> bool {
        self.0.edit(|contents| {
            if is_vacant(contents) {
                *contents = Contents::Entry(entry);
                true
            } else {
                inflate(contents).add_entry(entry)
            }
        })
    }

    pub(crate) fn remove_entry(&self, key: RegistrationKey) -> Option<Registration> {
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

    #[inline]
    pub(crate) fn add_node(&self, link: Link) {
        self.0.edit(|contents| add_node(contents, link));
    }

    /// The shared node of this kind and head type for the `Arc` at `address`, made if need be.
    pub(crate) fn shared_node<H: 'static>(
        &self,
        kind: RefKind,
        address: usize,
        make: impl FnOnce() -> (Handle<H>, Link),
    ) -> Handle<H> {
        let wanted = (kind, TypeId::of::<H>());
        let reuse = |link: &Link| {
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

    pub(crate) fn describe(&self) -> Vec<AnyRef> {
        self.0.edit(|contents| match contents {
            Contents::Empty => Vec::new(),
            Contents::Entry(entry) => AnyRef::of_entry(entry).into_iter().collect(),
            Contents::Node(link) => AnyRef::of_node(link).into_iter().collect(),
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

/// What tells one shared node of a slot from another.
fn sharing_key(link: &Link) -> Option<(RefKind, TypeId)> {
    link.role().is_shared.then(|| (link.role().kind, link.head_type()))
}

/// Whether the contents can be overwritten.
#[inline]
fn is_vacant(contents: &Contents) -> bool {
    match contents {
        Contents::Empty => true,
        Contents::Node(link) => !link.is_wanted(),
        Contents::Entry(_) | Contents::List(_) => false,
    }
}

#[inline]
fn add_node(contents: &mut Contents, link: Link) {
    if is_vacant(contents) {
        *contents = Contents::Node(link);
    } else {
        inflate(contents).add_node(link);
    }
}

fn inflate(contents: &mut Contents) -> &Arc<List> {
    *contents = Contents::List(List::holding(mem::take(contents)));
    let Contents::List(list) = contents else { unreachable!() };
    list
}

impl Drop for Slot {
    #[inline]
    fn drop(&mut self) {
        if !self.0.is_empty() {
            self.die();
        }
    }
}

impl Default for Slot {
    #[inline]
    fn default() -> Self {
        Self::new()
    }
}

impl Clone for Slot {
    /// Gives a fresh slot: weak references stay with the original.
    #[inline]
    fn clone(&self) -> Self {
        Self::new()
    }

    /// Keeps this slot: the object gets new contents but does not die.
    #[inline]
    fn clone_from(&mut self, _source: &Self) {}
}

impl PartialEq for Slot {
    #[inline]
    fn eq(&self, _other: &Self) -> bool {
        true
    }
}

impl Eq for Slot {}

impl PartialOrd for Slot {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Slot {
    #[inline]
    fn cmp(&self, _other: &Self) -> Ordering {
        Ordering::Equal
    }
}

impl Hash for Slot {
    #[inline]
    fn hash<H: Hasher>(&self, _state: &mut H) {}
}

impl fmt::Debug for Slot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Slot")
    }
}

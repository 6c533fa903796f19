use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;

use super::{Marker, Own};
use crate::engine::slot::RawSlot;

/// The field that makes a struct weakly referenceable. Dropping it is the object's death.
#[doc = by_flavour!("", "It keeps the struct on its thread.")]
///
/// It is one word, and allocates nothing until it is used. It stays out of the way of derives: a
/// clone is a fresh slot, all slots are equal, and it hashes as nothing.
///
/// ```
#[doc = uses!(Strong, {Ref, Slot, Weakrefable})]
///
#[doc = concat!("#[derive(Weakrefable, Clone, PartialEq)]", by_flavour!("", "\n#[weakref(local)]"))]
/// struct Node {
///     id: u32,
///     __weakref__: Slot,
/// }
///
#[doc = around_strong!("let node = ", "::new(Node { id: 7, __weakref__: Slot::new() });")]
/// assert_eq!(Ref::new(&node).upgrade().unwrap().id, 7);
/// ```
#[doc(alias = "__weakref__")]
#[cfg_attr(feature = "borsh", derive(borsh::BorshSerialize, borsh::BorshDeserialize))]
pub struct Slot(
    #[cfg_attr(feature = "borsh", borsh(skip))] pub(super) RawSlot<Own>,
    #[cfg_attr(feature = "borsh", borsh(skip))] Marker,
);

impl Slot {
    /// Makes an unused slot.
    #[must_use]
    pub const fn new() -> Self {
        Self(RawSlot::new(), PhantomData)
    }

    /// For `weakref-collections`, as `seam` is.
    #[doc(hidden)]
    pub fn __raw(&self) -> &RawSlot<Own> {
        &self.0
    }
}

impl Default for Slot {
    fn default() -> Self {
        Self::new()
    }
}

impl Clone for Slot {
    /// Gives a fresh slot: weak references stay with the original.
    fn clone(&self) -> Self {
        Self::new()
    }

    /// Keeps this slot: the object gets new contents but does not die.
    ///
    /// A derived `Clone` never calls this. Its `clone_from` replaces the whole struct, slot
    /// included, and so runs the target's callbacks and finalizers.
    fn clone_from(&mut self, _source: &Self) {}
}

impl PartialEq for Slot {
    fn eq(&self, _other: &Self) -> bool {
        true
    }
}

impl Eq for Slot {}

impl PartialOrd for Slot {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Slot {
    fn cmp(&self, _other: &Self) -> Ordering {
        Ordering::Equal
    }
}

impl Hash for Slot {
    fn hash<H: Hasher>(&self, _state: &mut H) {}
}

impl fmt::Debug for Slot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Slot")
    }
}

use crate::engine::slot::RawSlot;
use crate::flavour::Threaded;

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
#[cfg_attr(feature = "borsh", derive(borsh::BorshSerialize, borsh::BorshDeserialize))]
pub struct Slot(#[cfg_attr(feature = "borsh", borsh(skip))] pub(crate) RawSlot<Threaded>);

impl Slot {
    /// Makes an unused slot.
    #[inline]
    #[must_use]
    pub const fn new() -> Self {
        Self(RawSlot::new())
    }
}

/// Keeps a slot out of the way of the standard derives.
macro_rules! invisible_to_derives {
    ($slot:ty) => {
        impl Default for $slot {
            #[inline]
            fn default() -> Self {
                Self::new()
            }
        }

        impl Clone for $slot {
            /// Gives a fresh slot: weak references stay with the original.
            #[inline]
            fn clone(&self) -> Self {
                Self::new()
            }

            /// Keeps this slot: the object gets new contents but does not die.
            ///
            /// A derived `Clone` never calls this. Its `clone_from` replaces the whole struct, slot
            /// included, and so runs the target's callbacks and finalizers.
            #[inline]
            fn clone_from(&mut self, _source: &Self) {}
        }

        impl PartialEq for $slot {
            #[inline]
            fn eq(&self, _other: &Self) -> bool {
                true
            }
        }

        impl Eq for $slot {}

        impl PartialOrd for $slot {
            #[inline]
            fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
                Some(self.cmp(other))
            }
        }

        impl Ord for $slot {
            #[inline]
            fn cmp(&self, _other: &Self) -> std::cmp::Ordering {
                std::cmp::Ordering::Equal
            }
        }

        impl std::hash::Hash for $slot {
            #[inline]
            fn hash<H: std::hash::Hasher>(&self, _state: &mut H) {}
        }

        impl std::fmt::Debug for $slot {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str("Slot")
            }
        }
    };
}
pub(crate) use invisible_to_derives;

invisible_to_derives!(Slot);

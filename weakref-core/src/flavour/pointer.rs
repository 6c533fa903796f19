use std::ops::Deref;
use std::{rc, sync};

use super::{Flavour, Local, Threaded};

/// The `Weak` of `Arc` or of `Rc`.
///
/// Logic is generic over this and not over the object's type, which keeps public types covariant.
pub trait WeakPointer: Clone {
    /// Whose pointer it is.
    type Flavour: Flavour;
    /// The object's type.
    type Target: ?Sized;
    /// `Arc` or `Rc`.
    type Strong: Clone + Deref<Target = Self::Target>;

    /// Makes a weak pointer.
    fn downgrade(strong: &Self::Strong) -> Self;
    /// The object, if it is alive.
    fn upgrade(&self) -> Option<Self::Strong>;
    /// Whether the object is alive.
    fn is_alive(&self) -> bool;
    /// The strong count.
    fn owners(strong: &Self::Strong) -> usize;
    /// The weak count.
    fn weak_count(strong: &Self::Strong) -> usize;
    /// Whether no other pointer to the object exists, strong or weak.
    fn is_unique(strong: &mut Self::Strong) -> bool;
    /// Where the object is, or was.
    fn as_ptr(&self) -> *const Self::Target;
}

macro_rules! weak_pointer {
    ($flavour:ident: $module:ident::$strong:ident) => {
        impl<T: ?Sized> WeakPointer for $module::Weak<T> {
            type Flavour = $flavour;
            type Target = T;
            type Strong = $module::$strong<T>;

            fn downgrade(strong: &Self::Strong) -> Self {
                $module::$strong::downgrade(strong)
            }

            fn upgrade(&self) -> Option<Self::Strong> {
                self.upgrade()
            }

            fn is_alive(&self) -> bool {
                self.strong_count() > 0
            }

            fn owners(strong: &Self::Strong) -> usize {
                $module::$strong::strong_count(strong)
            }

            fn weak_count(strong: &Self::Strong) -> usize {
                $module::$strong::weak_count(strong)
            }

            fn is_unique(strong: &mut Self::Strong) -> bool {
                $module::$strong::get_mut(strong).is_some()
            }

            fn as_ptr(&self) -> *const T {
                self.as_ptr()
            }
        }
    };
}

weak_pointer!(Threaded: sync::Arc);
weak_pointer!(Local: rc::Rc);

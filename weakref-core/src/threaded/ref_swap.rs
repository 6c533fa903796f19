use std::fmt;
use std::sync::Arc;

use arc_swap::ArcSwapOption;

use super::{Ref, Weakrefable};

/// A weak pointer that can be reassigned through `&self`, such as a link to a parent.
///
/// Reading takes no lock. It holds the object's shared plain [`Ref`].
///
/// Dropping or reassigning one takes longer the more threads have ever used `RefSwap`s at once. In a
/// program with many threads, prefer a `Mutex<Proxy<T>>` for a link in each of many nodes.
///
/// ```
/// use weakref_core::{RefSwap, weakrefable};
///
/// #[weakrefable]
/// struct Node {
///     name: &'static str,
///     parent: RefSwap<Node>,
/// }
///
/// let root = weakref_core::new!(Node { name: "root", parent: RefSwap::empty() });
/// let leaf = weakref_core::new!(Node { name: "leaf", parent: RefSwap::empty() });
/// leaf.parent.store(&root);
/// assert_eq!(leaf.parent.upgrade().unwrap().name, "root");
///
/// drop(root);
/// assert!(leaf.parent.upgrade().is_none());
/// ```
pub struct RefSwap<T: ?Sized>(ArcSwapOption<Ref<T>>);

impl<T: ?Sized> RefSwap<T> {
    /// Makes one that points at nothing.
    #[must_use]
    pub const fn empty() -> Self {
        Self(ArcSwapOption::const_empty())
    }

    /// The object, if there is one and it is alive.
    #[doc(alias = "load")]
    #[must_use]
    pub fn upgrade(&self) -> Option<Arc<T>> {
        self.0.load().as_ref()?.upgrade()
    }

    /// Points it at nothing, and gives the previous object if that is alive.
    pub fn take(&self) -> Option<Arc<T>> {
        self.0.swap(None)?.upgrade()
    }
}

impl<T: Weakrefable + ?Sized> RefSwap<T> {
    /// Makes one that points at `object`.
    #[must_use]
    pub fn new(object: &Arc<T>) -> Self {
        Self(ArcSwapOption::from_pointee(Ref::new(object)))
    }

    /// Points it at `object`.
    pub fn store(&self, object: &Arc<T>) {
        self.0.store(Some(Arc::new(Ref::new(object))));
    }

    /// Points it at `object`, and gives the previous object if that is alive.
    pub fn swap(&self, object: &Arc<T>) -> Option<Arc<T>> {
        self.0.swap(Some(Arc::new(Ref::new(object))))?.upgrade()
    }
}

impl<T: ?Sized> Default for RefSwap<T> {
    fn default() -> Self {
        Self::empty()
    }
}

/// The clone points at the same object, and is reassigned separately.
impl<T: ?Sized> Clone for RefSwap<T> {
    fn clone(&self) -> Self {
        Self(ArcSwapOption::new(self.0.load_full()))
    }
}

impl<T: ?Sized> fmt::Debug for RefSwap<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.load_full() {
            Some(reference) => reference.describe("RefSwap", f),
            None => f.write_str("RefSwap(empty)"),
        }
    }
}

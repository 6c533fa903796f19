use std::fmt;
use std::iter::FusedIterator;

/// An iterator over a weak collection.
///
/// It holds no lock between steps, keeps nothing alive and skips the dead, so the collection may
/// change in any way meanwhile. An entry that is present throughout comes exactly once; one that
/// is added or removed may or may not. The order is unspecified.
///
/// ```
/// use std::sync::Arc;
/// use weakref_collections::WeakSet;
/// use weakref_core::Slotted;
///
/// let numbers: Vec<_> = (0..10).map(|number| Arc::new(Slotted::new(number))).collect();
/// let set: WeakSet<_> = numbers.iter().collect();
///
/// let mut members = set.iter();
/// let first = members.next();
/// drop(numbers);
/// assert!(first.is_some() && members.next().is_none());
/// ```
#[must_use = "iterators do nothing unless consumed"]
pub struct Iter<'a, T>(Box<dyn Iterator<Item = T> + Send + Sync + 'a>);

impl<'a, T> Iter<'a, T> {
    pub(crate) fn new(items: impl Iterator<Item = T> + Send + Sync + 'a) -> Self {
        Self(Box::new(items.fuse()))
    }
}

impl<T> Iterator for Iter<'_, T> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        self.0.next()
    }
}

impl<T> FusedIterator for Iter<'_, T> {}

impl<T> fmt::Debug for Iter<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Iter").finish_non_exhaustive()
    }
}

/// Why an entry left its map, as told to a removal listener.
///
/// ```
/// use std::sync::{Arc, mpsc};
/// use weakref_collections::{RemovalCause, WeakValueMap};
/// use weakref_core::Slotted;
///
/// let (sender, removals) = mpsc::channel();
/// let listener = move |key, cause| sender.send((key, cause)).unwrap();
/// let map = WeakValueMap::new().with_listener(listener);
/// let [first, second] = [1, 2].map(|number| Arc::new(Slotted::new(number)));
/// map.insert("port", &first);
/// map.insert("port", &second);
/// drop(second);
/// assert_eq!(removals.try_recv(), Ok(("port", RemovalCause::Replaced)));
/// assert_eq!(removals.try_recv(), Ok(("port", RemovalCause::Died)));
/// assert!(removals.try_recv().is_err());
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum RemovalCause {
    /// Its object was dropped, or left its `Arc`.
    Died,
    /// Another value was stored under its key.
    Replaced,
    /// It was taken out alive: by `remove`, `pop`, `retain`, `clear`, or dropping the map.
    Removed,
}

/// A listener, in terms of an entry's halves.
pub(crate) struct Listener<K, V> {
    pub(crate) call: Box<dyn Fn(K, V, RemovalCause) + Send + Sync>,
    /// For when the caller gets the value as well.
    pub(crate) copy_value: fn(&V) -> V,
}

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
    /// It was taken out alive: by a method such as `remove` or `clear`, by an exclusive reload, by dropping
    /// the map, or by a cache that had too many evicted keys for its value.
    Removed,
    /// It had been in a cache for its whole time to live.
    Expired,
}

/// What the time has made of a cache's entry.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Age {
    Fresh,
    /// The cache is to let go of its value.
    Idle,
    /// It is to be removed.
    Expired,
}

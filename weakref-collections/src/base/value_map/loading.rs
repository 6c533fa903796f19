use std::borrow::Borrow;
use std::hash::{BuildHasher, Hash};

use super::BaseValueMap;
use crate::base::bounds::{AsValue, Keeping};
use crate::base::common::{loaders, reloaders};
use crate::entry::{BorrowedKey, OwnedKey};
use crate::flavour::Fits;
use crate::load::{NoError, OwnError, SharedError};
use crate::pointer::{Pointer, Shared, Watched};
use crate::table::Want;

/// Loading.
impl<K: Hash + Eq + Fits<P::Flavour>, P: Pointer, S: BuildHasher, W: 'static, C: Keeping>
    BaseValueMap<K, P, S, W, C>
{
    loaders!(
        get_or_insert_with, try_get_or_insert_with, try_get_or_insert_shared,
        get_or_insert_async, try_get_or_insert_async, try_get_or_insert_shared_async;
        [] K => OwnedKey<K>, P, [P: AsValue<K, W, C>]
    );
    reloaders!(K => OwnedKey<K>, P, [P: AsValue<K, W, C>]);
}

/// Loading by a borrowed form of the key. The owned key is made only on a miss, and under the lock, as a
/// `Clone` would be.
///
/// ```
/// use weakref_collections::WeakValueMap;
/// use weakref_core::Slotted;
///
/// let shouts = WeakValueMap::<String, Slotted<str>>::new();
/// let shout = shouts.get_or_insert_with_by("hello", || Slotted::new_str("HELLO"));
/// assert_eq!(shouts.get("hello"), Some(shout));
/// ```
impl<K: Hash + Eq + Fits<P::Flavour>, P: Pointer, S: BuildHasher, W: 'static, C: Keeping>
    BaseValueMap<K, P, S, W, C>
{
    loaders!(
        get_or_insert_with_by, try_get_or_insert_with_by, try_get_or_insert_shared_by,
        get_or_insert_async_by, try_get_or_insert_async_by, try_get_or_insert_shared_async_by;
        [Q] &Q => BorrowedKey<'_, Q, K>, P,
        [K: Borrow<Q>, Q: ToOwned<Owned = K> + Hash + Eq + ?Sized, P: AsValue<K, W, C>]
    );
}

impl<K: Hash + Eq + Fits<P::Flavour>, P: Pointer, S: BuildHasher, C: Keeping>
    BaseValueMap<K, P, S, Watched, C>
{
    /// Makes every load also wait until the key's previous value is wholly destroyed, so that a
    /// resource such as a locked file is never open twice.
    ///
    /// The wait ends when the value's slot drops, so **the slot must be the last field**:
    /// `#[weakrefable(last)]`. That of a `Slotted` is first.
    ///
    /// The map waits only for values that it still has, and for those that were
    /// [invalidated](Self::invalidate) or have expired, so do not replace or remove entries in any other
    /// way. A listener hears of those values when they are destroyed. A value that has left its pointer is
    /// waited for until it is really dropped, and a value's own destructor must not load its key.
    ///
    /// ```
    /// use std::fs::File;
    /// use weakref_collections::WeakValueMap;
    /// use weakref_core::weakrefable;
    ///
    /// #[weakrefable(last)]
    /// struct Store {
    ///     file: File,
    /// }
    ///
    /// let stores = WeakValueMap::new().with_exclusive_loading();
    /// let path = std::env::current_exe()?;
    /// let open = || File::open(&path).map(|file| weakref_core::new!(Store { file }));
    /// let store = stores.try_get_or_insert_with(path.clone(), open)?;
    /// assert!(store.file.metadata()?.is_file());
    /// # std::io::Result::Ok(())
    /// ```
    #[must_use]
    pub fn with_exclusive_loading(mut self) -> Self
    where
        P: AsValue<K, Watched, C>,
    {
        self.table.load_exclusively();
        self
    }
}

use std::borrow::Borrow;
use std::hash::{BuildHasher, Hash};
use std::sync::Arc;

use weakref_core::Weakrefable;

use super::WeakValueMap;
use crate::load::errors::{NoError, OwnError, SharedError};
use crate::shard::probe::{BorrowedKey, OwnedKey};

/// Loading.
impl<K: Hash + Eq + Send + Sync + 'static, V: ?Sized, S: BuildHasher> WeakValueMap<K, V, S> {
    /// The live value for `key`, or else the one that `load` makes, which is then stored.
    ///
    /// One loader runs for a key at a time, outside every lock, while other callers for that key
    /// wait for its value. If it panics, one of them takes over.
    ///
    /// If the key is given a value in some other way meanwhile, the loaded one is not stored. The
    /// caller gets the other value, or its own if that has died. [`invalidate`](Self::invalidate)
    /// also keeps the loaded value out, but `remove` and `clear` do not.
    ///
    /// A loader may load other keys, but two that need each other's keys wait for ever. The key's
    /// previous value may still be in its destructor; see
    /// [`with_exclusive_loading`](Self::with_exclusive_loading).
    ///
    /// # Panics
    ///
    /// If `load` asks this map for its own key.
    #[inline]
    pub fn get_or_insert_with(&self, key: K, load: impl FnOnce() -> Arc<V>) -> Arc<V>
    where
        V: Weakrefable,
    {
        self.table.get_or_load(OwnedKey::new(key, &self.hasher), (), NoError, load)
    }

    /// Like [`get_or_insert_with`](Self::get_or_insert_with), for a loader that can fail.
    ///
    /// # Errors
    ///
    /// This call's own loader's error. It is neither stored nor shared: a waiter takes over.
    #[inline]
    pub fn try_get_or_insert_with<E>(
        &self,
        key: K,
        load: impl FnOnce() -> Result<Arc<V>, E>,
    ) -> Result<Arc<V>, E>
    where
        V: Weakrefable,
    {
        self.table.get_or_load(OwnedKey::new(key, &self.hasher), (), OwnError, load)
    }

    /// Like [`try_get_or_insert_with`](Self::try_get_or_insert_with), but the waiters get the loader's
    /// error too, so that a failing source is asked once and not once for each of them.
    ///
    /// The error is not stored: a call that comes later loads again. It goes to the waiters that use a
    /// `_shared` method with the same error type, and one of the others takes over.
    ///
    /// # Errors
    ///
    /// The error of this call's loader, or of the one that it waited for.
    pub fn try_get_or_insert_shared<E: Send + Sync + 'static>(
        &self,
        key: K,
        load: impl FnOnce() -> Result<Arc<V>, E>,
    ) -> Result<Arc<V>, Arc<E>>
    where
        V: Weakrefable,
    {
        self.table.get_or_load(OwnedKey::new(key, &self.hasher), (), SharedError, load)
    }

    /// Like [`get_or_insert_with`](Self::get_or_insert_with), by a borrowed form of the key.
    ///
    /// The owned key is made only on a miss, and under the lock, as a `Clone` would be.
    ///
    /// ```
    /// use weakref_collections::WeakValueMap;
    /// use weakref_core::Slotted;
    ///
    /// let shouts = WeakValueMap::<String, Slotted<str>>::new();
    /// let shout = shouts.get_or_insert_with_by("hello", || Slotted::new_str("HELLO"));
    /// assert_eq!(shouts.get("hello"), Some(shout));
    /// ```
    #[inline]
    pub fn get_or_insert_with_by<Q>(&self, key: &Q, load: impl FnOnce() -> Arc<V>) -> Arc<V>
    where
        K: Borrow<Q>,
        Q: ToOwned<Owned = K> + Hash + Eq + ?Sized,
        V: Weakrefable,
    {
        self.table.get_or_load(BorrowedKey::new(key, &self.hasher), (), NoError, load)
    }

    /// Like [`try_get_or_insert_with`](Self::try_get_or_insert_with), by a borrowed form of the key.
    ///
    /// # Errors
    ///
    /// This call's own loader's error.
    #[inline]
    pub fn try_get_or_insert_with_by<Q, E>(
        &self,
        key: &Q,
        load: impl FnOnce() -> Result<Arc<V>, E>,
    ) -> Result<Arc<V>, E>
    where
        K: Borrow<Q>,
        Q: ToOwned<Owned = K> + Hash + Eq + ?Sized,
        V: Weakrefable,
    {
        self.table.get_or_load(BorrowedKey::new(key, &self.hasher), (), OwnError, load)
    }

    /// Like [`get_or_insert_with`](Self::get_or_insert_with), but it waits without blocking, on any
    /// runtime, and polls `load` only if it is this call's turn to load.
    ///
    /// Tasks and threads share the one loader. It is safe to cancel: when the loading future is
    /// dropped, a waiter takes over. It is `Send` if `load` is.
    ///
    /// ```
    /// use std::sync::Arc;
    /// use weakref_collections::WeakValueMap;
    /// use weakref_core::Slotted;
    ///
    /// type Page = Slotted<String>;
    ///
    /// async fn page(pages: &WeakValueMap<u32, Page>, number: u32) -> Arc<Page> {
    ///     let fetch = async { Arc::new(Page::new(format!("page {number}"))) };
    ///     pages.get_or_insert_async(number, fetch).await
    /// }
    /// ```
    pub fn get_or_insert_async(
        &self,
        key: K,
        load: impl IntoFuture<Output = Arc<V>>,
    ) -> impl Future<Output = Arc<V>>
    where
        V: Weakrefable,
    {
        self.table.get_or_load_async(OwnedKey::new(key, &self.hasher), (), NoError, load)
    }

    /// Like [`get_or_insert_async`](Self::get_or_insert_async), for a loader that can fail.
    ///
    /// # Errors
    ///
    /// This call's own loader's error. It is neither stored nor shared: a waiter takes over.
    pub fn try_get_or_insert_async<E>(
        &self,
        key: K,
        load: impl IntoFuture<Output = Result<Arc<V>, E>>,
    ) -> impl Future<Output = Result<Arc<V>, E>>
    where
        V: Weakrefable,
    {
        self.table.get_or_load_async(OwnedKey::new(key, &self.hasher), (), OwnError, load)
    }

    /// Like [`try_get_or_insert_shared`](Self::try_get_or_insert_shared), for an async loader.
    ///
    /// # Errors
    ///
    /// The error of this call's loader, or of the one that it waited for.
    pub fn try_get_or_insert_shared_async<E: Send + Sync + 'static>(
        &self,
        key: K,
        load: impl IntoFuture<Output = Result<Arc<V>, E>>,
    ) -> impl Future<Output = Result<Arc<V>, Arc<E>>>
    where
        V: Weakrefable,
    {
        self.table.get_or_load_async(OwnedKey::new(key, &self.hasher), (), SharedError, load)
    }

    /// Like [`get_or_insert_async`](Self::get_or_insert_async), by a borrowed form of the key.
    pub fn get_or_insert_async_by<Q>(
        &self,
        key: &Q,
        load: impl IntoFuture<Output = Arc<V>>,
    ) -> impl Future<Output = Arc<V>>
    where
        K: Borrow<Q>,
        Q: ToOwned<Owned = K> + Hash + Eq + ?Sized,
        V: Weakrefable,
    {
        self.table.get_or_load_async(BorrowedKey::new(key, &self.hasher), (), NoError, load)
    }

    /// Like [`try_get_or_insert_async`](Self::try_get_or_insert_async), by a borrowed form of the key.
    ///
    /// # Errors
    ///
    /// This call's own loader's error.
    pub fn try_get_or_insert_async_by<Q, E>(
        &self,
        key: &Q,
        load: impl IntoFuture<Output = Result<Arc<V>, E>>,
    ) -> impl Future<Output = Result<Arc<V>, E>>
    where
        K: Borrow<Q>,
        Q: ToOwned<Owned = K> + Hash + Eq + ?Sized,
        V: Weakrefable,
    {
        self.table.get_or_load_async(BorrowedKey::new(key, &self.hasher), (), OwnError, load)
    }

    /// Makes every load also wait until the key's previous value is wholly destroyed, so that a
    /// resource such as a locked file is never open twice.
    ///
    /// The wait ends when the value's slot drops, so **the slot must be the last field**:
    /// `#[weakrefable(last)]`. That of a `Slotted` is first.
    ///
    /// The map waits only for values that it still has, and for those that were
    /// [invalidated](Self::invalidate), so do not also `insert`, `remove`, `remove_if` or `clear`. A
    /// listener hears of an invalidated value when it is destroyed. A value that has left its `Arc`
    /// is waited for until it is really dropped, and a value's own destructor must not load its key.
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
        V: Weakrefable,
    {
        self.table.load_exclusively();
        self
    }
}

use std::hash::{BuildHasher, Hash};
use std::sync::{Arc, Weak};

use weakref_core::Weakrefable;

use super::WeakValueMap;
use crate::common::{after_dropping, infallible};
use crate::table::{Outcome, Owned};

/// Loading.
impl<K, V, S> WeakValueMap<K, V, S>
where
    K: Hash + Eq + Send + Sync + 'static,
    V: Weakrefable + ?Sized,
    S: BuildHasher,
{
    /// The live value for `key`, or else the one that `load` makes, which is then stored.
    ///
    /// One loader runs for a key at a time, outside every lock, while other callers for that key
    /// wait for its value. If it panics, one of them takes over. If the key is given a value in
    /// some other way meanwhile, that value wins. `remove` and `clear` do not cancel a load.
    ///
    /// A loader may load other keys, but two that need each other's keys wait for ever. The key's
    /// previous value may still be in its destructor; see
    /// [`with_exclusive_loading`](Self::with_exclusive_loading).
    ///
    /// # Panics
    ///
    /// If `load` asks this map for its own key.
    #[inline]
    pub fn get_or_insert_with(&self, key: K, load: impl FnOnce() -> Arc<V>) -> Arc<V> {
        infallible(self.try_get_or_insert_with(key, || Ok(load())))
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
    ) -> Result<Arc<V>, E> {
        let hash = self.hash(&key);
        match self.table.find_or_reserve(hash, Owned(key), Owned::eq, Weak::upgrade) {
            Outcome::Found(value) => after_dropping(load, Ok(value)),
            Outcome::Load(duty) => {
                let value = load()?;
                Ok(duty.loaded().fulfil_weakly(value, None, Owned::eq))
            }
        }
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
    pub async fn get_or_insert_async(
        &self,
        key: K,
        load: impl IntoFuture<Output = Arc<V>>,
    ) -> Arc<V> {
        infallible(self.try_get_or_insert_async(key, async { Ok(load.await) }).await)
    }

    /// Like [`get_or_insert_async`](Self::get_or_insert_async), for a loader that can fail.
    ///
    /// # Errors
    ///
    /// This call's own loader's error. It is neither stored nor shared: a waiter takes over.
    pub async fn try_get_or_insert_async<E>(
        &self,
        key: K,
        load: impl IntoFuture<Output = Result<Arc<V>, E>>,
    ) -> Result<Arc<V>, E> {
        let hash = self.hash(&key);
        match self.table.find_or_reserve_async(hash, Owned(key), Owned::eq, Weak::upgrade).await {
            Outcome::Found(value) => after_dropping(load, Ok(value)),
            Outcome::Load(reservation) => {
                let value = reservation.drive(async { load.await }).await?;
                Ok(reservation.fulfil_weakly(value, None, Owned::eq))
            }
        }
    }

    /// Makes every load also wait until the key's previous value is wholly destroyed, so that a
    /// resource such as a locked file is never open twice.
    ///
    /// The wait ends when the value's slot drops, so **the slot must be the last field**:
    /// `#[weakrefable(last)]`. That of a `Slotted` is first.
    ///
    /// The map waits only for values that it still has, so do not also `insert`, `remove` or
    /// `clear`. A value that has left its `Arc` is waited for until it is really dropped, and a
    /// value's own destructor must not load its key.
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
    pub fn with_exclusive_loading(mut self) -> Self {
        self.table.loads_exclusively = true;
        self
    }
}

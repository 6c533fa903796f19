use std::borrow::Borrow;
use std::hash::{BuildHasher, Hash};
use std::rc::Rc;

use weakref_core::local::Weakrefable;

use super::WeakValueMap;
use crate::load::errors::{NoError, OwnError, SharedError};
use crate::shard::probe::{BorrowedKey, OwnedKey};

/// Loading.
impl<K: Hash + Eq + 'static, V: ?Sized, S: BuildHasher> WeakValueMap<K, V, S> {
    /// The live value for `key`, or else the one that `load` makes, which is then stored.
    ///
    /// # Panics
    ///
    /// If the key is already loading, since no other thread could finish that load. An async load
    /// waits instead.
    #[inline]
    pub fn get_or_insert_with(&self, key: K, load: impl FnOnce() -> Rc<V>) -> Rc<V>
    where
        V: Weakrefable,
    {
        self.table.get_or_load(OwnedKey::new(key, &self.hasher), (), NoError, load)
    }

    /// Like [`get_or_insert_with`](Self::get_or_insert_with), for a loader that can fail.
    #[inline]
    pub fn try_get_or_insert_with<E>(
        &self,
        key: K,
        load: impl FnOnce() -> Result<Rc<V>, E>,
    ) -> Result<Rc<V>, E>
    where
        V: Weakrefable,
    {
        self.table.get_or_load(OwnedKey::new(key, &self.hasher), (), OwnError, load)
    }

    /// Like [`try_get_or_insert_with`](Self::try_get_or_insert_with), but the waiters get the loader's
    /// error too, so that a failing source is asked once and not once for each of them.
    pub fn try_get_or_insert_shared<E: 'static>(
        &self,
        key: K,
        load: impl FnOnce() -> Result<Rc<V>, E>,
    ) -> Result<Rc<V>, Rc<E>>
    where
        V: Weakrefable,
    {
        self.table.get_or_load(OwnedKey::new(key, &self.hasher), (), SharedError, load)
    }

    /// Like [`get_or_insert_with`](Self::get_or_insert_with), by a borrowed form of the key.
    #[inline]
    pub fn get_or_insert_with_by<Q>(&self, key: &Q, load: impl FnOnce() -> Rc<V>) -> Rc<V>
    where
        K: Borrow<Q>,
        Q: ToOwned<Owned = K> + Hash + Eq + ?Sized,
        V: Weakrefable,
    {
        self.table.get_or_load(BorrowedKey::new(key, &self.hasher), (), NoError, load)
    }

    /// Like [`try_get_or_insert_with`](Self::try_get_or_insert_with), by a borrowed form of the key.
    #[inline]
    pub fn try_get_or_insert_with_by<Q, E>(
        &self,
        key: &Q,
        load: impl FnOnce() -> Result<Rc<V>, E>,
    ) -> Result<Rc<V>, E>
    where
        K: Borrow<Q>,
        Q: ToOwned<Owned = K> + Hash + Eq + ?Sized,
        V: Weakrefable,
    {
        self.table.get_or_load(BorrowedKey::new(key, &self.hasher), (), OwnError, load)
    }

    /// Like [`get_or_insert_with`](Self::get_or_insert_with), but it waits without blocking, on any
    /// runtime, and polls `load` only if it is this call's turn to load.
    pub fn get_or_insert_async(
        &self,
        key: K,
        load: impl IntoFuture<Output = Rc<V>>,
    ) -> impl Future<Output = Rc<V>>
    where
        V: Weakrefable,
    {
        self.table.get_or_load_async(OwnedKey::new(key, &self.hasher), (), NoError, load)
    }

    /// Like [`get_or_insert_async`](Self::get_or_insert_async), for a loader that can fail.
    pub fn try_get_or_insert_async<E>(
        &self,
        key: K,
        load: impl IntoFuture<Output = Result<Rc<V>, E>>,
    ) -> impl Future<Output = Result<Rc<V>, E>>
    where
        V: Weakrefable,
    {
        self.table.get_or_load_async(OwnedKey::new(key, &self.hasher), (), OwnError, load)
    }

    /// Like [`try_get_or_insert_shared`](Self::try_get_or_insert_shared), for an async loader.
    pub fn try_get_or_insert_shared_async<E: 'static>(
        &self,
        key: K,
        load: impl IntoFuture<Output = Result<Rc<V>, E>>,
    ) -> impl Future<Output = Result<Rc<V>, Rc<E>>>
    where
        V: Weakrefable,
    {
        self.table.get_or_load_async(OwnedKey::new(key, &self.hasher), (), SharedError, load)
    }

    /// Like [`get_or_insert_async`](Self::get_or_insert_async), by a borrowed form of the key.
    pub fn get_or_insert_async_by<Q>(
        &self,
        key: &Q,
        load: impl IntoFuture<Output = Rc<V>>,
    ) -> impl Future<Output = Rc<V>>
    where
        K: Borrow<Q>,
        Q: ToOwned<Owned = K> + Hash + Eq + ?Sized,
        V: Weakrefable,
    {
        self.table.get_or_load_async(BorrowedKey::new(key, &self.hasher), (), NoError, load)
    }

    /// Like [`try_get_or_insert_async`](Self::try_get_or_insert_async), by a borrowed form of the key.
    pub fn try_get_or_insert_async_by<Q, E>(
        &self,
        key: &Q,
        load: impl IntoFuture<Output = Result<Rc<V>, E>>,
    ) -> impl Future<Output = Result<Rc<V>, E>>
    where
        K: Borrow<Q>,
        Q: ToOwned<Owned = K> + Hash + Eq + ?Sized,
        V: Weakrefable,
    {
        self.table.get_or_load_async(BorrowedKey::new(key, &self.hasher), (), OwnError, load)
    }

    /// Makes every load also wait until the key's previous value is wholly destroyed, so that a
    /// resource such as a locked file is never open twice.
    #[must_use]
    pub fn with_exclusive_loading(mut self) -> Self
    where
        V: Weakrefable,
    {
        self.table.load_exclusively();
        self
    }
}

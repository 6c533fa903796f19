use std::borrow::Borrow;
use std::hash::{BuildHasher, Hash};
use std::sync::Arc;

use weakref_core::Weakrefable;

use super::SoftCache;
use crate::load::errors::{NoError, OwnError, SharedError};
use crate::shard::probe::{BorrowedKey, OwnedKey};

/// Loading.
impl<K: Hash + Eq + Send + Sync + 'static, V: ?Sized, S: BuildHasher> SoftCache<K, V, S> {
    /// See [`WeakValueMap::get_or_insert_with`](crate::WeakValueMap::get_or_insert_with).
    #[inline]
    pub fn get_or_insert_with(&self, key: K, load: impl FnOnce() -> Arc<V>) -> Arc<V>
    where
        V: Weakrefable,
    {
        self.table.get_or_load(OwnedKey::new(key, &self.hasher), self.using(), NoError, load)
    }

    /// See [`WeakValueMap::try_get_or_insert_with`](crate::WeakValueMap::try_get_or_insert_with).
    ///
    /// # Errors
    ///
    /// This call's own loader's error.
    #[inline]
    pub fn try_get_or_insert_with<E>(
        &self,
        key: K,
        load: impl FnOnce() -> Result<Arc<V>, E>,
    ) -> Result<Arc<V>, E>
    where
        V: Weakrefable,
    {
        self.table.get_or_load(OwnedKey::new(key, &self.hasher), self.using(), OwnError, load)
    }

    /// See [`WeakValueMap::try_get_or_insert_shared`](crate::WeakValueMap::try_get_or_insert_shared).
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
        self.table.get_or_load(OwnedKey::new(key, &self.hasher), self.using(), SharedError, load)
    }

    /// See [`WeakValueMap::get_or_insert_with_by`](crate::WeakValueMap::get_or_insert_with_by).
    #[inline]
    pub fn get_or_insert_with_by<Q>(&self, key: &Q, load: impl FnOnce() -> Arc<V>) -> Arc<V>
    where
        K: Borrow<Q>,
        Q: ToOwned<Owned = K> + Hash + Eq + ?Sized,
        V: Weakrefable,
    {
        self.table.get_or_load(BorrowedKey::new(key, &self.hasher), self.using(), NoError, load)
    }

    /// See [`WeakValueMap::try_get_or_insert_with_by`](crate::WeakValueMap::try_get_or_insert_with_by).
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
        self.table.get_or_load(BorrowedKey::new(key, &self.hasher), self.using(), OwnError, load)
    }

    /// See [`WeakValueMap::get_or_insert_async`](crate::WeakValueMap::get_or_insert_async).
    pub fn get_or_insert_async(
        &self,
        key: K,
        load: impl IntoFuture<Output = Arc<V>>,
    ) -> impl Future<Output = Arc<V>>
    where
        V: Weakrefable,
    {
        self.table.get_or_load_async(OwnedKey::new(key, &self.hasher), self.using(), NoError, load)
    }

    /// See [`WeakValueMap::try_get_or_insert_async`](crate::WeakValueMap::try_get_or_insert_async).
    ///
    /// # Errors
    ///
    /// This call's own loader's error.
    pub fn try_get_or_insert_async<E>(
        &self,
        key: K,
        load: impl IntoFuture<Output = Result<Arc<V>, E>>,
    ) -> impl Future<Output = Result<Arc<V>, E>>
    where
        V: Weakrefable,
    {
        self.table.get_or_load_async(OwnedKey::new(key, &self.hasher), self.using(), OwnError, load)
    }

    /// See [`WeakValueMap::try_get_or_insert_shared_async`](crate::WeakValueMap::try_get_or_insert_shared_async).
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
        self.table.get_or_load_async(
            OwnedKey::new(key, &self.hasher),
            self.using(),
            SharedError,
            load,
        )
    }

    /// See [`WeakValueMap::get_or_insert_async_by`](crate::WeakValueMap::get_or_insert_async_by).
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
        self.table.get_or_load_async(
            BorrowedKey::new(key, &self.hasher),
            self.using(),
            NoError,
            load,
        )
    }

    /// See [`WeakValueMap::try_get_or_insert_async_by`](crate::WeakValueMap::try_get_or_insert_async_by).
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
        self.table.get_or_load_async(
            BorrowedKey::new(key, &self.hasher),
            self.using(),
            OwnError,
            load,
        )
    }
}

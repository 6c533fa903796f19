use std::borrow::Borrow;
use std::hash::{BuildHasher, Hash, RandomState};
use std::marker::PhantomData;

use super::BaseValueMap;
use crate::base::bounds::{AsValue, Keeping};
use crate::base::common::constructors;
use crate::entry::half::{Half, Weakly};
use crate::entry::probe::{BorrowedKey, OwnedKey};
use crate::flavour::Fits;
use crate::pointer::Pointer;
use crate::table::{Keep, Table};

constructors!(impl[K, P: Pointer, W: 'static] BaseValueMap<K, P, _, W>, [K: Fits<P::Flavour>], [P: AsValue<K, W>]);

impl<K: Hash + Eq + Fits<P::Flavour>, P: Pointer, S: BuildHasher, W: 'static, C: Keeping>
    BaseValueMap<K, P, S, W, C>
{
    /// The value for `key`, if it is alive. For a cache this counts as a use.
    #[inline]
    pub fn get<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<P>
    where
        K: Borrow<Q>,
        P: AsValue<K, W, C>,
    {
        self.table.get(BorrowedKey::new(key, &self.hasher))
    }

    /// Whether `key` has a live value. For a cache this does not count as a use.
    pub fn contains_key<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
        P: AsValue<K, W, C>,
    {
        self.table.contains(BorrowedKey::new(key, &self.hasher))
    }

    /// Stores `value` under `key`, and gives the live value that was there. A cache lets go of that one,
    /// unless another recent key names it.
    ///
    /// An entry that exists keeps its first key; [`replace`](Self::replace) swaps it.
    #[inline]
    pub fn insert(&self, key: K, value: &P) -> Option<P>
    where
        P: AsValue<K, W, C>,
    {
        let key = OwnedKey::new(key, &self.hasher);
        self.table.insert(key, Weakly::incoming(value), Some(value), Keep::FirstKey)?.into_value()
    }

    /// Like [`insert`](Self::insert), but an entry that exists takes `key` too.
    pub fn replace(&self, key: K, value: &P) -> Option<P>
    where
        P: AsValue<K, W, C>,
    {
        let key = OwnedKey::new(key, &self.hasher);
        self.table.insert(key, Weakly::incoming(value), Some(value), Keep::NewKey)?.into_value()
    }

    /// Stores `value` unless `key` has a live value, and tells whether it did.
    pub fn insert_if_absent(&self, key: K, value: &P) -> bool
    where
        P: AsValue<K, W, C>,
    {
        let mut key = OwnedKey::new(key, &self.hasher);
        self.table.insert_if_absent(&mut key, Weakly::incoming(value), Some(value))
    }

    /// The live value for `key`, or else `value`, which is then stored. It waits for no loader.
    #[doc(alias = "setdefault")]
    pub fn get_or_insert(&self, key: K, value: &P) -> P
    where
        P: AsValue<K, W, C>,
    {
        self.table.get_or_insert(OwnedKey::new(key, &self.hasher), value.clone())
    }

    /// Removes the entry for `key`, and gives its value if that is alive. A cache lets go of the value,
    /// unless another recent key names it.
    pub fn remove<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<P>
    where
        K: Borrow<Q>,
        P: AsValue<K, W, C>,
    {
        self.table.remove(BorrowedKey::new(key, &self.hasher))?.into_value()
    }

    /// Like [`remove`](Self::remove), and gives the stored key too.
    pub fn remove_entry<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<(K, P)>
    where
        K: Borrow<Q> + Clone,
        P: AsValue<K, W, C>,
    {
        self.table.remove(BorrowedKey::new(key, &self.hasher))?.into_entry()
    }

    /// Removes the entry for `key` if `test` accepts its value, and gives that value.
    ///
    /// `test` runs at most once, with no lock held. If the key is given another value meanwhile, nothing
    /// is removed.
    pub fn remove_if<Q: Hash + Eq + ?Sized>(
        &self,
        key: &Q,
        test: impl FnOnce(&P) -> bool,
    ) -> Option<P>
    where
        K: Borrow<Q>,
        P: AsValue<K, W, C>,
    {
        self.table.remove_if(BorrowedKey::new(key, &self.hasher), test)?.into_value()
    }

    /// Removes the entry for `key` as [`remove`](Self::remove) does, and also keeps a load of it that
    /// is in progress from storing its value.
    ///
    /// Call it when the source of a value has changed. The loader's own caller still gets what it
    /// loaded, but a call that starts after this returns neither gets that value nor waits for it.
    /// Under [exclusive loading](Self::with_exclusive_loading) it does wait, until the old value is
    /// destroyed.
    ///
    /// ```
    /// use std::sync::Arc;
    /// use weakref_collections::WeakValueMap;
    /// use weakref_core::Slotted;
    ///
    /// let prices = WeakValueMap::new();
    /// let stale = prices.get_or_insert_with("tea", || {
    ///     let price = Arc::new(Slotted::new(3));
    ///     prices.invalidate("tea"); // as a writer on another thread might
    ///     price
    /// });
    /// assert_eq!((**stale, prices.get("tea")), (3, None));
    /// ```
    pub fn invalidate<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<P>
    where
        K: Borrow<Q>,
        P: AsValue<K, W, C>,
    {
        self.table.invalidate(BorrowedKey::new(key, &self.hasher))?.into_value()
    }

    /// Does what [`invalidate`](Self::invalidate) does, for each key that passes `test`, also one that is
    /// being loaded. `test` runs with no lock held.
    pub fn invalidate_where(&self, test: impl FnMut(&K) -> bool)
    where
        K: Clone,
        P: AsValue<K, W, C>,
    {
        let invalidate =
            |key: &K| self.table.invalidate(BorrowedKey::<K, K>::new(key, &self.hasher));
        self.table.invalidate_where(test, invalidate);
    }
}

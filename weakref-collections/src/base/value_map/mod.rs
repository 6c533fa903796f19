use std::borrow::Borrow;
use std::hash::{BuildHasher, Hash, RandomState};
use std::marker::PhantomData;

use super::bounds::{AsValue, Keeping, Uncached};
use super::common::{constructors, map_methods, whole_table_methods};
use super::{BaseIntoIter, BaseIter};
use crate::entry::half::{Half, Owned, Weakly};
use crate::entry::probe::{BorrowedKey, OwnedKey};
use crate::flavour::Fits;
use crate::opted_in::OptedIn;
use crate::pointer::{Pointer, Swept, Watched, release};
use crate::removal::RemovalCause;
use crate::table::{Keep, Table, iter as views};

type Entries<K, P, W, C> = Table<
    <P as Pointer>::Flavour,
    Owned<K>,
    Weakly<P, W, <C as Keeping>::Note>,
    <C as Keeping>::Keeper<P>,
>;

/// The struct behind [`WeakValueMap`](crate::WeakValueMap) and `SoftCache`, which describe it.
///
/// ```
/// use std::sync::Arc;
/// use weakref_collections::{WeakValueMap, base::BaseValueMap};
/// use weakref_core::Slotted;
///
/// let map: BaseValueMap<u8, Arc<Slotted<str>>> = WeakValueMap::<u8, Slotted<str>>::new();
/// assert!(map.is_empty());
/// ```
pub struct BaseValueMap<K, P: Pointer, S = RandomState, W = Watched, C: Keeping = Uncached> {
    pub(super) table: Entries<K, P, W, C>,
    pub(super) hasher: S,
    kind: PhantomData<()>,
}

constructors!(impl[K, P: Pointer, W: 'static] BaseValueMap<K, P, _, W>, [K: Fits<P::Flavour>], [P: AsValue<K, W>]);

#[cfg(feature = "soft-cache")]
mod caching;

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

// Declared here so that the documentation lists the basic methods first.
mod loading;

whole_table_methods!(
    impl[K, P: Pointer, W: 'static, C: Keeping] BaseValueMap<K, P, _, W, C>,
    [K: Fits<P::Flavour>], [P: AsValue<K, W, C>],
    swept impl[K, P: Pointer, C: Keeping] [P: AsValue<K, Swept, C>]
);
map_methods!(
    impl[K: Fits<P::Flavour>, P: Pointer, W: 'static, C: Keeping] BaseValueMap<K, P, S, W, C>,
    (K, P), [P: AsValue<K, W, C>], [K: Clone]
);

impl<K: Clone + Fits<P::Flavour>, P: Pointer, S, W: 'static, C: Keeping>
    BaseValueMap<K, P, S, W, C>
{
    /// Removes the live entries for which `keep` is false. It runs outside every lock.
    ///
    /// It leaves loads in progress alone, unlike [`invalidate_where`](Self::invalidate_where).
    pub fn retain(&self, mut keep: impl FnMut(&K, &P) -> bool)
    where
        P: AsValue<K, W, C>,
    {
        self.extract_if(|key, value| !keep(key, value)).for_each(|(_, value)| release(value));
    }

    /// Removes and yields the live entries for which `test` is true, as the iterator reaches them.
    ///
    /// `test` runs outside every lock.
    pub fn extract_if(&self, test: impl FnMut(&K, &P) -> bool) -> impl Iterator<Item = (K, P)>
    where
        P: AsValue<K, W, C>,
    {
        self.table.extract_copies(test)
    }
}

impl<K: Fits<P::Flavour>, P: Pointer, S, W: 'static, C: Keeping> BaseValueMap<K, P, S, W, C> {
    /// Has `listener` called once for each entry that leaves, with its key and the cause.
    ///
    /// It runs on the thread that caused the removal, outside every lock, so it may use the map.
    /// Its panics go to the unraisable hook. For a replaced entry it gets the one of the two equal
    /// keys that the map does not keep. [`RemovalCause`] has an example.
    ///
    /// When a cache evicts a value, the entry leaves once the value is dropped, with the cause `Died`.
    #[must_use]
    pub fn with_listener(mut self, listener: impl Fn(K, RemovalCause) + Fits<P::Flavour>) -> Self
    where
        P: AsValue<K, W, C>,
    {
        let copy = Some(Weakly::clone_half as _);
        self.table.set_listener(listener, |listener, (key, _, cause)| listener(key.0, cause), copy);
        self
    }
}

impl<K: Fits<P::Flavour>, P: Pointer, S, C: Keeping> BaseValueMap<K, P, S, Watched, C> {
    /// Iterates over the live values' shared refs.
    #[doc(alias("valuerefs", "itervaluerefs"))]
    pub fn value_refs(&self) -> BaseIter<'_, P::Ref, P::Flavour>
    where
        P: AsValue<K, Watched, C> + OptedIn,
    {
        BaseIter(self.table.iter::<views::Refs<views::Values>>())
    }
}

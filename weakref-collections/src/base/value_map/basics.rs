use std::borrow::Borrow;
use std::hash::{BuildHasher, Hash, RandomState};
use std::marker::PhantomData;

use super::BaseValueMap;
use crate::base::bounds::{AsValue, Values};
use crate::base::common::{
    constructors, insertions, lookups, map_methods, replace, weak_value_methods,
    whole_table_methods,
};
use crate::base::{BaseIntoIter, BaseIter};
use crate::entry::{BorrowedKey, Half, OwnedKey};
use crate::flavour::Fits;
use crate::opted_in::OptedIn;
use crate::pointer::{Eager, Pointer, Swept, release};
use crate::removal::RemovalCause;
use crate::table::{Table, WhichKey};

constructors!(impl[K, P: Pointer, W: 'static] BaseValueMap<K, P, _, W>, [K: Fits<P::Flavour>], [P: AsValue<K, W>]);

impl<K: Hash + Eq + Fits<P::Flavour>, P: Pointer, S: BuildHasher, W: 'static, H: Values<P, W>>
    BaseValueMap<K, P, S, W, H>
{
    lookups!(
        [Q: Hash + Eq + ?Sized] [K: Borrow<Q>,] Q => BorrowedKey<'_, _, K>, (K, P), [P: AsValue<K, W, H>]
        /// Under [exclusive loading](Self::with_exclusive_loading) a later load waits until the old value is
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
        ///     prices.remove("tea"); // as a writer on another thread might
        ///     price
        /// });
        /// assert_eq!((**stale, prices.get("tea")), (3, None));
        /// ```
    );
    insertions!(K => OwnedKey<K>, &P => Half::incoming, P::clone => P, [P: AsValue<K, W, H>]);
    replace!(K => OwnedKey<K>, &P => Half::incoming, P, [P: AsValue<K, W, H>]);
}

whole_table_methods!(
    impl[K, P: Pointer, W: 'static, H: Values<P, W>] BaseValueMap<K, P, _, W, H>,
    [K: Fits<P::Flavour>], [P: AsValue<K, W, H>],
    swept impl[K, P: Pointer, H: Values<P, Swept>] [P: AsValue<K, Swept, H>]
);
map_methods!(
    impl[K: Fits<P::Flavour>, P: Pointer, W: 'static, H: Values<P, W>] BaseValueMap<K, P, S, W, H>,
    (K, P), [P: AsValue<K, W, H>], [K: Clone]
);

impl<K: Clone + Fits<P::Flavour>, P: Pointer, S, W: 'static, H: Values<P, W>>
    BaseValueMap<K, P, S, W, H>
{
    weak_value_methods!((K, P), [P: AsValue<K, W, H>]);
}

impl<K: Fits<P::Flavour>, P: Pointer, S, W: 'static, H: Values<P, W>> BaseValueMap<K, P, S, W, H> {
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
        P: AsValue<K, W, H>,
    {
        let copy = Some(Half::clone_half as _);
        self.table.set_listener(listener, |listener, (key, _, cause)| listener(key.0, cause), copy);
        self
    }
}

impl<K: Fits<P::Flavour>, P: Pointer, S, H: Values<P, Eager>> BaseValueMap<K, P, S, Eager, H> {
    /// Iterates over the live values' shared refs.
    #[doc(alias("valuerefs", "itervaluerefs"))]
    pub fn value_refs(&self) -> BaseIter<'_, P::Ref, P::Flavour>
    where
        P: AsValue<K, Eager, H> + OptedIn,
    {
        BaseIter(self.table.value_refs())
    }
}

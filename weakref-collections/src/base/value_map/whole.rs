use super::BaseValueMap;
use crate::base::bounds::{AsValue, Keeping};
use crate::base::common::{map_methods, whole_table_methods};
use crate::base::{BaseIntoIter, BaseIter};
use crate::entry::half::{Half, Weakly};
use crate::flavour::Fits;
use crate::opted_in::OptedIn;
use crate::pointer::{Pointer, Swept, Watched, release};
use crate::removal::RemovalCause;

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
        BaseIter(self.table.value_refs())
    }
}

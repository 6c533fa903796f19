use std::hash::{BuildHasher, Hash};

use super::BaseKeyMap;
use crate::base::BaseIter;
use crate::base::bounds::{AsKey, ByEq, WeakValues};
use crate::entry::half::{Half, Weakly};
use crate::flavour::Fits;
use crate::opted_in::OptedIn;
use crate::pointer::{Pointer, Watched};
use crate::removal::RemovalCause;
use crate::table::Keep;

/// For a map whose values are weak too.
impl<P: Pointer<Target: Hash + Eq>, Q: Pointer, S: BuildHasher, W: 'static>
    BaseKeyMap<P, Q, S, W, ByEq, WeakValues>
{
    /// Stores `value` for `key`, and gives the live value that was there.
    ///
    /// An entry that exists keeps its first key; `replace` swaps it.
    pub fn insert(&self, key: &P, value: &Q) -> Option<Q>
    where
        P: AsKey<Q, W, WeakValues>,
    {
        self.table
            .insert(self.new_key(key), Half::incoming(value), None, Keep::FirstKey)?
            .into_value()
    }

    /// Like `insert`, but an entry that exists takes `key` too.
    pub fn replace(&self, key: &P, value: &Q) -> Option<Q>
    where
        P: AsKey<Q, W, WeakValues>,
    {
        self.table
            .insert(self.new_key(key), Half::incoming(value), None, Keep::NewKey)?
            .into_value()
    }

    /// Stores `value` unless `key` has a live value, and tells whether it did.
    pub fn insert_if_absent(&self, key: &P, value: &Q) -> bool
    where
        P: AsKey<Q, W, WeakValues>,
    {
        self.table.insert_if_absent(&mut self.new_key(key), Half::incoming(value), None)
    }

    /// The live value for `key`, or else `value`, which is then stored. It waits for no loader.
    pub fn get_or_insert(&self, key: &P, value: &Q) -> Q
    where
        P: AsKey<Q, W, WeakValues>,
    {
        self.table.get_or_insert(self.new_key(key), value.clone())
    }
}

impl<P: Pointer, Q: Pointer, S, W: 'static> BaseKeyMap<P, Q, S, W, ByEq, WeakValues> {
    /// Has `listener` called once for each entry that leaves, with the halves that are still alive and
    /// the cause.
    ///
    /// It runs on the thread that caused the removal, outside every lock, so it may use the map. Its
    /// panics go to the unraisable hook.
    #[must_use]
    pub fn with_listener(
        mut self,
        listener: impl Fn(Option<P>, Option<Q>, RemovalCause) + Fits<P::Flavour>,
    ) -> Self
    where
        P: AsKey<Q, W, WeakValues>,
    {
        self.table.set_listener(
            listener,
            |listener, (key, value, cause)| listener(key.copy(), value.copy(), cause),
            Some(<Weakly<Q, W> as Half<P::Flavour>>::clone_half),
        );
        self
    }

    /// Removes the live entries for which `keep` is false. It runs outside every lock.
    pub fn retain(&self, mut keep: impl FnMut(&P, &Q) -> bool)
    where
        P: AsKey<Q, W, WeakValues>,
    {
        self.extract_if(|key, value| !keep(key, value)).for_each(drop);
    }

    /// Removes and yields the live entries for which `test` is true, as the iterator reaches them.
    ///
    /// `test` runs outside every lock.
    pub fn extract_if(&self, test: impl FnMut(&P, &Q) -> bool) -> impl Iterator<Item = (P, Q)>
    where
        P: AsKey<Q, W, WeakValues>,
    {
        self.table.extract_copies(test)
    }
}

impl<P: Pointer, Q: Pointer, S> BaseKeyMap<P, Q, S, Watched, ByEq, WeakValues> {
    /// Iterates over the shared refs of the live entries' values.
    pub fn value_refs(&self) -> BaseIter<'_, Q::Ref, P::Flavour>
    where
        P: AsKey<Q, Watched, WeakValues>,
        Q: OptedIn,
    {
        BaseIter(self.table.value_refs())
    }
}

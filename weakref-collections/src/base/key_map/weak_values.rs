use std::hash::{BuildHasher, Hash};

use super::BaseKeyMap;
use crate::base::BaseIter;
use crate::base::bounds::{AsKey, ByEq, WeakValues};
use crate::base::common::{insertions, replace, weak_value_methods};
use crate::entry::{Half, WeakKey};
use crate::flavour::Fits;
use crate::opted_in::OptedIn;
use crate::pointer::{Eager, Pointer, release};
use crate::removal::RemovalCause;
use crate::table::WhichKey;

/// For a map whose values are weak too.
impl<P: Pointer<Target: Hash + Eq>, Q: Pointer, S: BuildHasher, W: 'static>
    BaseKeyMap<P, Q, S, W, ByEq, WeakValues>
{
    insertions!(&P => WeakKey<'_, P, ByEq>, &Q => Half::incoming, Q::clone => Q, [P: AsKey<Q, W, WeakValues>]);
    replace!(&P => WeakKey<'_, P, ByEq>, &Q => Half::incoming, Q, [P: AsKey<Q, W, WeakValues>]);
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
            Some(Half::<P::Flavour>::clone_half),
        );
        self
    }

    weak_value_methods!((P, Q), [P: AsKey<Q, W, WeakValues>]);
}

impl<P: Pointer, Q: Pointer, S> BaseKeyMap<P, Q, S, Eager, ByEq, WeakValues> {
    /// Iterates over the shared refs of the live entries' values.
    pub fn value_refs(&self) -> BaseIter<'_, Q::Ref, P::Flavour>
    where
        P: AsKey<Q, Eager, WeakValues>,
        Q: OptedIn,
    {
        BaseIter(self.table.value_refs())
    }
}

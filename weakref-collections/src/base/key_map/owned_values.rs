use std::convert::identity;
use std::hash::{BuildHasher, Hash};

use super::BaseKeyMap;
use crate::base::bounds::{AsKey, ByEq};
use crate::base::common::{insertions, replace};
use crate::entry::{Compares, Half, Sought, WeakKey, owned};
use crate::flavour::Fits;
use crate::pointer::Pointer;
use crate::removal::RemovalCause;
use crate::table::WhichKey;

/// For a map that owns its values.
impl<P: Pointer, V: Fits<P::Flavour>, S: BuildHasher, W: 'static, B: Compares<P::Target>>
    BaseKeyMap<P, V, S, W, B>
{
    insertions!(&P => WeakKey<'_, P, B>, V => owned, identity => V, [P: AsKey<V, W>]);

    /// Runs `read` on the value for `key`, under a lock. Objects that it drops have their
    /// removals and callbacks put off until it returns.
    ///
    /// # Panics
    ///
    /// If `read` uses this map.
    #[inline]
    pub fn with<R>(&self, key: &P::Target, read: impl FnOnce(&V) -> R) -> Option<R>
    where
        P: AsKey<V, W>,
    {
        self.table.with(Sought::<P, _, B>::new(key, &self.hasher), read)
    }

    /// Like [`with`](Self::with), and lets `change` change the value.
    ///
    /// What `change` itself drops, as by assigning to the value, is destroyed under the lock. Return
    /// the old value instead if its destructor may use this map.
    pub fn with_mut<R>(&self, key: &P::Target, change: impl FnOnce(&mut V) -> R) -> Option<R>
    where
        P: AsKey<V, W>,
    {
        self.table.with_mut(Sought::<P, _, B>::new(key, &self.hasher), change)
    }

    /// Like [`with_mut`](Self::with_mut), after storing what `make` gives if `key` has no entry.
    ///
    /// Storing and changing are one atomic step. `make` runs outside every lock, so racing threads may
    /// each run theirs, and only one of the values is stored.
    ///
    /// ```
    /// use std::sync::Arc;
    /// use weakref_collections::WeakKeyMap;
    /// use weakref_core::Slotted;
    ///
    /// let (tags, photo) = (WeakKeyMap::new(), Arc::new(Slotted::new("photo")));
    /// for tag in ["sea", "dusk"] {
    ///     tags.with_mut_or_insert_with(&photo, Vec::new, |tags| tags.push(tag));
    /// }
    /// assert_eq!(tags.get(&photo).unwrap(), ["sea", "dusk"]);
    /// ```
    #[doc(alias = "entry")]
    pub fn with_mut_or_insert_with<R>(
        &self,
        key: &P,
        make: impl FnOnce() -> V,
        change: impl FnOnce(&mut V) -> R,
    ) -> R
    where
        P: AsKey<V, W>,
    {
        self.table.with_mut_or_insert_with(WeakKey::<P, B>::new(key, &self.hasher), make, change)
    }
}

impl<P: Pointer<Target: Hash + Eq>, V: Fits<P::Flavour>, S: BuildHasher, W: 'static>
    BaseKeyMap<P, V, S, W, ByEq>
{
    replace!(&P => WeakKey<'_, P, ByEq>, V => owned, V, [P: AsKey<V, W>]);
}

impl<P: Pointer, V: Fits<P::Flavour>, S, W: 'static, B> BaseKeyMap<P, V, S, W, B> {
    /// Has `listener` called once for each entry that leaves, with its value and the cause.
    ///
    /// It runs on the thread that caused the removal, outside every lock, so it may use the
    /// map. Its panics go to the unraisable hook. It gets a clone where the value also goes
    /// to a caller, as from `remove`.
    #[must_use]
    pub fn with_listener(mut self, listener: impl Fn(V, RemovalCause) + Fits<P::Flavour>) -> Self
    where
        V: Clone,
        P: AsKey<V, W>,
    {
        let copy = Some(Half::<P::Flavour>::clone_half as _);
        self.table.set_listener(listener, |call, (_, value, cause)| call(value.0, cause), copy);
        self
    }

    /// Like `with_listener`, for values that need not be `Clone`: `listener` gets each value that the map
    /// would otherwise drop.
    ///
    /// It is not told of a value that goes to a caller, as from `remove`. A map has one listener, so
    /// this replaces any other.
    #[must_use]
    pub fn with_drop_listener(
        mut self,
        listener: impl Fn(V, RemovalCause) + Fits<P::Flavour>,
    ) -> Self
    where
        P: AsKey<V, W>,
    {
        self.table.set_listener(listener, |call, (_, value, cause)| call(value.0, cause), None);
        self
    }

    /// Removes the live entries for which `keep` is false. It runs under a lock, as the
    /// closure of [`with_mut`](Self::with_mut) does.
    pub fn retain(&self, mut keep: impl FnMut(&P, &mut V) -> bool)
    where
        P: AsKey<V, W>,
    {
        self.table.remove_values(|key, value| !keep(key, value));
    }

    /// Removes and yields the live entries for which `test` is true, as the iterator reaches them.
    ///
    /// `test` runs under a lock, as the closure of [`with_mut`](Self::with_mut) does.
    pub fn extract_if(&self, test: impl FnMut(&P, &mut V) -> bool) -> impl Iterator<Item = (P, V)>
    where
        P: AsKey<V, W>,
    {
        self.table.extract_values(test)
    }
}

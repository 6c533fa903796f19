use std::sync::Arc;

use weakref_core::{Ref, Weakrefable};

use super::WeakKeyMap;
use crate::removal::RemovalCause;
use crate::shard::half::Owned;
use crate::shard::removed::Removed;
use crate::table::iter::{Entries, Keys, Refs, Values};
use crate::threaded::iter::{IntoIter, Iter};

impl<K: ?Sized, V: Send + Sync + 'static, S> WeakKeyMap<K, V, S> {
    /// Has `listener` called once for each entry that leaves, with its value and the cause.
    ///
    /// It runs on the thread that caused the removal, outside every lock, so it may use the
    /// map. Its panics go to the unraisable hook. It gets a clone where the value also goes
    /// to a caller, as from `remove`.
    #[must_use]
    pub fn with_listener(
        mut self,
        listener: impl Fn(V, RemovalCause) + Send + Sync + 'static,
    ) -> Self
    where
        V: Clone,
        K: Weakrefable,
    {
        let call = Box::new(move |_, value: Owned<V>, cause| listener(value.0, cause));
        self.table.set_listener(call, Some(Owned::clone));
        self
    }

    /// Like [`with_listener`](Self::with_listener), for values that need not be `Clone`: `listener`
    /// gets each value that the map would otherwise drop.
    ///
    /// It is not told of a value that goes to a caller, as from `remove`. A map has one listener, so
    /// this replaces any other.
    #[must_use]
    pub fn with_drop_listener(
        mut self,
        listener: impl Fn(V, RemovalCause) + Send + Sync + 'static,
    ) -> Self
    where
        K: Weakrefable,
    {
        let call = Box::new(move |_, value: Owned<V>, cause| listener(value.0, cause));
        self.table.set_listener(call, None);
        self
    }

    /// Iterates over the live entries.
    #[doc(alias = "items")]
    pub fn iter(&self) -> Iter<'_, (Arc<K>, V)>
    where
        V: Clone,
        K: Weakrefable,
    {
        Iter(self.table.iter::<Entries>())
    }

    /// Iterates over the live keys.
    pub fn keys(&self) -> Iter<'_, Arc<K>>
    where
        K: Weakrefable,
    {
        Iter(self.table.iter::<Keys>())
    }

    /// Iterates over the live keys' shared refs.
    #[doc(alias("keyrefs", "iterkeyrefs"))]
    pub fn key_refs(&self) -> Iter<'_, Ref<K>>
    where
        K: Weakrefable,
    {
        Iter(self.table.iter::<Refs<Keys, _>>())
    }

    /// Iterates over clones of the live entries' values.
    pub fn values(&self) -> Iter<'_, V>
    where
        V: Clone,
        K: Weakrefable,
    {
        Iter(self.table.iter::<Values>())
    }

    /// Runs `visit` on each live entry in place, so the values need not be `Clone`. It runs under a
    /// lock, as the closure of [`with`](Self::with) does.
    pub fn for_each(&self, visit: impl FnMut(&Arc<K>, &V))
    where
        K: Weakrefable,
    {
        self.table.for_each(visit);
    }

    /// Removes some live entry and gives it.
    #[doc(alias = "popitem")]
    pub fn pop(&self) -> Option<(Arc<K>, V)>
    where
        K: Weakrefable,
    {
        self.table.pop()
    }

    /// Removes the live entries for which `keep` is false. It runs under a lock, as the
    /// closure of [`with_mut`](Self::with_mut) does.
    pub fn retain(&self, mut keep: impl FnMut(&Arc<K>, &mut V) -> bool)
    where
        K: Weakrefable,
    {
        self.table.extract(|key, value| !keep(key, value)).for_each(drop);
    }

    /// Removes and yields the live entries for which `test` is true, as the iterator reaches them.
    ///
    /// `test` runs under a lock, as the closure of [`with_mut`](Self::with_mut) does.
    pub fn extract_if(
        &self,
        test: impl FnMut(&Arc<K>, &mut V) -> bool,
    ) -> impl Iterator<Item = (Arc<K>, V)>
    where
        K: Weakrefable,
    {
        self.table.extract(test).filter_map(Removed::into_entry)
    }

    /// Removes every entry now, and gives the live ones.
    ///
    /// The iterator holds the objects weakly, and skips those that die before their turn. A
    /// [drop listener](Self::with_drop_listener) gets the values that it does not yield.
    pub fn drain(&self) -> IntoIter<(Arc<K>, V)>
    where
        K: Weakrefable,
    {
        IntoIter(Box::new(self.table.drain()))
    }
}

use std::rc::Rc;

use weakref_core::local::{Ref, Weakrefable};

use super::WeakKeyMap;
use crate::local::iter::{IntoIter, Iter};
use crate::removal::RemovalCause;
use crate::shard::half::Owned;
use crate::shard::removed::Removed;
use crate::table::iter::{Entries, Keys, Refs, Values};

impl<K: ?Sized, V: 'static, S> WeakKeyMap<K, V, S> {
    /// Has `listener` called once for each entry that leaves, with its value and the cause.
    #[must_use]
    pub fn with_listener(mut self, listener: impl Fn(V, RemovalCause) + 'static) -> Self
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
    #[must_use]
    pub fn with_drop_listener(mut self, listener: impl Fn(V, RemovalCause) + 'static) -> Self
    where
        K: Weakrefable,
    {
        let call = Box::new(move |_, value: Owned<V>, cause| listener(value.0, cause));
        self.table.set_listener(call, None);
        self
    }

    /// Iterates over the live entries.
    pub fn iter(&self) -> Iter<'_, (Rc<K>, V)>
    where
        V: Clone,
        K: Weakrefable,
    {
        Iter(self.table.iter::<Entries>())
    }

    /// Iterates over the live keys.
    pub fn keys(&self) -> Iter<'_, Rc<K>>
    where
        K: Weakrefable,
    {
        Iter(self.table.iter::<Keys>())
    }

    /// Iterates over the live keys' shared refs.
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
    pub fn for_each(&self, visit: impl FnMut(&Rc<K>, &V))
    where
        K: Weakrefable,
    {
        self.table.for_each(visit);
    }

    /// Removes some live entry and gives it.
    pub fn pop(&self) -> Option<(Rc<K>, V)>
    where
        K: Weakrefable,
    {
        self.table.pop()
    }

    /// Removes the live entries for which `keep` is false. It runs under a lock, as the
    /// closure of [`with_mut`](Self::with_mut) does.
    pub fn retain(&self, mut keep: impl FnMut(&Rc<K>, &mut V) -> bool)
    where
        K: Weakrefable,
    {
        self.table.extract(|key, value| !keep(key, value)).for_each(drop);
    }

    /// Removes and yields the live entries for which `test` is true, as the iterator reaches them.
    pub fn extract_if(
        &self,
        test: impl FnMut(&Rc<K>, &mut V) -> bool,
    ) -> impl Iterator<Item = (Rc<K>, V)>
    where
        K: Weakrefable,
    {
        self.table.extract(test).filter_map(Removed::into_entry)
    }

    /// Removes every entry now, and gives the live ones.
    pub fn drain(&self) -> IntoIter<(Rc<K>, V)>
    where
        K: Weakrefable,
    {
        IntoIter(Box::new(self.table.drain()))
    }
}

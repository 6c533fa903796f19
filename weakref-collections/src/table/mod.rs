//! The one table under every map and set: up to 64 shards, each behind its own lock.
//!
//! It knows keys only by hash and by the comparisons that callers pass in. Whatever may run a
//! destructor is declared outside the locked closure, so that it also outlasts the lock in a panic.

mod edit;
mod flight;
mod half;
mod load;
mod running;
mod shard;
mod token;
mod walk;
mod weak_keys;

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::{Arc, OnceLock};

use weakref_core::hook::{LockGroup, Watched};

pub(crate) use edit::Keep;
pub(crate) use half::{Half, Owned, Slots};
pub(crate) use load::Outcome;
use shard::Shard;
pub(crate) use token::KeyHash;
use token::SHARDS;
#[cfg(feature = "soft-cache")]
pub(crate) use token::mix;

use crate::removal::Listener;

/// Allocates nothing until its first entry, and each shard only on first use.
pub(crate) struct Table<K, V> {
    shards: OnceLock<Box<Shards<K, V>>>,
    listener: Option<Arc<Listener<K, V>>>,
    /// Whether a load waits for a dead entry as it does for a reservation.
    pub(crate) loads_exclusively: bool,
}

struct Shards<K, V> {
    each: [OnceLock<Watched<Shard<K, V>>>; SHARDS],
    group: LockGroup,
    /// Lets `Drop` do without bounds, which users' structs would have to repeat.
    clear: fn(&Table<K, V>),
}

impl<K, V> Table<K, V> {
    pub(crate) const fn new() -> Self {
        Self { shards: OnceLock::new(), listener: None, loads_exclusively: false }
    }
}

impl<K: Half, V: Half> Table<K, V> {
    pub(crate) fn set_listener(&mut self, listener: Listener<K, V>) {
        let listener = Arc::new(listener);
        for shard in self.shards_in_use() {
            shard.write(|shard, _| shard.set_listener(Arc::clone(&listener)));
        }
        self.listener = Some(listener);
    }

    fn shards_in_use(&self) -> impl Iterator<Item = &Watched<Shard<K, V>>> {
        self.shards.get().into_iter().flat_map(|shards| &shards.each).filter_map(OnceLock::get)
    }

    #[inline]
    fn existing_shard(&self, hash: KeyHash) -> Option<&Watched<Shard<K, V>>> {
        let shards = self.shards.get()?;
        let shard = shards.each[hash.shard()].get();
        if shard.is_none() {
            // Otherwise a re-entry would panic for some keys and not for others.
            shards.group.assert_not_held();
        }
        shard
    }

    #[inline]
    fn shard(&self, hash: KeyHash) -> &Watched<Shard<K, V>> {
        let shards = self.shards.get_or_init(|| {
            let each = [const { OnceLock::new() }; SHARDS];
            Box::new(Shards { each, group: LockGroup::new(), clear: Self::clear })
        });
        shards.each[hash.shard()]
            .get_or_init(|| Watched::in_group(Shard::new(self.listener.clone()), shards.group))
    }

    pub(crate) fn len(&self) -> usize {
        self.shards_in_use().map(|shard| shard.read(Shard::len)).sum()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.shards_in_use().all(|shard| shard.read(Shard::len) == 0)
    }

    /// Runs `read` on the entry with this key. A weak value may be dead.
    #[inline]
    pub(crate) fn read<R>(
        &self,
        hash: KeyHash,
        is_key: impl FnMut(&K) -> bool,
        read: impl FnOnce(&K, &V) -> Option<R>,
    ) -> Option<R> {
        self.existing_shard(hash)?.read(|shard| {
            let (key, value) = shard.get(hash.first_token(), is_key)?;
            read(key, value)
        })
    }

    pub(crate) fn write<R>(
        &self,
        hash: KeyHash,
        is_key: impl FnMut(&K) -> bool,
        write: impl FnOnce(&mut V) -> R,
    ) -> Option<R> {
        self.existing_shard(hash)?.write(|shard, _| {
            let bucket = shard.find(hash.first_token(), is_key)?;
            Some(write(shard.halves_mut(bucket).1))
        })
    }
}

impl<K, V> Drop for Table<K, V> {
    fn drop(&mut self) {
        if let Some(shards) = self.shards.get() {
            (shards.clear)(self);
        }
    }
}

// The user's code runs only while the table is whole.
impl<K, V> UnwindSafe for Table<K, V> {}
impl<K, V> RefUnwindSafe for Table<K, V> {}

//! The loads in progress in one shard, the leases that exclusive loads must outlast, and the callers
//! that wait for either. Only this module knows their states. Nothing here locks a table.

mod batch;
mod chains;
mod errors;
mod queue;
mod records;
mod running;

use std::mem;
use std::num::NonZeroU64;

use weakref_core::seam::{Pledge, Registrar, SHARDS, rarely, shard_of};

pub(crate) use self::batch::{Batch, Item, Reserved};
pub(crate) use self::errors::*;
pub(crate) use self::queue::{Caller, News, Wait};
pub(crate) use self::records::AWAITED;
use self::records::{Records, load_id};
pub(crate) use self::running::*;
use crate::entry::Token;
use crate::flavour::Flavour;

/// What a cache counts of its calls.
#[derive(Clone, Copy)]
pub enum Event {
    Hit,
    Miss,
    Load,
}

/// The number of the batch that a load is part of, if any. It is lower than the id of any load.
pub(crate) type BatchId = Option<NonZeroU64>;

/// What is to become of a loader's value.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Verdict {
    Store,
    /// The key was removed or reloaded. The loader's caller still gets the value.
    Disowned,
    /// The key was given another value, which the caller gets if it is alive.
    Overtaken,
}

/// Nearly always there is no load, or one that nobody waits for. Neither needs an allocation.
pub(crate) struct Loads<F: Flavour, K, V>(Repr<F, K, V>);

enum Repr<F: Flavour, K, V> {
    Idle,
    /// The bits of the hash, which fit beside the tag, and the key.
    Lone(u32, K),
    Many(Box<Records<F, K, V>>),
}

fn lone_id(hash_bits: u32) -> u64 {
    load_id(Token::of_notice(hash_bits.into()))
}

impl<F: Flavour, K, V> Loads<F, K, V> {
    pub(crate) const IDLE: Self = Self(Repr::Idle);

    pub(crate) fn is_idle(&self) -> bool {
        matches!(self.0, Repr::Idle)
    }

    pub(crate) fn is_exclusive(&self) -> bool {
        matches!(&self.0, Repr::Many(records) if records.copy_key.is_some())
    }

    /// Whether a new entry with this hash, or a new load, can concern nobody. A batch's keys are distinct.
    #[inline(always)]
    pub(crate) fn is_clear(&self, hash: Token, batch: BatchId) -> bool {
        self.is_idle() || rarely(self.is_clear_among_others(hash, batch))
    }

    #[inline(never)]
    fn is_clear_among_others(&self, hash: Token, batch: BatchId) -> bool {
        match &self.0 {
            Repr::Idle => true,
            Repr::Lone(bits, _) => *bits != hash.hash_bits(),
            Repr::Many(records) => records.is_clear(hash, batch),
        }
    }

    /// Starts a load, for a hash that `is_clear`.
    #[inline(always)]
    pub(crate) fn begin(
        &mut self,
        (hash, key): (Token, K),
        batch: BatchId,
        registrar: &mut Registrar<'_, F>,
    ) -> Pledge<F> {
        if batch.is_some() {
            return registrar.pledge(self.records().begin_unfiled(hash, key, batch));
        } else if !self.is_idle() {
            return rarely(self.records().begin(hash, key, None, &mut registrar.reborrow()));
        }
        mem::forget(mem::replace(&mut self.0, Repr::Lone(hash.hash_bits(), key)));
        registrar.pledge(load_id(hash))
    }

    fn is_lone(&self, id: u64) -> bool {
        matches!(self.0, Repr::Lone(bits, _) if lone_id(bits) == id)
    }

    #[inline(always)]
    fn take_lone_key(&mut self) -> Option<K> {
        let Repr::Lone(_, key) = mem::replace(&mut self.0, Repr::Idle) else { return None };
        Some(key)
    }

    /// Ends a load that is to be stored and whose value can concern nobody, and gives its key.
    #[inline(always)]
    pub(crate) fn finish_if_alone(&mut self, id: u64) -> Option<K> {
        if self.is_lone(id) { self.take_lone_key() } else { rarely(self.finish_among_others(id)) }
    }

    #[inline(never)]
    fn finish_among_others(&mut self, id: u64) -> Option<K> {
        let records = self.records();
        let key = records.finish_if_alone(id);
        records.shrink().then(|| self.0 = Repr::Idle);
        key
    }

    #[cold]
    fn make_records(&mut self) {
        let mut records = Box::new(Records::new());
        if let Repr::Lone(bits, key) = mem::replace(&mut self.0, Repr::Idle) {
            records.put_load(lone_id(bits), key, None);
        }
        self.0 = Repr::Many(records);
    }

    #[inline(always)]
    fn records(&mut self) -> &mut Records<F, K, V> {
        if !matches!(self.0, Repr::Many(_)) {
            self.make_records();
        }
        let Repr::Many(records) = &mut self.0 else { unreachable!("it was made above") };
        records
    }

    /// Runs `change` on the general form, and gives back the memory that it leaves unused.
    pub(crate) fn edit<R>(&mut self, change: impl FnOnce(&mut Records<F, K, V>) -> R) -> R {
        let records = self.records();
        records.file_batch();
        let result = change(records);
        records.shrink().then(|| self.0 = Repr::Idle);
        result
    }

    /// Like `edit`, but it does nothing where no load can have this hash, or with `None` any.
    #[inline]
    pub(crate) fn edit_for(
        &mut self,
        hash: Option<Token>,
        change: impl FnOnce(&mut Records<F, K, V>),
    ) {
        if !hash.map_or(self.is_idle(), |hash| self.is_clear(hash, None)) {
            self.edit(change);
        }
    }

    /// Ends whatever has this id, has one of its waiters take over, and gives its key.
    pub(crate) fn on_notice(&mut self, id: u64, registrar: &mut Registrar<'_, F>) -> Option<K> {
        match self.0 {
            Repr::Many(_) => self.edit(|records| records.on_notice(id, registrar)),
            _ => self.is_lone(id).then(|| self.take_lone_key())?,
        }
    }

    pub(crate) fn split(&mut self) -> Vec<Self> {
        self.records().file_batch();
        let Records { chains, copy_key, same_key, ids, .. } = self.records();
        let mut shards: Vec<Self> = (0..SHARDS).map(|_| Self::IDLE).collect();
        for record in chains.take_all() {
            shards[shard_of(record.id)].records().put(record);
        }
        let settings = (*copy_key, *same_key, *ids);
        for shard in &mut shards {
            shard.edit(|records| (records.copy_key, records.same_key, records.ids) = settings);
        }
        shards
    }
}

//! Exclusive loading: each value has a lease, which later loads of its key wait for.

use weakref_core::seam::{Registrar, Shards, contain};

use super::retention::{Reach, Retention};
use super::{Houses, Table};
use crate::entry::{Half, NewKey, Probe, Token};
use crate::flavour::Flavour;
use crate::load::AWAITED;

/// A leased value that a load is about to wait for, and the notices of all its keys if a cache may hold it.
pub(super) struct Awaited<F: Flavour, V: Half<F>> {
    hold: V::Hold,
    address: usize,
    notices: Vec<u64>,
}

impl<F: Flavour, V: Half<F>> Awaited<F, V> {
    /// Marks a live value, so that a cache holds it no more. `None` if it is dead.
    pub(super) fn mark(value: &V, registrar: &mut Registrar<'_, F>) -> Option<Self> {
        let (address, hold) = (value.address()?, value.hold()?);
        let slot = V::slot(&hold).filter(|slot| registrar.register(slot, AWAITED) && V::MAY_OWN);
        Some(Self {
            notices: slot.map_or(Vec::new(), |slot| registrar.tokens(slot)),
            hold,
            address,
        })
    }
}

impl<F: Houses<K, V, C>, K: Half<F>, V: Half<F>, C: Retention<F, K, V>> Table<F, K, V, C> {
    /// The entries that it has already need [leases](Self::lease).
    pub(crate) fn load_exclusively(&mut self)
    where
        K::Strong: Clone,
    {
        let (shards, copy_key) = (self.shards(), Some(K::clone_half as _));
        self.write_each(|shard, _| shard.loads.edit(|loads| loads.copy_key = copy_key), drop);
        // So that a wait ends with the destructor, whatever the dropping thread has put off. It comes last,
        // because a death in a shard that is not yet exclusive would drop its key at once.
        shards.want_prompt_notices();
    }

    /// It takes no lock, so it cannot panic.
    pub(crate) fn is_exclusive(&self) -> bool {
        V::IS_EAGER && self.existing_shards().is_some_and(Shards::has_prompt_notices)
    }

    /// Has loads of the key wait for `value`. `load` is the id of the load that made it, if one did.
    /// If this panics, the value must drop before that load ends.
    #[cold]
    pub(crate) fn lease<'a>(
        &self,
        key: &mut impl NewKey<'a, F, K>,
        load: Option<u64>,
        value: &V::Strong,
    ) {
        let Some(lease) = V::lease(value) else { return };
        self.shards().write(key.hash().key_notice(), |shard, registrar| {
            shard.loads.edit(|loads| loads.lease(key, load, lease, registrar));
        });
    }

    /// Lets go of a value under every key, with no lock held.
    pub(super) fn give_up(&self, Awaited { hold, address, notices }: Awaited<F, V>) {
        for notice in notices {
            C::tidy(self, Reach::Value(Token::of_notice(notice), address), 0);
        }
        // At once, wherever this thread is, since it is about to wait for the destructor.
        contain(|| drop(hold));
    }

    /// Whether a load may be waiting for `value`, which this key had, to be destroyed. It may if the value
    /// has a mark or another lease, or has left the key.
    pub(super) fn may_be_awaited(&self, key: &mut impl Probe<K>, value: &V::Strong) -> bool {
        let Some((_, slot)) = V::lease(value) else { return false };
        self.shards().write(key.hash().key_notice(), |shard, registrar| {
            registrar.tokens(slot).into_iter().filter(|token| token & AWAITED != 0).count() > 1
                || shard.entries.get(key).is_none_or(|entry| !entry.value.is_source_of(value))
        })
    }
}

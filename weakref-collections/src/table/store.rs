//! The second locked step of a load: storing its value.

use std::mem;

use weakref_core::seam::Pledge;

use super::retention::Retention;
use super::shard::Shard;
use super::turns::share;
use super::{Houses, Table};
use crate::entries::WhichKey;
use crate::entry::{Half, Incoming, NewKey};
use crate::load::{Event, Verdict};
use crate::unwind::{after_dropping, found_or};

impl<F: Houses<K, V, C>, K: Half<F>, V: Half<F, Strong: Clone>, C: Retention<F, K, V>>
    Table<F, K, V, C>
{
    /// Ends a load, which counts as running until `running` drops. It gives the value, or a live one that
    /// has overtaken it.
    ///
    /// An exclusive value has its [lease](Self::lease) already, so a panic can end the load before it drops the
    /// value, whose finalizers may then ask for the key.
    #[inline(always)]
    pub(super) fn store<'a>(
        &self,
        key: &mut impl NewKey<'a, F, K>,
        (pledge, running): (Pledge<F>, impl Sized),
        value: V::Strong,
    ) -> V::Strong {
        let (mut pledge, running) = (pledge, running);
        // These are the user's code too, and may ask for the key.
        let (mut incoming, now, hash) = (V::incoming(&value), self.retention.now(), key.hash());
        incoming.key_slot = key.slot();
        drop(running);
        self.retention.count(Event::Load);
        let mut admission = C::Admission::default();
        let stored = self.shards().write_unscoped(
            hash.key_notice(),
            #[inline(always)]
            |shard, registrar| {
                let Shard { entries, loads } = shard;
                let bucket = entries.try_add(
                    hash,
                    #[inline(always)]
                    || loads.finish_if_alone(pledge.id()),
                    &mut incoming,
                    registrar,
                )?;
                pledge.fulfil(registrar);
                C::admit(self, shard, (bucket, &value, now), &mut admission);
                Some(())
            },
        );
        if stored.is_none() {
            let winner = self.store_any(key, (&value, incoming, now), pledge);
            return found_or(winner, value);
        }
        // It has only borrows left.
        mem::forget(incoming);
        C::settle(self, (hash, &value, now), &mut admission);
        value
    }

    /// The general form of storing. It gives the live value that has overtaken this one.
    #[cold]
    fn store_any<'a>(
        &self,
        key: &mut impl NewKey<'a, F, K>,
        (value, mut incoming, now): (&V::Strong, Incoming<'_, F, V>, u64),
        mut pledge: Pledge<F>,
    ) -> Option<V::Strong> {
        let (hash, id, mut replaced, mut stored) = (key.hash(), pledge.id(), None, None);
        let mut admission = C::Admission::default();
        let verdict = self.shards().write(hash.key_notice(), |shard, registrar| {
            let verdict = shard.loads.edit(|loads| loads.finish(id, key, registrar));
            if verdict == Verdict::Store {
                let (found, arrival) =
                    (shard.entries.find(key), (&mut incoming, now, &mut replaced));
                let place = (&mut shard.entries, found);
                let bucket = self.put(place, (key, WhichKey::First), arrival, registrar);
                stored = Some((shard.entries.at(bucket).token, value, now));
                C::admit(self, shard, (bucket, value, now), &mut admission);
                let expires = now.saturating_add(self.retention.time_to_live());
                shard
                    .loads
                    .edit(|it| it.announce_value(hash, id, || share::<F, _>(value), expires));
            }
            shard.loads.on_notice(id, registrar);
            pledge.fulfil(registrar);
            verdict
        });
        stored.inspect(|&stored| C::settle(self, stored, &mut admission));
        let winner = (verdict == Verdict::Overtaken).then(|| self.look_again(key, now)).flatten();
        after_dropping((replaced, incoming), winner.map(|winner| self.hand_out(winner, now)))
    }
}

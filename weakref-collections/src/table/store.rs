//! The second locked step of a load: storing its value.

use weakref_core::seam::Pledge;

use super::part::Part;
use super::retention::Retention;
use super::turns::{Loading, share};
use super::{Houses, Table};
use crate::entry::{Half, Incoming, NewKey};
use crate::load::{Event, Verdict};
use crate::shard::Keep;
use crate::unwind::{after_dropping, found_or};

impl<F: Houses<K, V, C>, K: Half<F>, V: Half<F, Strong: Clone>, C: Retention<F, K, V>>
    Table<F, K, V, C>
{
    /// Ends a load. It gives the value, or a live one that has overtaken it.
    ///
    /// A panic drops the value first until it has its lease, so that no second one is made. From then on it
    /// ends the load first, so that the value's finalizers may ask for the key.
    #[inline(always)]
    pub(super) fn store<'a>(
        &self,
        key: &mut impl NewKey<'a, F, K>,
        loading: Loading<F>,
        value: V::Strong,
    ) -> V::Strong {
        if self.is_exclusive() {
            self.lease(key, Some(loading.pledge.id()), &value);
        }
        let Loading { mut pledge, running } = loading;
        // These are the user's code too, and may ask for the key.
        let (mut incoming, now, hash) = (V::incoming(&value), self.retention.now(), key.hash());
        incoming.key_slot = key.slot();
        drop(running);
        self.retention.count(Event::Load);
        let admission = self.cell().poke(
            hash.key_notice(),
            #[inline(always)]
            |part, registrar| {
                let Part { shard, loads } = part;
                let bucket = shard.try_add(
                    hash,
                    #[inline(always)]
                    || loads.finish_if_alone(pledge.id()),
                    &mut incoming,
                    registrar,
                )?;
                pledge.fulfil(registrar);
                Some(C::admit(self, part, (bucket, &value), now))
            },
        );
        let Some(admission) = admission else {
            let winner = self.store_any(key, (&value, incoming, now), pledge);
            return found_or(winner, value);
        };
        drop(incoming);
        C::settle(self, admission, (hash, &value), now);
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
        let (hash, mut replaced, mut admitted) = (key.hash(), None, None);
        let verdict = self.cell().write(hash.key_notice(), |part, registrar| {
            let verdict = part.loads.finish(pledge.id(), key, registrar);
            if verdict != Verdict::Store {
                part.loads.on_notice(pledge.id(), registrar);
                pledge.fulfil(registrar);
                return verdict;
            }
            let found = part.shard.find(key);
            let bucket;
            (bucket, replaced) = self.put(
                (&mut part.shard, found),
                (key, Keep::FirstKey),
                (&mut incoming, now),
                registrar,
            );
            admitted =
                Some((part.shard.at(bucket).token, C::admit(self, part, (bucket, value), now)));
            let expires = now.saturating_add(self.retention.time_to_live());
            part.loads.announce_value(
                hash,
                &mut pledge,
                (|| share::<F, _>(value), expires),
                registrar,
            );
            verdict
        });
        admitted
            .into_iter()
            .for_each(|(token, admission)| C::settle(self, admission, (token, value), now));
        let winner = (verdict == Verdict::Overtaken).then(|| self.look_again(key, now)).flatten();
        after_dropping((replaced, incoming), winner.map(|winner| self.hand_out(winner, now)))
    }
}

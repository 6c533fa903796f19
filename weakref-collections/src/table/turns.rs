//! The first locked step of a load.
//!
//! In a turn a caller finds the value, or starts a load, or joins the queue of whatever is in its way and takes
//! another turn when it is woken. There is a straight line for the common case, and the general form locks again.

use std::{mem, ptr};

use weakref_core::seam::{Pledge, Registrar, has_unreleased, rarely, release_next};

use super::exclusive::Awaited;
use super::retention::Retention;
use super::shard::Shard;
use super::{Found, Houses, Locks, Table};
use crate::entry::{Entry, Half, NewKey};
use crate::flavour::{Erased, Fits, Flavour};
use crate::load::{BatchId, Caller, LoadId, News, Running, Wait};
use crate::removal::Age;
use crate::unwind::after_dropping;

/// How a turn has ended.
pub(super) enum Turn<F: Flavour, T> {
    Value(T),
    /// With another caller's error.
    Failed(Erased<F>),
    Wait(Wait<F>),
    Load(Loading<F>),
}

/// The caller's own load. It counts as running from the start, because callbacks that the lock has held
/// back run as that is released.
pub(super) struct Loading<F: Flavour> {
    pub(super) running: Running,
    pub(super) pledge: Pledge<F>,
}

impl<F: Flavour> Loading<F> {
    #[inline(always)]
    pub(super) fn new<K, V>(shards: &Locks<F, K, V>, pledge: Pledge<F>) -> Self {
        Self { running: Running::enter(load_id(shards, pledge.id())), pledge }
    }
}

pub(super) fn load_id<F: Flavour, K, V>(shards: &Locks<F, K, V>, id: u64) -> LoadId {
    (ptr::from_ref(shards).addr(), id)
}

/// A value in the form that waiters get.
pub(super) fn share<F: Flavour, T: Clone + Fits<F>>(value: &T) -> Option<Erased<F>> {
    Some(F::erase::<T>(F::share(value.clone())))
}

impl<F: Houses<K, V, C>, K: Half<F>, V: Half<F, Strong: Clone>, C: Retention<F, K, V>>
    Table<F, K, V, C>
{
    /// Looks without shutting other readers out, unless this thread's last such call had to load.
    #[inline(always)]
    pub(super) fn glance<'a>(
        &self,
        key: &mut impl NewKey<'a, F, K>,
        now: u64,
    ) -> Option<V::Strong> {
        if !F::IS_THREADED || self.existing_shards()?.expects_write() {
            return None;
        }
        let found = self.look_up(
            key,
            #[inline(always)]
            |entry| self.found(entry, now, Age::Fresh),
        )?;
        Some(self.hand_out(found, now))
    }

    /// Leaves the key's value in `found`, or starts a load. It does neither if there is more to it.
    #[inline(always)]
    pub(super) fn find_or_begin<'a>(
        &self,
        (Shard { entries, loads }, registrar): (&mut Shard<F, K, V>, &mut Registrar<'_, F>),
        key: &mut impl NewKey<'a, F, K>,
        (now, batch): (u64, BatchId),
        found: &mut Option<Found<V::Strong>>,
    ) -> Option<Pledge<F>> {
        let (hash, entry) = (key.hash(), entries.get(key));
        let has_aged = |it: &Entry<K, V>| self.retention.age(&it.value, now) != Age::Fresh;
        if let live @ Some(_) = entry.and_then(|entry| self.found(entry, now, Age::Fresh)) {
            *found = live;
            return None;
        } else if !loads.is_clear(hash, batch) || entry.is_some_and(has_aged) {
            return rarely(None);
        }
        Some(loads.begin((hash, key.supply()), batch, registrar))
    }

    /// Gives the key's value, or a new load, or neither.
    #[inline(always)]
    pub(super) fn first_turn<'a>(
        &self,
        key: &mut impl NewKey<'a, F, K>,
        now: u64,
    ) -> (Option<V::Strong>, Option<Loading<F>>) {
        // The value comes out apart from the result, which would otherwise be copied through memory.
        let (shards, mut found) = (self.shards(), None);
        let loading = shards.write(
            key.hash().key_notice(),
            #[inline(always)]
            |shard, registrar| {
                let pledge = self.find_or_begin((shard, registrar), key, (now, None), &mut found);
                shards.expect_write(found.is_none());
                Some(Loading::new(shards, pledge?))
            },
        );
        if loading.is_some() {
            // It is `None`, and checking that would take time.
            mem::forget(found);
            return (None, loading);
        }
        (found.map(|found| self.hand_out(found, now)), None)
    }

    /// The general form of a turn, after a `wait` or none. An exclusive reload has `reserved` its key already.
    #[cold]
    pub(super) fn turn<'a>(
        &self,
        key: &mut impl NewKey<'a, F, K>,
        caller: Caller,
        reserved: &mut Pledge<F>,
        wait: Option<Wait<F>>,
    ) -> Turn<F, V::Strong> {
        let (news, mut for_others) = match wait.as_ref().and_then(|wait| wait.news.take()) {
            Some(News::Value(shared, expires)) if self.retention.now() < expires => {
                let shared =
                    F::recover::<V::Strong>(shared).expect("a table has one type of value");
                let value = V::Strong::clone(&shared);
                return after_dropping(shared, Turn::Value(value));
            }
            Some(News::Failed(error)) => return Turn::Failed(error),
            Some(News::TakeOver(for_others)) => (None, for_others),
            news => (news, Pledge::NONE),
        };
        let (shards, hash, own) = (self.shards(), key.hash(), reserved.id());
        let is_in_loader = Running::is_any();
        let mut running = (own != 0).then(|| Running::enter(load_id(shards, own)));
        let (mut turn, mut awaited, mut marked) = (None, None, 0);
        loop {
            let now = self.retention.now();
            self.free_if_aged(key, now);
            let found = shards.write(hash.key_notice(), |Shard { entries, loads }, registrar| {
                let found = entries.get(key).and_then(|entry| self.found(entry, now, Age::Idle));
                if let Some(Found(value, _)) = &found {
                    let shared = || share::<F, _>(value);
                    loads.edit_for(None, |it| it.announce_value(hash, for_others.id(), shared, 0));
                    for_others.fulfil(registrar);
                    return found;
                }
                turn = loads.edit(|loads| {
                    let is_deferred = |id| shards.is_notice_deferred(id);
                    let Some(blocker) = loads.blocker(key, own, is_deferred, registrar) else {
                        if own == 0 {
                            let key = loads.key_for_load(key);
                            *reserved = loads.begin(hash, key, caller.batch, registrar);
                            running = Some(Running::enter(load_id(shards, reserved.id())));
                        }
                        let pledge = mem::replace(reserved, Pledge::NONE);
                        loads.pass_on(&mut for_others, pledge.id(), registrar);
                        return running
                            .take()
                            .map(|running| Turn::Load(Loading { running, pledge }));
                    };
                    // The old value's last owner may be a cache, or this thread's queue.
                    if let Some(value) = loads.leased_value(blocker) {
                        if mem::replace(&mut marked, blocker) != blocker {
                            awaited = Awaited::mark(value, registrar);
                        }
                        if awaited.is_some() || has_unreleased() {
                            return None;
                        }
                    }
                    let ahead = loads.awaited_through(blocker).take_while(|_| is_in_loader);
                    assert_may_wait::<F>(ahead.map(|id| load_id(shards, id)), caller);
                    loads.pass_on(&mut for_others, blocker, registrar);
                    Some(Turn::Wait(loads.wait_for(blocker, caller)))
                });
                None
            });
            awaited.take().into_iter().for_each(|awaited| self.give_up(awaited));
            match found.map(|found| Turn::Value(self.hand_out(found, now))).or(turn.take()) {
                Some(turn) => return after_dropping((running, news, for_others, wait), turn),
                None => _ = release_next(),
            }
        }
    }

    /// Starts a load whether or not the key has a value. Under exclusive loading it removes that value, and
    /// must take its [turn](Self::turn) before the loader runs.
    pub(super) fn begin_reload<'a>(&self, key: &mut impl NewKey<'a, F, K>) -> Loading<F> {
        self.freshen(key);
        let (shards, mut loading) = (self.shards(), None);
        let removed =
            shards.write(key.hash().key_notice(), |Shard { entries, loads }, registrar| {
                let found = loads.is_exclusive().then(|| entries.find(key)).flatten();
                loading = Some(Loading::new(
                    shards,
                    loads.edit(|loads| loads.begin_reload(key, registrar)),
                ));
                Some(self.take_out(entries, found?, registrar))
            });
        after_dropping(removed, loading.expect("it began under the lock"))
    }
}

fn assert_may_wait<F: Flavour>(mut loads: impl Iterator<Item = LoadId>, caller: Caller) {
    assert!(
        !loads.any(|load| Running::rules_out_wait(load, caller.blocks)),
        "weakref: a loader asked for its own key, and would wait for itself for ever"
    );
    assert!(
        F::IS_THREADED || !caller.blocks,
        "weakref: a blocking load would wait for ever, because its key is loading, or has a \
         value yet to be destroyed, on this same thread"
    );
}

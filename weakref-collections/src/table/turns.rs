//! The two locked steps of a load: taking a turn, and storing the value.
//!
//! In a turn a caller finds the value, or starts a load, or joins the line of whatever is in its way
//! and takes another turn when it is woken. Each step has a straight line for the common case, and the
//! general form is a call out of it that locks again.

use std::ptr;

use weakref_core::seam::{contain, has_unreleased, rarely, release_next};

use super::keeper::{Event, Keeper};
use super::part::Part;
use super::{Found, Houses, Locks, Table};
use crate::entry::{Half, Incoming, NewKey, Token};
use crate::flavour::Flavour;
use crate::load::{Caller, Duty, Errors, LoadId, News, Running, Verdict, Wait};
use crate::removal::RemovalCause;
use crate::shard::Keep;
use crate::unwind::{after_dropping, found_or, or_on_panic};

/// How a turn has ended.
pub(super) enum Turn<F: Flavour, Output> {
    Answer(Output),
    Wait(Wait<F>),
    Load(Loading<F>),
}

/// The caller's own load. It counts as running from the start, because callbacks that the lock has held
/// back run as that is released.
pub(super) struct Loading<F: Flavour> {
    pub(super) running: Running,
    pub(super) duty: Duty<F>,
}

impl<F: Flavour> Loading<F> {
    #[inline(always)]
    pub(super) fn new<K, V>(cell: &Locks<F, K, V>, duty: Duty<F>) -> Self {
        Self { running: Running::enter(load_id(cell, duty.id())), duty }
    }
}

pub(super) fn load_id<F: Flavour, K, V>(cell: &Locks<F, K, V>, id: u64) -> LoadId {
    (ptr::from_ref(cell).addr(), id)
}

impl<F: Houses<K, V, C>, K: Half<F>, V: Half<F, Strong: Clone>, C: Keeper<F, K, V>>
    Table<F, K, V, C>
{
    #[inline(always)]
    fn hit(&self, found: Found<V::Strong>, now: u64) -> V::Strong {
        self.keeper.count(Event::Hit);
        self.hand_out(found, now)
    }

    /// Looks without shutting other readers out, unless this thread's last such call had to load.
    #[inline(always)]
    pub(super) fn glance<'a>(
        &self,
        key: &mut impl NewKey<'a, F, K>,
        now: u64,
    ) -> Option<V::Strong> {
        if self.existing_cell()?.expects_write() {
            return None;
        }
        let found = self.look_up(key, |entry| self.found(entry, now))?;
        Some(self.hit(found, now))
    }

    /// Starts a load, unless the key has a value or another load is in progress under this lock.
    #[inline(always)]
    pub(super) fn first_turn<'a>(
        &self,
        key: &mut impl NewKey<'a, F, K>,
        now: u64,
    ) -> (Option<V::Strong>, Option<Loading<F>>) {
        // The value comes out apart from the result, which would otherwise be copied through memory.
        let (cell, hash, mut found) = (self.cell(), key.hash(), None);
        let loading = cell.write(
            hash.key_notice(),
            #[inline(always)]
            |Part { shard, loads }, registrar| {
                found = shard.get(key).and_then(|entry| self.found(entry, now));
                cell.expect_write(found.is_none());
                if found.is_some() {
                    return None;
                } else if !loads.is_idle() {
                    return rarely(None);
                }
                Some(Loading::new(cell, loads.begin_lone(hash, key.supply(), registrar)))
            },
        );
        (found.map(|found| self.hit(found, now)), loading)
    }

    /// The general form of a turn, after a `wait` or none.
    #[cold]
    pub(super) fn turn<'a, E: Errors<F, V::Strong, L>, L>(
        &self,
        key: &mut impl NewKey<'a, F, K>,
        blocks: bool,
        wait: Option<Wait<F>>,
    ) -> Turn<F, E::Output> {
        let (hold, mut for_others) = match wait.as_ref().and_then(|wait| wait.take_news()) {
            Some(News::Failed(error)) => {
                self.keeper.count(Event::Miss);
                return Turn::Answer(
                    E::receive(error).expect("a waiter is told only of its own type"),
                );
            }
            Some(News::Stored(hold)) => (hold, Duty::NONE),
            Some(News::TakeOver(for_others)) => (None, for_others),
            None => (None, Duty::NONE),
        };
        let caller = Caller { blocks, shared_error: E::shared_type() };
        let (cell, hash, mut turn) = (self.cell(), key.hash(), None);
        loop {
            let (now, mut old_value) = (self.freshen(hash), None);
            let found = cell.write(hash.key_notice(), |Part { shard, loads }, registrar| {
                let entry = shard.get(key);
                if let Some(found) = entry.and_then(|entry| self.found(entry, now)) {
                    loads.announce_value(hash, &mut for_others, || V::share(&found.0), registrar);
                    return Some(found);
                }
                turn = loads.edit(|loads| {
                    let dead = entry.map(|entry| entry.token);
                    let Some((blocker, value)) =
                        loads.blocker(key, dead, |id| cell.is_notice_deferred(id))
                    else {
                        let duty = loads.begin(hash, key.supply(), &mut for_others, registrar);
                        return Some(Turn::Load(Loading::new(cell, duty)));
                    };
                    // The old value's last owner may be a cache, or this thread's queue.
                    old_value = value.and_then(|value| self.keeper.evict(value));
                    if old_value.is_some() || (value.is_some() && has_unreleased()) {
                        return None;
                    }
                    assert_may_wait::<F>(load_id(cell, blocker), caller);
                    Some(Turn::Wait(loads.wait_for(blocker, caller, &mut for_others, registrar)))
                });
                None
            });
            match (
                found.map(|found| Turn::Answer(E::succeed(self.hit(found, now)))).or(turn.take()),
                old_value,
            ) {
                (Some(turn), _) => return after_dropping((hold, for_others, wait), turn),
                (None, Some(old_value)) => contain(|| drop(old_value)),
                (None, None) => _ = release_next(),
            }
        }
    }

    /// Starts a load whether or not the key has a value, in place of any other.
    pub(super) fn begin_reload<'a>(&self, key: &mut impl NewKey<'a, F, K>) -> Loading<F> {
        let (cell, hash, mut no_duty) = (self.cell(), key.hash(), Duty::NONE);
        cell.write(hash.key_notice(), |part, registrar| {
            part.loads.edit(|loads| {
                assert!(
                    !loads.is_exclusive,
                    "weakref: a reload under exclusive loading would make a second live value"
                );
                loads.disown(key, Verdict::Disowned, registrar);
                Loading::new(cell, loads.begin(hash, key.supply(), &mut no_duty, registrar))
            })
        })
    }

    /// Ends a load. It gives the value, or a live one that has overtaken it.
    #[inline(always)]
    pub(super) fn store<'a>(
        &self,
        key: &mut impl NewKey<'a, F, K>,
        Loading { mut duty, running }: Loading<F>,
        value: V::Strong,
    ) -> V::Strong {
        // These are the user's code too, and may ask for the key.
        let prepare = |_: &mut _| {
            let _running = running;
            (V::incoming(&value), self.keeper.now(), key.slot())
        };
        // A panic drops the value before the duty, but only an exclusive load must keep its key so long.
        let give_up = |duty: &mut Duty<F>| {
            if !self.is_exclusive() {
                *duty = Duty::NONE;
            }
        };
        let (mut incoming, now, key_slot) = or_on_panic(&mut duty, prepare, give_up);
        (incoming.key_slot, incoming.stamp) = (key_slot, now);
        let (token, mut evicted) = (key.hash(), None);
        self.keeper.count(Event::Load);
        let is_held = self.cell().poke(
            token.key_notice(),
            #[inline(always)]
            |Part { shard, loads }, registrar| {
                if !loads.is_lone(duty.id()) {
                    return None;
                }
                let entry = shard.try_add(
                    token,
                    #[inline(always)]
                    || loads.take_lone_key(),
                    &mut incoming,
                    registrar,
                )?;
                duty.fulfil(registrar);
                Some(self.keeper.admit((token, &entry.value), &value, now, &mut evicted))
            },
        );
        let Some(is_held) = is_held else {
            let winner = self.store_any(key, &value, incoming, &mut duty);
            return found_or(winner, value);
        };
        evicted.into_iter().for_each(V::release);
        drop(incoming);
        self.hand_out(Found(value, if is_held { Token::NONE } else { token }), now)
    }

    /// The general form of storing. It gives the live value that has overtaken this one.
    #[cold]
    fn store_any<'a>(
        &self,
        key: &mut impl NewKey<'a, F, K>,
        value: &V::Strong,
        mut incoming: Incoming<'_, F, V>,
        duty: &mut Duty<F>,
    ) -> Option<V::Strong> {
        let (hash, now, mut replaced, mut winner) = (key.hash(), incoming.stamp, None, None);
        let stored = self.cell().write(hash.key_notice(), |part, registrar| {
            let (own_key, verdict) = part.loads.finish(duty, registrar);
            key.restore(own_key);
            let found = or_on_panic(
                key,
                |key| (verdict != Verdict::Disowned).then(|| part.shard.find(key)).flatten(),
                |key| part.loads.resume_if_exclusive(duty, || key.supply()),
            );
            // The old value may have expired while the loader ran.
            let fresh = found.filter(|&it| !self.keeper.has_expired(part.shard.stamp(it), now));
            if verdict == Verdict::Store {
                let bucket;
                (bucket, replaced) =
                    part.store(found, key, &mut incoming, Keep::FirstKey, registrar);
                if let Some(expired) =
                    replaced.as_mut().filter(|it| fresh.is_none() && it.was_alive())
                {
                    expired.cause = RemovalCause::Expired;
                    self.keeper.count_expiry();
                }
                part.loads.announce_value(hash, duty, || V::share(value), registrar);
                return Some(part.shard.at(bucket).token);
            }
            winner = fresh.and_then(|bucket| self.found(part.shard.at(bucket), now));
            if part.loads.is_exclusive() {
                let bucket = part.shard.add(hash, key.supply(), &mut incoming, registrar);
                let (entry, _) = part.shard.lend(bucket, RemovalCause::Removed);
                part.loads.edit(|loads| loads.outlast(entry, None));
            } else {
                key.supply().discard();
            }
            part.loads.on_notice(duty.id(), registrar);
            duty.fulfil(registrar);
            None
        });
        drop(replaced.map(|replaced| self.let_go(replaced)));
        stored.inspect(|&token| C::keep(self, token, value, now));
        after_dropping(incoming, winner.map(|winner| self.hand_out(winner, now)))
    }
}

fn assert_may_wait<F: Flavour>(load: LoadId, caller: Caller) {
    assert!(
        !Running::rules_out_wait(load, caller.blocks),
        "weakref: a loader asked for its own key, and would wait for itself for ever"
    );
    assert!(
        F::IS_THREADED || !caller.blocks,
        "weakref: a blocking load would wait for ever, because its key is loading, or has a \
         value yet to be destroyed, on this same thread"
    );
}

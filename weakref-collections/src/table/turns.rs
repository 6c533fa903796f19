//! The two locked steps of a load: taking a turn, and storing the value.
//!
//! In a turn a caller finds the value, or starts a load, or joins the line of whatever is in its way
//! and takes another turn when it is woken. Each step has a straight line for the common case, and the
//! general form is a call out of it.

use std::ptr;

use weakref_core::seam::{Registrar, contain, has_unreleased, release_next};

use super::keeper::{Event, Keeper};
use super::part::Part;
use super::{Found, Houses, Locks, Table};
use crate::entry::half::{Half, Incoming};
use crate::entry::probe::NewKey;
use crate::entry::removed::Removed;
use crate::entry::token::Token;
use crate::flavour::{Erased, Flavour};
use crate::load::Verdict;
use crate::load::line::{Caller, Duty, News, Wait};
use crate::load::running::{LoadId, Running};
use crate::removal::RemovalCause;
use crate::shard::Keep;
use crate::unwind::{after_dropping, found_or};

/// How a turn has ended.
pub(super) enum Turn<F: Flavour, T> {
    Found(T),
    /// The load that the caller waited for has given it this error.
    Failed(Erased<F>),
    Wait(Wait<F>),
    Load,
}

#[inline]
pub(super) fn load_id<F: Flavour, K, V>(cell: &Locks<F, K, V>, id: u64) -> LoadId {
    (ptr::from_ref(cell).addr(), id)
}

/// What the general form of storing leaves to be done once the lock is released.
struct Stored<F: Flavour, K: Half<F>, V: Half<F>> {
    winner: Option<Found<V::Strong>>,
    replaced: Option<Removed<F, K, V>>,
}

impl<F: Houses<K, V, C>, K: Half<F>, V: Half<F, Strong: Clone>, C: Keeper<F, K, V>>
    Table<F, K, V, C>
{
    #[inline(always)]
    fn hit(&self, found: Found<V::Strong>, now: u64) -> V::Strong {
        self.keeper.count(Event::Hit);
        self.hand_out(found, now)
    }

    /// Looks without shutting other readers out, unless the last such call had to load.
    #[inline(always)]
    pub(super) fn glance<'a>(
        &self,
        key: &mut impl NewKey<'a, F, K>,
        now: u64,
    ) -> Option<V::Strong> {
        if F::IS_THREADED && !self.existing_cell()?.is_mostly_read(key.hash().key_notice()) {
            return None;
        }
        let found = self.look_up(key, |entry| self.found(entry, now))?;
        Some(self.hit(found, now))
    }

    /// Gives the value, or starts a load if no other is in progress under this lock.
    ///
    /// A load counts as `running` at once, because callbacks that the lock has held back run as it is
    /// released.
    #[inline(always)]
    pub(super) fn first_turn<'a>(
        &self,
        key: &mut impl NewKey<'a, F, K>,
        now: u64,
        (duty, running): (&mut Duty<F>, &mut Option<Running>),
    ) -> Option<V::Strong> {
        let (cell, hash) = (self.cell(), key.hash());
        let found = cell.write_rarely(
            hash.key_notice(),
            #[inline(always)]
            |part, registrar| {
                let found = part.shard.get(key).and_then(|entry| self.found(entry, now));
                if found.is_none() && part.loads.is_idle() {
                    *duty = part.loads.begin_lone(hash, key.supply(), registrar);
                    *running = Some(Running::enter(load_id(cell, duty.id())));
                }
                found
            },
        )?;
        Some(self.hit(found, now))
    }

    /// The general form of a turn, after a `wait` or none.
    #[cold]
    pub(super) fn turn<'a>(
        &self,
        key: &mut impl NewKey<'a, F, K>,
        caller: Caller,
        wait: Option<Wait<F>>,
        (duty, running): (&mut Duty<F>, &mut Option<Running>),
    ) -> Turn<F, V::Strong> {
        let (hold, mut for_others) = match wait.as_ref().and_then(|wait| wait.take_news()) {
            Some(News::Failed(error)) => return Turn::Failed(error),
            Some(News::Stored(hold)) => (hold, Duty::NONE),
            Some(News::TakeOver(for_others)) => (None, for_others),
            None => (None, Duty::NONE),
        };
        let (cell, hash) = (self.cell(), key.hash());
        loop {
            let (now, mut old_value, mut joined) = (self.freshen(hash), None, None);
            let found = cell.write(hash.key_notice(), |part, registrar| {
                let entry = part.shard.get(key);
                let token = entry.map(|entry| entry.token);
                if let Some(found) = entry.and_then(|entry| self.found(entry, now)) {
                    let hold = || V::share(&found.value);
                    part.loads.announce_value(hash, &mut for_others, hold, registrar);
                    return Some(found);
                }
                let Some((blocker, value)) =
                    part.loads.blocker(key, token, |notice| cell.is_notice_deferred(notice))
                else {
                    *duty = part.loads.begin(hash, key.supply(), &mut for_others, registrar);
                    *running = Some(Running::enter(load_id(cell, duty.id())));
                    return None;
                };
                // The old value's last owner may be a cache, or this thread's queue.
                old_value = value.and_then(|value| self.keeper.evict(value));
                if old_value.is_none() && !(value.is_some() && has_unreleased()) {
                    assert_may_wait::<F>(load_id(cell, blocker), caller);
                    joined = Some(part.loads.wait_for(blocker, caller, &mut for_others, registrar));
                }
                None
            });
            let turn = match (found, joined) {
                (Some(found), _) => Turn::Found(self.hit(found, now)),
                (_, Some(wait)) => Turn::Wait(wait),
                _ if duty.is_due() => Turn::Load,
                _ => {
                    match old_value {
                        Some(old_value) => contain(|| drop(old_value)),
                        None => _ = release_next(),
                    }
                    continue;
                }
            };
            return after_dropping((hold, for_others, wait), turn);
        }
    }

    /// Starts a load whether or not the key has a value, in place of any other.
    pub(super) fn begin_reload<'a>(
        &self,
        key: &mut impl NewKey<'a, F, K>,
        (duty, running): (&mut Duty<F>, &mut Option<Running>),
    ) {
        let (cell, hash, mut no_duty) = (self.cell(), key.hash(), Duty::NONE);
        cell.write(hash.key_notice(), |part, registrar| {
            assert!(
                !part.loads.is_exclusive(),
                "weakref: a reload under exclusive loading would make a second live value"
            );
            part.loads.disown(key, Verdict::Disowned, registrar);
            *duty = part.loads.begin(hash, key.supply(), &mut no_duty, registrar);
            *running = Some(Running::enter(load_id(cell, duty.id())));
        });
    }

    /// Ends a load. It gives the value, or a live one that has overtaken it.
    #[inline(always)]
    pub(super) fn store<'a>(
        &self,
        key: &mut impl NewKey<'a, F, K>,
        value: V::Strong,
        (duty, running): (&mut Duty<F>, Option<Running>),
    ) -> V::Strong {
        // These are the user's code too, and may ask for the key.
        let (mut incoming, now) = (V::incoming(&value), self.keeper.now());
        (incoming.key_slot, incoming.stamp) = (key.slot(), now);
        drop(running);
        let (hash, mut evicted, mut general) = (key.hash(), None, None);
        let (token, is_held) = self.cell().write(
            hash.key_notice(),
            #[inline(always)]
            |part, registrar| {
                let Part { loads, shard } = part;
                if loads.is_lone(duty) {
                    if let Some(place) = shard.vacancy(hash) {
                        let entry = place.fill(loads.take_lone_key(), &mut incoming, registrar);
                        duty.fulfil(registrar);
                        let stored = (hash, &entry.value);
                        return (hash, self.keeper.admit(stored, &value, now, &mut evicted));
                    }
                }
                let arguments = (&mut *key, &mut incoming, &value);
                self.store_any(part, arguments, duty, &mut general, &mut registrar.reborrow())
            },
        );
        self.keeper.count(Event::Load);
        evicted.into_iter().for_each(V::release);
        let winner = general.and_then(|general| self.after_storing(*general, now));
        drop(incoming);
        found_or(winner, self.hand_out(Found { token, value, is_held }, now))
    }

    /// Gives the entry's token, and true if there is nothing to keep.
    #[inline(never)]
    fn store_any<'a>(
        &self,
        part: &mut Part<F, K, V>,
        (key, incoming, value): (&mut impl NewKey<'a, F, K>, &mut Incoming<'_, F, V>, &V::Strong),
        duty: &mut Duty<F>,
        after: &mut Option<Box<Stored<F, K, V>>>,
        registrar: &mut Registrar<'_, F>,
    ) -> (Token, bool) {
        let (hash, (own_key, verdict)) = (key.hash(), part.loads.finish(duty, registrar));
        key.restore(own_key);
        let found = (verdict != Verdict::Disowned).then(|| part.shard.find(key)).flatten();
        // The old value may have expired while the loader ran.
        let has_expired =
            found.is_some_and(|it| self.keeper.has_expired(part.shard.stamp(it), incoming.stamp));
        if verdict == Verdict::Store {
            let (bucket, mut replaced) =
                part.store(found, key, incoming, Keep::FirstKey, registrar);
            if let Some(expired) = replaced.as_mut().filter(|it| has_expired && it.was_alive()) {
                expired.cause = RemovalCause::Expired;
                self.keeper.count_expiry();
            }
            *after = replaced.map(|it| Box::new(Stored { winner: None, replaced: Some(it) }));
            part.loads.announce_value(hash, duty, || V::share(value), registrar);
            return (part.shard.at(bucket).token, false);
        }
        let found = found.filter(|_| !has_expired);
        let winner = found.and_then(|bucket| self.found(part.shard.at(bucket), incoming.stamp));
        *after = Some(Box::new(Stored { winner, replaced: None }));
        if part.loads.is_exclusive() {
            part.loads.outlast(part.shard.add_lent(hash, key.supply(), incoming, registrar), None);
        } else {
            key.supply().discard();
        }
        part.loads.on_notice(duty.id(), registrar);
        duty.fulfil(registrar);
        (hash, true)
    }

    #[cold]
    fn after_storing(&self, stored: Stored<F, K, V>, now: u64) -> Option<V::Strong> {
        drop(stored.replaced.map(|replaced| self.let_go(replaced)));
        stored.winner.map(|winner| self.hand_out(winner, now))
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

//! The loads in progress beside one shard, the old values that exclusive loads must outlast, and the
//! callers that wait for either. Only this module knows their states. Nothing here locks a table.

pub(crate) mod errors;
pub(crate) mod line;
mod records;
pub(crate) mod running;

use std::any::TypeId;
use std::mem;

use weakref_core::seam::{PARTS, Registrar, part_of};

use self::line::{Caller, Duty, Wait};
use self::records::{Records, State, first_load_id};
use crate::entry::Entry;
use crate::entry::probe::Probe;
use crate::entry::token::Token;
use crate::flavour::{Erased, Flavour};
use crate::removal::RemovalCause;

/// What is to become of a loader's value.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Verdict {
    Store,
    /// The key was invalidated or reloaded. The loader's caller still gets the value.
    Disowned,
    /// The key was given another value, which the caller gets if it is alive.
    Overtaken,
}

/// What a notice has ended.
pub(crate) enum Ended<K, V> {
    Load(K),
    /// The listener is told only if there is a cause.
    OldValue(Entry<K, V>, Option<RemovalCause>),
}

/// Nearly always there is no load, or one that nobody waits for. Neither needs an allocation.
pub(crate) struct Loads<F: Flavour, K, V>(Repr<F, K, V>);

enum Repr<F: Flavour, K, V> {
    Idle,
    /// The bits of the hash, which fit beside the tag, and the key.
    Lone(u32, K),
    Many(Box<Records<F, K, V>>),
}

#[inline]
fn lone_id(hash_bits: u32) -> u64 {
    first_load_id(Token::of_notice(hash_bits.into()))
}

impl<F: Flavour, K, V> Loads<F, K, V> {
    pub(crate) const IDLE: Self = Self(Repr::Idle);

    /// Whether a new load or a new entry can concern nobody.
    #[inline]
    pub(crate) fn is_idle(&self) -> bool {
        matches!(self.0, Repr::Idle)
    }

    /// Whether an entry's leaving can concern nobody.
    #[inline]
    pub(crate) fn is_quiet(&self) -> bool {
        self.records().is_none()
    }

    /// Whether this is the only load, and it is to be stored, and nobody waits.
    #[inline]
    pub(crate) fn is_lone(&self, duty: &Duty<F>) -> bool {
        matches!(self.0, Repr::Lone(bits, _) if lone_id(bits) == duty.id())
    }

    /// For an idle one.
    #[inline(always)]
    pub(crate) fn begin_lone(
        &mut self,
        hash: Token,
        key: K,
        registrar: &mut Registrar<'_, F>,
    ) -> Duty<F> {
        mem::forget(mem::replace(&mut self.0, Repr::Lone(hash.hash_bits(), key)));
        Duty::new(first_load_id(hash), registrar)
    }

    #[inline(always)]
    pub(crate) fn take_lone_key(&mut self) -> K {
        match mem::replace(&mut self.0, Repr::Idle) {
            Repr::Lone(_, key) => key,
            _ => unreachable!("the caller has asked `is_lone`"),
        }
    }

    #[inline]
    fn records(&self) -> Option<&Records<F, K, V>> {
        if let Repr::Many(records) = &self.0 { Some(records) } else { None }
    }

    /// Runs `change` on the general form, and gives back the memory that it leaves unused.
    fn edit<R>(&mut self, change: impl FnOnce(&mut Records<F, K, V>) -> R) -> R {
        if self.is_quiet() {
            let mut records = Box::new(Records::new());
            if let Repr::Lone(bits, key) = mem::replace(&mut self.0, Repr::Idle) {
                records.record(lone_id(bits)).1 = State::Load(key, Verdict::Store);
            }
            self.0 = Repr::Many(records);
        }
        let Repr::Many(records) = &mut self.0 else { unreachable!("it was made above") };
        let result = change(records);
        if records.shrink() {
            self.0 = Repr::Idle;
        }
        result
    }

    pub(crate) fn is_exclusive(&self) -> bool {
        self.records().is_some_and(|records| records.is_exclusive)
    }

    pub(crate) fn make_exclusive(&mut self) {
        self.edit(|records| records.is_exclusive = true);
    }

    /// The id and state of each record with this hash.
    fn twins(&self, hash: Token) -> impl Iterator<Item = (u64, State<&K, &Entry<K, V>>)> {
        let lone = match &self.0 {
            Repr::Lone(own, key) if *own == hash.hash_bits() => {
                Some((first_load_id(hash), State::Load(key, Verdict::Store)))
            }
            _ => None,
        };
        lone.into_iter().chain(self.records().into_iter().flat_map(move |all| all.twins(hash)))
    }

    /// What a load of this key must wait for, and that one's old value if it has one. `dead` is the key's
    /// entry. It skips what `is_deferred`, since only this thread could give that notice.
    pub(crate) fn blocker(
        &self,
        probe: &mut impl Probe<K>,
        dead: Option<Token>,
        is_deferred: impl Fn(u64) -> bool,
    ) -> Option<(u64, Option<&V>)> {
        let is_exclusive = self.is_exclusive();
        let recorded = self.twins(probe.hash()).find_map(|(id, state)| {
            let (key, value) = match state {
                State::Load(key, verdict) if is_exclusive || verdict == Verdict::Store => {
                    (key, None)
                }
                State::OldValue(entry, _) => (&entry.key, Some(&entry.value)),
                _ => return None,
            };
            // In this order, because `Eq` may drop the load.
            (probe.matches(key) && !is_deferred(id)).then_some((id, value))
        });
        let dead = dead.map(Token::value_notice).filter(|&id| is_exclusive && !is_deferred(id));
        recorded.or(dead.map(|id| (id, None)))
    }

    /// The caller goes after those for whom it has a duty, which this fulfils.
    pub(crate) fn wait_for(
        &mut self,
        blocker: u64,
        caller: Caller,
        for_others: &mut Duty<F>,
        registrar: &mut Registrar<'_, F>,
    ) -> Wait<F> {
        self.edit(|records| {
            let behind = records.take_behind(for_others, registrar);
            let (_, _, line) = records.record(blocker);
            line.put_in_front(behind);
            line.join(caller)
        })
    }

    /// Those for whom the caller has a duty now wait for its load.
    pub(crate) fn begin(
        &mut self,
        hash: Token,
        key: K,
        for_others: &mut Duty<F>,
        registrar: &mut Registrar<'_, F>,
    ) -> Duty<F> {
        if self.is_idle() {
            return self.begin_lone(hash, key, registrar);
        }
        self.edit(|records| {
            let id = records.unused_load_id(hash);
            let behind = records.take_behind(for_others, registrar);
            *records.record(id) = (id, State::Load(key, Verdict::Store), behind);
            Duty::new(id, registrar)
        })
    }

    /// Gives a load its key back. Its line stays until [`announce_value`](Self::announce_value) or
    /// [`on_notice`](Self::on_notice).
    pub(crate) fn finish(
        &mut self,
        duty: &mut Duty<F>,
        registrar: &mut Registrar<'_, F>,
    ) -> (K, Verdict) {
        if self.is_lone(duty) {
            duty.fulfil(registrar);
            return (self.take_lone_key(), Verdict::Store);
        }
        match self.edit(|records| mem::replace(&mut records.record(duty.id()).1, State::Waiters)) {
            State::Load(key, verdict) => (key, verdict),
            _ => unreachable!("only its loader ends a load"),
        }
    }

    /// A key has a value. This wakes the line of `duty`, and those who wait behind a caller that was to
    /// take over and may be slow to.
    pub(crate) fn announce_value(
        &mut self,
        hash: Token,
        duty: &mut Duty<F>,
        hold: impl Fn() -> Option<Erased<F>>,
        registrar: &mut Registrar<'_, F>,
    ) {
        let own = duty.id();
        duty.fulfil(registrar);
        if !self.is_quiet() {
            self.edit(|records| {
                while let Some(line) = records.take_unled(hash, own) {
                    line.announce_value(&hold);
                }
            });
        }
    }

    /// Those who came after the load was disowned want nothing of it.
    pub(crate) fn announce_error(&mut self, duty: &Duty<F>, error_type: TypeId, error: &Erased<F>) {
        if !self.is_quiet() {
            self.edit(|records| {
                if let (_, State::Load(_, Verdict::Store), line) = records.record(duty.id()) {
                    line.announce_error(error_type, error);
                }
            });
        }
    }

    /// Keeps the loads of this key from storing their values, and has their waiters look again.
    pub(crate) fn disown(
        &mut self,
        probe: &mut impl Probe<K>,
        verdict: Verdict,
        registrar: &mut Registrar<'_, F>,
    ) {
        let twins = self.twins(probe.hash());
        let is_it = |(id, state)| match state {
            State::Load(key, Verdict::Store) if probe.matches(key) => Some(id),
            _ => None,
        };
        for id in twins.filter_map(is_it).collect::<Vec<_>>() {
            self.edit(|records| records.disown(id, verdict, registrar));
        }
    }

    pub(crate) fn disown_all(&mut self, registrar: &mut Registrar<'_, F>) {
        for id in self.storing().map(|(id, _)| id).collect::<Vec<_>>() {
            self.edit(|records| records.disown(id, Verdict::Disowned, registrar));
        }
    }

    /// The ids and keys of the loads that are to be stored.
    pub(crate) fn storing(&self) -> impl Iterator<Item = (u64, &K)> {
        let lone = match &self.0 {
            Repr::Lone(bits, key) => Some((lone_id(*bits), key)),
            _ => None,
        };
        lone.into_iter().chain(self.records().into_iter().flat_map(Records::storing))
    }

    /// Has exclusive loads of the entry's key wait for its value's notice.
    pub(crate) fn outlast(&mut self, entry: Entry<K, V>, cause: Option<RemovalCause>) {
        let id = entry.token.value_notice();
        self.edit(|records| records.record(id).1 = State::OldValue(entry, cause));
    }

    /// Ends whatever has this id, and has one of its waiters take over.
    #[cold]
    pub(crate) fn on_notice(
        &mut self,
        id: u64,
        registrar: &mut Registrar<'_, F>,
    ) -> Option<Ended<K, V>> {
        if self.is_quiet() {
            let is_lone = matches!(self.0, Repr::Lone(bits, _) if lone_id(bits) == id);
            return is_lone.then(|| Ended::Load(self.take_lone_key()));
        }
        self.edit(|records| {
            let (_, state, line) = records.remove(id)?;
            records.hand_over(id, line, registrar);
            state.into_ended()
        })
    }

    pub(crate) fn split(&mut self) -> Vec<Self> {
        let is_exclusive = self.is_exclusive();
        let mut parts: Vec<Self> = (0..PARTS).map(|_| Self::IDLE).collect();
        parts.iter_mut().filter(|_| is_exclusive).for_each(Self::make_exclusive);
        for record @ (id, ..) in self.edit(Records::take_all) {
            parts[part_of(id)].edit(|records| *records.record(id) = record);
        }
        parts
    }

    #[cold]
    pub(crate) fn close(&mut self) -> impl Iterator<Item = Ended<K, V>> + use<F, K, V> {
        self.edit(Records::take_all).into_iter().filter_map(|(_, state, _)| state.into_ended())
    }
}

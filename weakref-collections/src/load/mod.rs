//! The loads in progress beside one shard, the old values that exclusive loads must outlast, and the
//! callers that wait for either. Only this module knows their states. Nothing here locks a table.

mod errors;
mod line;
mod records;
mod running;

use std::mem;

use weakref_core::seam::{PARTS, Registrar, part_of, rarely};

pub(crate) use self::errors::*;
pub(crate) use self::line::{Caller, Duty, News, Wait};
use self::records::{Records, first_load_id};
pub(crate) use self::running::*;
use crate::entry::{Entry, Token};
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
    pub(crate) fn is_idle(&self) -> bool {
        matches!(self.0, Repr::Idle)
    }

    /// Whether an entry's leaving can concern nobody.
    pub(crate) fn is_quiet(&self) -> bool {
        !matches!(self.0, Repr::Many(_))
    }

    /// Whether this is the only load, and it is to be stored, and nobody waits.
    #[inline]
    pub(crate) fn is_lone(&self, id: u64) -> bool {
        match self.0 {
            Repr::Lone(bits, _) if lone_id(bits) == id => true,
            _ => rarely(false),
        }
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
        registrar.pledge(first_load_id(hash))
    }

    #[inline(always)]
    pub(crate) fn take_lone_key(&mut self) -> K {
        match mem::replace(&mut self.0, Repr::Idle) {
            Repr::Lone(_, key) => key,
            _ => unreachable!("the caller has asked `is_lone`"),
        }
    }

    pub(crate) fn is_exclusive(&self) -> bool {
        matches!(&self.0, Repr::Many(records) if records.is_exclusive)
    }

    /// Runs `change` on the general form, and gives back the memory that it leaves unused.
    pub(crate) fn edit<R>(&mut self, change: impl FnOnce(&mut Records<F, K, V>) -> R) -> R {
        if self.is_quiet() {
            let mut records = Box::new(Records::new());
            if let Repr::Lone(bits, key) = mem::replace(&mut self.0, Repr::Idle) {
                records.add_load(lone_id(bits), key);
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

    /// Like `edit`, but it does nothing where no load can have this hash, or with `None` any.
    pub(crate) fn edit_for<R>(
        &mut self,
        hash: Option<Token>,
        change: impl FnOnce(&mut Records<F, K, V>) -> R,
    ) -> Option<R> {
        match (&self.0, hash) {
            (Repr::Idle, _) => None,
            (Repr::Lone(bits, _), Some(hash)) if *bits != hash.hash_bits() => None,
            _ => Some(self.edit(change)),
        }
    }

    /// Gives a load its key back. Its line stays until a value is announced or its notice is given.
    pub(crate) fn finish(
        &mut self,
        duty: &mut Duty<F>,
        registrar: &mut Registrar<'_, F>,
    ) -> (K, Verdict) {
        if !self.is_lone(duty.id()) {
            return self.edit(|records| records.finish(duty));
        }
        duty.fulfil(registrar);
        (self.take_lone_key(), Verdict::Store)
    }

    /// Takes back the key of a load that could not be stored, so that nobody loads beside its value.
    pub(crate) fn resume_if_exclusive(&mut self, duty: &Duty<F>, key: impl FnOnce() -> K) {
        if self.is_exclusive() {
            self.edit(|records| records.add_load(duty.id(), key()));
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
        self.edit_for(Some(hash), |records| records.announce_value(hash, duty.id(), hold));
        duty.fulfil(registrar);
    }

    /// Ends whatever has this id, and has one of its waiters take over.
    pub(crate) fn on_notice(
        &mut self,
        id: u64,
        registrar: &mut Registrar<'_, F>,
    ) -> Option<Ended<K, V>> {
        if self.is_quiet() {
            return self.is_lone(id).then(|| Ended::Load(self.take_lone_key()));
        }
        self.edit(|records| records.on_notice(id, registrar))
    }

    pub(crate) fn split(&mut self) -> Vec<Self> {
        let mut parts: Vec<Self> = (0..PARTS).map(|_| Self::IDLE).collect();
        if self.is_exclusive() {
            parts.iter_mut().for_each(|part| part.edit(|records| records.is_exclusive = true));
        }
        for record @ (id, ..) in self.edit(Records::take_all) {
            parts[part_of(id)].edit(|records| *records.record(id) = record);
        }
        parts
    }
}

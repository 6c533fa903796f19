//! Where collections meet slots: asking for a notice, and withdrawing the request.

use std::panic::{RefUnwindSafe, UnwindSafe};

use super::list::Entries;
use super::slot::RawSlot;
use crate::flavour::{Flavour, Shares};
use crate::platform::hints::out_of_line;
use crate::raw::registration::{Registrar, Registration};
use crate::raw::shards::{Contents, Owner};
use crate::schedule::{LockGroup, NoticeKey, run_when_unlocked};

impl<F: Flavour> Registrar<'_, F> {
    /// Asks for one notice with `token` when `slot` drops. False if that was asked for already.
    #[inline(always)]
    pub fn register(&mut self, slot: &RawSlot<F>, token: u64) -> bool {
        slot.add_entry(self.issue(token)).map(|duplicate| self.redeem(duplicate)).is_none()
    }

    /// Withdraws a registration. False if it was never made, or its notice is already due.
    pub fn unregister(&mut self, slot: &RawSlot<F>, token: u64) -> bool {
        slot.remove_entry(self.key(token)).map(|entry| self.redeem(entry)).is_some()
    }

    /// The tokens under which this collection is registered on `slot`.
    pub fn tokens(&self, slot: &RawSlot<F>) -> Vec<u64> {
        let own = |key: NoticeKey| (key == self.key(key.token)).then_some(key.token);
        let many = |all: &Entries<F>| all.iter().filter_map(|it| own(it.key())).collect();
        slot.read_entries(|key| own(key).into_iter().collect(), many)
    }

    /// Whether `token` is among those, in constant time.
    pub fn is_registered(&self, slot: &RawSlot<F>, token: u64) -> bool {
        slot.read_entries(|key| key == self.key(token), |all| all.contains(&self.key(token)))
    }

    /// Asks for one notice with `token` when the result drops.
    pub fn pledge(&mut self, token: u64) -> Pledge<F> {
        Pledge(Some(self.issue(token)))
    }
}

/// A registration that no slot holds. Dropping it gives its notice as soon as this thread holds no
/// lock. Until then the notice is [deferred](crate::seam::Shards::is_notice_deferred).
pub struct Pledge<F: Flavour>(Option<Registration<F>>);

impl<F: Flavour> Pledge<F> {
    /// One that gives no notice.
    pub const NONE: Self = Self(None);

    /// The token of its notice, or zero if it gives none.
    pub fn id(&self) -> u64 {
        self.0.as_ref().map_or(0, |registration| registration.key().token)
    }

    /// Withdraws it, so that it gives no notice.
    #[inline]
    pub fn fulfil(&mut self, registrar: &mut Registrar<'_, F>) {
        if let Some(registration) = self.0.take() {
            registrar.redeem(registration);
        }
    }
}

impl<F: Flavour> Drop for Pledge<F> {
    #[inline(always)]
    fn drop(&mut self) {
        if let Some(registration) = self.0.take() {
            out_of_line(move || run_when_unlocked(registration));
        }
    }
}

/// One shard, which is made at once and never splits: what each hook's `Watched` wraps.
pub struct RawWatched<F: Flavour, C>(Owner<F, C>);

impl<F: Flavour, C: Contents<F>> RawWatched<F, C> {
    /// Its notices wait for the death, since its contents may register a slot that is in no pointer yet.
    pub fn new(contents: C, group: LockGroup) -> Self
    where
        F: Shares<C>,
    {
        Self(Owner::of(contents, group))
    }

    /// Runs `read` with writers shut out.
    #[inline]
    pub fn read<R>(&self, read: impl FnOnce(&C) -> R) -> R {
        self.0.get().expect("`new` made it").read(0, read)
    }

    /// Runs `write` with everyone else shut out.
    #[inline]
    pub fn write<R>(&self, write: impl FnOnce(&mut C, Registrar<'_, F>) -> R) -> R {
        let shards = self.0.get().expect("`new` made it");
        shards.write(0, |contents, registrar| write(contents, registrar.reborrow()))
    }
}

// As for `Mutex`, less the poison: a watcher sees to its own consistency.
impl<F: Flavour, C> UnwindSafe for RawWatched<F, C> {}
impl<F: Flavour, C> RefUnwindSafe for RawWatched<F, C> {}

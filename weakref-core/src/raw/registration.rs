//! A counted claim on a collection's shards, which is small enough to pack into a slot's word.

use std::borrow::Borrow;
use std::marker::PhantomData;
use std::ptr::NonNull;
use std::sync::atomic::AtomicU8;

use super::directory;
use crate::platform::sync::atomic::AtomicBool;
use crate::platform::sync::atomic::Ordering::Relaxed;
use crate::schedule::{LockGroup, NoticeKey, Work, contain};

/// When a collection gets its notices.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Timing {
    /// At the death, or once the object is known to have left the pointer that was registered.
    DeathOrMove,
    Death,
    /// At the death, and waiting for nothing but locks.
    Prompt,
}

/// The start of all `Shards`, whatever they hold.
pub(super) struct ShardsHeader {
    /// Takes over one count.
    pub(super) notify: unsafe fn(NonNull<ShardsHeader>, u64),
    /// Takes over the owner's share.
    pub(super) close: unsafe fn(NonNull<ShardsHeader>),
    pub(super) group: LockGroup,
    pub(super) id: u32,
    /// A hint for `weakref_count`.
    pub(super) closed: AtomicBool,
    /// A [`Timing`].
    pub(super) timing: AtomicU8,
    /// Until the collection splits, counts its uses, so that one in many can see whether it should.
    pub(super) uses: AtomicU8,
    /// Until the collection splits, counts the times that a thread found another at its lock.
    pub(super) meetings: AtomicU8,
}

/// One count on a collection's shards. Dropping it leaks them, so each is notified or redeemed.
#[derive(PartialEq, Eq, Hash)]
pub(crate) struct Registration<F>(NoticeKey, PhantomData<F>);

impl<F> Registration<F> {
    /// # Safety
    /// The caller has one count on the shards of this collection, whose flavour is `F`, and gives it up.
    pub(super) unsafe fn from_key(key: NoticeKey) -> Self {
        Self(key, PhantomData)
    }

    pub(crate) fn key(&self) -> NoticeKey {
        self.0
    }

    fn header_pointer(&self) -> NonNull<ShardsHeader> {
        // SAFETY: our count keeps the id published. Shards start with their header.
        unsafe { NonNull::new_unchecked(directory::look_up(self.0.collection).cast()) }
    }

    fn header(&self) -> &ShardsHeader {
        // SAFETY: our count keeps the shards allocated.
        unsafe { self.header_pointer().as_ref() }
    }

    /// Whether the collection still exists.
    pub(crate) fn is_open(&self) -> bool {
        !self.header().closed.load(Relaxed)
    }

    pub(crate) fn timing(&self) -> Timing {
        let timing = self.header().timing.load(Relaxed);
        [Timing::DeathOrMove, Timing::Death, Timing::Prompt][usize::from(timing)]
    }
}

impl<F: 'static> Work for Registration<F> {
    #[inline]
    fn run(self) {
        let header = self.header_pointer();
        // SAFETY: our count keeps the shards allocated, and passes to their own function.
        contain(|| unsafe { (header.as_ref().notify)(header, self.0.token) });
    }

    fn notices(&self, each: &mut dyn FnMut(NoticeKey)) {
        each(self.0);
    }
}

impl<F> Borrow<NoticeKey> for Registration<F> {
    fn borrow(&self) -> &NoticeKey {
        &self.0
    }
}

/// Counts a collection's registrations, while one of its locks is held or its owner is closing it.
#[derive(Debug)]
pub struct Registrar<'a, F> {
    collection: u32,
    /// Only the sum over a collection's shards has a meaning, so each may wrap.
    count: &'a mut u64,
    flavour: PhantomData<F>,
}

impl<'a, F> Registrar<'a, F> {
    /// # Safety
    /// `count` will be added to the count of this collection, whose flavour is `F`, before its shards are freed.
    pub(super) unsafe fn new(collection: u32, count: &'a mut u64) -> Self {
        Self { collection, count, flavour: PhantomData }
    }

    /// A copy to lend to a cold function, which lets this one stay in registers.
    pub fn reborrow(&mut self) -> Registrar<'_, F> {
        Registrar { collection: self.collection, count: self.count, flavour: PhantomData }
    }

    pub(crate) fn key(&self, token: u64) -> NoticeKey {
        NoticeKey { collection: self.collection, token }
    }

    pub(crate) fn issue(&mut self, token: u64) -> Registration<F> {
        *self.count = self.count.wrapping_add(1);
        Registration(self.key(token), PhantomData)
    }

    /// Ends a registration without its notice.
    #[inline]
    pub(crate) fn redeem(&mut self, registration: Registration<F>) {
        assert!(
            registration.0.collection == self.collection,
            "a registration goes back to its own collection"
        );
        *self.count = self.count.wrapping_sub(1);
    }
}

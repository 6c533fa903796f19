//! Maps the small ids that fit in a slot's word to the collections that they stand for.
//!
//! Nothing here takes a lock, which a fork could leave held. Segments double in size and are never
//! freed. Ids are reused, so the directory grows with the most collections that existed at once. These are
//! the standard primitives under the model checker too: the directory outlives its executions.

use std::cell::Cell;
use std::ptr;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicPtr, AtomicU32, AtomicU64};

use crate::platform::process::PerProcess;

const LOW_ID_BITS: u32 = 12;
const SEGMENT_COUNT: usize = (u32::BITS - LOW_ID_BITS) as usize;
/// No collection has it. It ends a chain of free ids, in which each id's place holds the next.
pub(super) const NO_ID: u32 = u32::MAX;
const MAX_SPARES: u32 = 32;

/// All that most programs need, and the quickest to reach.
static LOW_IDS: [AtomicPtr<()>; 1 << LOW_ID_BITS] =
    [const { AtomicPtr::new(ptr::null_mut()) }; 1 << LOW_ID_BITS];
static SEGMENTS: [PerProcess<Box<[AtomicPtr<()>]>>; SEGMENT_COUNT] =
    [const { PerProcess::new() }; SEGMENT_COUNT];

static NEVER_USED: AtomicU32 = AtomicU32::new(0);
/// The first of the free ids that no thread keeps, below a count of changes that tells a chain
/// from an earlier one with the same first id.
static FREE: AtomicU64 = AtomicU64::new(NO_ID as u64);

/// A few free ids that this thread keeps, so that short-lived collections share nothing.
struct Spares {
    first: Cell<u32>,
    count: Cell<u32>,
}

thread_local! {
    static SPARES: Spares = const { Spares { first: Cell::new(NO_ID), count: Cell::new(0) } };
}

impl Spares {
    #[inline]
    fn pop(&self) -> Option<u32> {
        self.count.set(self.count.get().checked_sub(1)?);
        Some(self.first.replace(next_free(self.first.get())))
    }

    #[inline]
    fn push(&self, id: u32) -> bool {
        let has_room = self.count.get() < MAX_SPARES;
        if has_room {
            set_next_free(id, self.first.replace(id));
            self.count.set(self.count.get() + 1);
        }
        has_room
    }
}

impl Drop for Spares {
    fn drop(&mut self) {
        while let Some(id) = self.pop() {
            release_to_all(id);
        }
    }
}

#[inline]
fn place(id: u32) -> &'static AtomicPtr<()> {
    LOW_IDS.get(id as usize).unwrap_or_else(|| place_in_segment(id))
}

#[inline(never)]
fn place_in_segment(id: u32) -> &'static AtomicPtr<()> {
    let bits = id.ilog2();
    let segment = SEGMENTS[(bits - LOW_ID_BITS) as usize]
        .get_or_init(|| (0..1_u32 << bits).map(|_| AtomicPtr::default()).collect());
    &segment[(id - (1 << bits)) as usize]
}

#[inline]
fn next_free(id: u32) -> u32 {
    place(id).load(Relaxed).addr() as u32
}

#[inline]
fn set_next_free(id: u32, next: u32) {
    place(id).store(ptr::without_provenance_mut(next as usize), Relaxed);
}

fn changed(free: u64, first: u32) -> u64 {
    (free >> 32).wrapping_add(1) << 32 | u64::from(first)
}

#[inline]
pub(super) fn reserve() -> u32 {
    SPARES.try_with(Spares::pop).ok().flatten().unwrap_or_else(reserve_from_all)
}

#[cold]
fn reserve_from_all() -> u32 {
    let pop = |free: u64| (free as u32 != NO_ID).then(|| changed(free, next_free(free as u32)));
    // Acquire pairs with `release_to_all`, so that `pop` reads the link that it wrote.
    match FREE.fetch_update(Acquire, Acquire, pop) {
        Ok(free) => free as u32,
        Err(_) => NEVER_USED
            .fetch_update(Relaxed, Relaxed, |id| id.checked_add(1))
            .expect("weakref: 2^32 collections exist at once"),
    }
}

/// Relaxed here and in `look_up`: an id reaches another thread only through a slot's word.
#[inline]
pub(super) fn publish(id: u32, shards: *mut ()) {
    place(id).store(shards, Relaxed);
}

#[inline]
pub(super) fn look_up(id: u32) -> *mut () {
    place(id).load(Relaxed)
}

#[inline]
pub(super) fn release(id: u32) {
    if SPARES.try_with(|spares| spares.push(id)) != Ok(true) {
        release_to_all(id);
    }
}

#[cold]
fn release_to_all(id: u32) {
    let _ = FREE.fetch_update(Release, Relaxed, |free| {
        set_next_free(id, free as u32);
        Some(changed(free, id))
    });
}

#[cfg(test)]
mod tests {
    use std::{ptr, thread};

    use super::{look_up, publish, release, reserve};

    #[test]
    #[cfg_attr(target_family = "wasm", ignore = "needs threads")]
    fn threads_never_hold_the_same_id_and_reuse_those_of_ended_threads() {
        let churn = |mark: usize| {
            let ids: Vec<u32> = (0..100).map(|_| reserve()).collect();
            ids.iter().for_each(|&id| publish(id, ptr::without_provenance_mut(mark + id as usize)));
            thread::yield_now();
            assert!(ids.iter().all(|&id| look_up(id).addr() == mark + id as usize));
            ids.iter().copied().for_each(release);
            ids.into_iter().max().unwrap()
        };
        for _ in 0..200 {
            let threads = [1, 2, 3].map(|mark| thread::spawn(move || churn(mark << 20)));
            assert!(threads.into_iter().all(|thread| thread.join().unwrap() < 1000));
        }
    }
}

//! Maps the small ids that fit in a slot's word to the cells that they stand for.
//!
//! Segments double in size and are never freed, so a look-up takes no lock. Ids are reused, so the
//! directory grows with the most cells that existed at once. These are the standard primitives
//! under the model checker too: the directory outlives its executions.

use std::ptr;
use std::sync::atomic::AtomicPtr;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

const LOW_ID_BITS: u32 = 12;
const SEGMENT_COUNT: usize = (u32::BITS - LOW_ID_BITS) as usize;
const ID_LIMIT: u32 = u32::MAX;

/// All that most programs need, and the quickest to reach.
static LOW_IDS: [AtomicPtr<()>; 1 << LOW_ID_BITS] =
    [const { AtomicPtr::new(ptr::null_mut()) }; 1 << LOW_ID_BITS];
static SEGMENTS: [OnceLock<Box<[AtomicPtr<()>]>>; SEGMENT_COUNT] =
    [const { OnceLock::new() }; SEGMENT_COUNT];

/// The first free id's place holds the next free id, and so on up to the ids never used.
struct FreeIds {
    first: u32,
    never_used: u32,
}

fn free_ids() -> MutexGuard<'static, FreeIds> {
    static FREE_IDS: Mutex<FreeIds> = Mutex::new(FreeIds { first: 0, never_used: 0 });
    FREE_IDS.lock().unwrap_or_else(PoisonError::into_inner)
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

pub(super) fn reserve() -> u32 {
    let mut free = free_ids();
    let id = free.first;
    if id == free.never_used {
        assert!(id < ID_LIMIT, "weakref: more than {ID_LIMIT} collection shards exist at once");
        free.never_used += 1;
        free.first += 1;
    } else {
        free.first = place(id).load(Relaxed).addr() as u32;
    }
    id
}

/// Relaxed here and in `look_up`: an id reaches another thread only through a slot's word.
pub(super) fn publish(id: u32, cell: *mut ()) {
    place(id).store(cell, Relaxed);
}

#[inline]
pub(super) fn look_up(id: u32) -> *mut () {
    place(id).load(Relaxed)
}

pub(super) fn release(id: u32) {
    let mut free = free_ids();
    place(id).store(ptr::without_provenance_mut(free.first as usize), Relaxed);
    free.first = id;
}

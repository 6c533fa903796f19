//! The map adds the `Arc` itself.

use std::sync::Arc;

use weakref_collections::WeakValueMap;
use weakref_core::weakrefable;

#[weakrefable]
struct Session;

fn is_open(sessions: &WeakValueMap<u32, Arc<Session>>) -> bool {
    sessions.contains_key(&1)
}

fn main() {}

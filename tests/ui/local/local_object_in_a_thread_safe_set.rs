//! A type that opted in with `local` has no slot for the thread-safe collections.

use std::sync::Arc;

use weakref_collections::WeakIdentitySet;
use weakref_core::weakrefable;

#[weakrefable(local)]
struct Widget;

fn track(set: &WeakIdentitySet<Widget>, widget: &Arc<Widget>) {
    set.insert(widget);
}

fn main() {}

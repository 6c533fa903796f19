//! Loading: one loader for each key, its waiters, its errors, and reloads.

#[path = "."]
mod arc {
    use crate::harness::arc as harness;
    use crate::support::flavours::arc::*;

    mod async_costs;
    mod batches;
    mod blocking;
    mod contention;
    mod crossing_batches;
    mod futures;
    mod races;
    mod reloaded_entries;
    mod reloading;
    mod runtime;
    mod shared_errors;
    mod spawning;
    mod threads;
    mod waking;
    mod waking_in_time;
    mod weak_keys;
}

#[path = "."]
mod rc {
    use crate::harness::rc as harness;
    use crate::support::flavours::rc::*;

    mod async_costs;
    mod batches;
    mod blocking;
    mod futures;
    mod reloaded_entries;
    mod reloading;
    mod shared_errors;
    mod waking;
    mod weak_keys;
}

#[path = "."]
mod swept_arc {
    use crate::support::flavours::swept_arc::*;

    mod contention;
    mod reloaded_entries;
    mod weak_keys;
}

#[path = "."]
mod swept_rc {
    use crate::support::flavours::swept_rc::*;

    mod reloaded_entries;
    mod weak_keys;
}

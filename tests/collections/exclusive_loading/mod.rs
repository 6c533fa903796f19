//! Exclusive loading: a key is not loaded until its last value has been destroyed.

#[path = "."]
mod arc {
    use crate::harness::arc as harness;
    use crate::support::flavours::arc::*;

    mod after_removal;
    mod batches;
    mod deaths;
    mod invalidation;
    mod locked_files;
    mod panics;
    mod refusals;
    mod reloading;
    mod threads;
}

#[path = "."]
mod rc {
    use crate::harness::rc as harness;
    use crate::support::flavours::rc::*;

    mod after_removal;
    mod batches;
    mod deaths;
    mod invalidation;
    mod panics;
    mod refusals;
    mod reloading;
}

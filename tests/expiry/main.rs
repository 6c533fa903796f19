//! The cache's deadlines.

#![allow(clippy::duplicate_mod, reason = "each flavour includes the same files")]

#[path = "../support/mod.rs"]
mod support;

#[cfg(all(target_os = "linux", target_env = "gnu", target_pointer_width = "64"))]
mod system_clock;

#[global_allocator]
static ALLOCATOR: support::CountingAllocator = support::CountingAllocator;

#[path = "."]
mod arc {
    use crate::support::flavours::arc::*;
    use fixtures::*;

    mod clocks;
    mod destruction;
    mod fixtures;
    mod freeing;
    mod hiding;
    mod threads;
    mod time_to_idle;
    mod time_to_live;
}

#[path = "."]
mod rc {
    use crate::support::flavours::rc::*;
    use fixtures::*;

    mod clocks;
    mod destruction;
    mod fixtures;
    mod freeing;
    mod hiding;
    mod time_to_idle;
    mod time_to_live;
}

#[path = "."]
mod swept_arc {
    use crate::support::flavours::swept_arc::*;
    use fixtures::*;

    mod clocks;
    mod fixtures;
    mod freeing;
    mod hiding;
    mod threads;
    mod time_to_idle;
    mod time_to_live;
}

#[path = "."]
mod swept_rc {
    use crate::support::flavours::swept_rc::*;
    use fixtures::*;

    mod clocks;
    mod fixtures;
    mod freeing;
    mod hiding;
    mod time_to_idle;
    mod time_to_live;
}

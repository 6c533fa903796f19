//! What runs under a collection's lock, and who must wait for it.

#[path = "."]
mod arc {
    use crate::harness::arc as harness;
    use crate::support::flavours::arc::*;

    mod exiting;
    mod reentry;
    mod threads;
    mod user_code;
}

#[path = "."]
mod rc {
    use crate::harness::rc as harness;
    use crate::support::flavours::rc::*;

    mod exiting;
    mod reentry;
    mod user_code;
}

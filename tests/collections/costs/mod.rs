//! Room, and how work and memory grow.

mod walks;

#[path = "."]
mod arc {
    use crate::harness::arc as harness;
    use crate::support::flavours::arc::*;

    mod capacity;
    mod growth;
}

#[path = "."]
mod rc {
    use crate::harness::rc as harness;
    use crate::support::flavours::rc::*;

    mod capacity;
    mod growth;
}

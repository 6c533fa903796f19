//! Each way for an entry to be taken out, and what it does to a load in progress.

#[path = "."]
mod arc {
    use crate::harness::arc as harness;
    use crate::support::flavours::arc::*;

    mod chains;
    mod conditional;
    mod invalidate_where;
    mod invalidate_where_effects;
    mod invalidation;
    mod panics;
    mod releasing;
    mod taking;
    mod threads;
}

#[path = "."]
mod rc {
    use crate::harness::rc as harness;
    use crate::support::flavours::rc::*;

    mod chains;
    mod conditional;
    mod invalidate_where;
    mod invalidate_where_effects;
    mod invalidation;
    mod panics;
    mod releasing;
    mod taking;
}

#[path = "."]
mod swept_arc {
    use crate::support::flavours::swept_arc::*;

    mod invalidate_where_effects;
}

#[path = "."]
mod swept_rc {
    use crate::support::flavours::swept_rc::*;

    mod invalidate_where_effects;
}

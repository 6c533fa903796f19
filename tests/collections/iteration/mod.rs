//! Walking the maps and sets.

#[path = "."]
mod arc {
    use crate::harness::arc as harness;
    use crate::support::flavours::arc::*;

    mod for_each;
    mod last_owners;
    mod size_hints;
}

#[path = "."]
mod rc {
    use crate::harness::rc as harness;
    use crate::support::flavours::rc::*;

    mod for_each;
    mod last_owners;
    mod size_hints;
}

#[path = "."]
mod swept_arc {
    use crate::support::flavours::swept_arc::*;

    mod last_owners;
}

#[path = "."]
mod swept_rc {
    use crate::support::flavours::swept_rc::*;

    mod last_owners;
}

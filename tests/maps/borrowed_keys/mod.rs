//! Keys that are given in a borrowed form.

#[path = "."]
mod arc {
    use crate::support::flavours::arc::*;

    mod finding;
    mod loading;
    mod shared_errors;
}

#[path = "."]
mod rc {
    use crate::support::flavours::rc::*;

    mod finding;
    mod loading;
    mod shared_errors;
}

#[path = "."]
mod swept_arc {
    use crate::support::flavours::swept_arc::*;

    mod shared_errors;
}

#[path = "."]
mod swept_rc {
    use crate::support::flavours::swept_rc::*;

    mod shared_errors;
}

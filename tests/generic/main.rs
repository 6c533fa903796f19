//! Code that is written once, with only the documented bounds, and run with both pointers.

#[path = "../support/mod.rs"]
mod support;

/// Makes a test for each pointer out of each function, which is given a way to make objects.
macro_rules! with_both_pointers {
    ($($case:ident),+ $(,)?) => {$(
        mod $case {
            #[test]
            fn arc() {
                super::$case(crate::support::flavours::arc::object::<u32>);
            }

            #[test]
            fn rc() {
                super::$case(crate::support::flavours::rc::object::<u32>);
            }
        }
    )+};
}

mod collections;
mod hook;
mod refs;
mod sending;

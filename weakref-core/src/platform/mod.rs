//! What the standard library and the operating system provide, in the form that the rest needs.

#[allow(unsafe_code)]
pub(crate) mod clock;
pub(crate) mod containers;
#[allow(unsafe_code)]
pub(crate) mod hints;
#[allow(unsafe_code)]
pub(crate) mod process;
pub mod sync;
pub(crate) mod threads;

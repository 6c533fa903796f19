//! The collections that keep their order: the list's storage, and the logic of a signal.

pub(crate) mod emitter;
pub(crate) mod places;
pub(crate) mod shelf;

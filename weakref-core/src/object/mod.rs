//! How a type opts in, and the hook on which collections are built.

pub(crate) mod by_ref;
pub(crate) mod forward;
pub mod hook;
pub(crate) mod slot;
pub(crate) mod slotted;
pub(crate) mod weakrefable;

//! The slot, what it holds and what its death does, for both flavours.

pub(crate) mod death;
pub(crate) mod list;
pub(crate) mod slot;
pub(crate) mod watch;

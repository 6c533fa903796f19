//! The collections that keep their order: the list's storage, and the logic of a signal.

mod emitter;
mod places;
mod storage;

pub use self::emitter::Subscription;
pub(crate) use self::emitter::{Emitter, Handler};
pub(crate) use self::places::{End, Places, Span, Taken};
pub use self::storage::AsMember;
pub(crate) use self::storage::ListStorage;

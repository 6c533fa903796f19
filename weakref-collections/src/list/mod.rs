//! The collections that keep their order: the list's storage, and a signal's.

mod places;
mod roster;
mod storage;

pub(crate) use self::places::{End, Places, Span, Taken};
pub use self::roster::Subscription;
pub(crate) use self::roster::{Handler, Roster, Seat, discard, discard_all};
pub use self::storage::AsMember;
pub(crate) use self::storage::ListStorage;

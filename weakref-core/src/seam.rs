//! What `weakref-collections` shares with this crate beyond the hook. It may change in any release,
//! so that crate pins this one's version.

pub use crate::engine::slot::RawSlot;
pub use crate::engine::watch::{Pledge, RawWatched};
pub use crate::flavour::{Flavour, Local, Shares, Threaded, WeakPointer};
pub use crate::platform::clock::uptime;
pub use crate::platform::containers::{BuildNumberHasher, is_sparse, mix};
pub use crate::platform::hints::{out_of_line, prefetch, rarely};
pub use crate::platform::sync;
pub use crate::platform::threads::{Padded, thread_number};
pub use crate::raw::lock::{Lock, Mutex};
pub use crate::raw::registration::Registrar;
pub use crate::raw::shards::{Contents, Owner, SHARDS, Shards, shard_of, token_in};
pub use crate::schedule::{
    Latch, after_unlock, contain, has_unreleased, is_in_callback, release, release_all,
    release_next,
};

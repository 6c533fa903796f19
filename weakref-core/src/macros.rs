//! The macros.

pub use weakref_derive::{Weakrefable, proxied, weakrefable};

/// The `derive` that also injects the slot.
pub mod inject {
    pub use weakref_derive::injecting_derive as derive;
}

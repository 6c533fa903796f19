//! The cases that hold alike for `Arc` and for `Rc`. All that depends on the pointer comes from
//! the parent module.

pub mod build;
mod chains;
pub mod each;
mod exiting;
mod filled;
mod growth;
mod impls;
mod panicking;
mod reentry;
mod releasing;
mod waking;

use super::{Portable, Strong, Weak, api, collections};

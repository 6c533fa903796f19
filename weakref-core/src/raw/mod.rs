//! The `unsafe` code, behind interfaces that safe code cannot misuse.
//!
//! Nothing here trusts `Weakrefable`: no pointer to an object or to its slot is ever stored. A slot
//! points at what it must notify, and owns a share of each such thing.

mod directory;
pub(crate) mod lock;
pub(crate) mod node;
pub(crate) mod registration;
pub(crate) mod role;
pub(crate) mod shards;
pub(crate) mod value_first;
pub(crate) mod word;

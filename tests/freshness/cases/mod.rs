//! The rules that hold for both pointers, watched or swept.

mod borrowed_keys;
pub mod expiry;
mod invalidating;
pub mod maps;
mod reloading;
mod weak_keys;

use super::*;

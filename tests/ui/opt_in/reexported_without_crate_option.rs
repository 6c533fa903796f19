//! A library re-exports the attribute, and its user has no `weakref_core`.

extern crate weakref_core as library;
// This package does depend on the crate, so something else has to take its name.
extern crate std as weakref_core;

#[library::weakrefable]
struct Image;

fn main() {}

//! The error names the supertrait also where the type is inferred and the trait is not `Send`.

use std::sync::Arc;

use weakref_collections::WeakIdentitySet;

trait Plugin {}

fn register(plugin: &Arc<dyn Plugin>) {
    WeakIdentitySet::new().insert(plugin);
}

fn main() {}

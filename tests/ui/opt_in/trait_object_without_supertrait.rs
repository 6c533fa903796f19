//! A trait object has a slot only if its trait says so.

use std::sync::Arc;

trait Plugin: Send + Sync {}

fn watch(plugin: &Arc<dyn Plugin>) {
    let _ = weakref_core::Ref::new(plugin);
}

fn main() {}

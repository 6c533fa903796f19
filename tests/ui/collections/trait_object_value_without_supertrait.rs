//! A trait object has a slot only if `Weakrefable` is a supertrait.

use std::sync::Arc;

use weakref_collections::WeakValueMap;

trait Plugin: Send + Sync {}

fn register(plugins: &WeakValueMap<u32, dyn Plugin>, plugin: &Arc<dyn Plugin>) {
    plugins.insert(1, plugin);
}

fn main() {}

//! A smoke test for `wasm32-unknown-unknown`, which has no clock, threads or output. A failure traps.

use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use weakref_collections::{SoftCache, WeakValueMap};
use weakref_core::{
    Proxy, Ref, RefSwap, ReferenceQueue, Slotted, dropped, finalize, local, new, weakrefable,
};

const LONG: Duration = Duration::from_secs(3600);

#[weakrefable]
struct Image(u32);

#[unsafe(no_mangle)]
extern "C" fn check_refs() {
    let image = new!(Image(1));
    let (weak, proxy, link) = (Ref::new(&image), Proxy::new(&image), RefSwap::new(&image));
    let finalizer = finalize(&image, || ());
    assert_eq!(proxy.with(|image| image.0), Ok(1));
    drop(image);
    assert!(!weak.is_alive() && link.upgrade().is_none() && !finalizer.is_alive());
}

#[unsafe(no_mangle)]
extern "C" fn check_waits() {
    let (image, queue) = (new!(Image(1)), ReferenceQueue::new());
    let (death, _registered) = (dropped(&image), queue.register(&image, 7));
    assert!(!death.wait_timeout(LONG) && queue.recv_timeout(LONG).is_none());
    drop(image);
    death.wait();
    assert!(death.wait_timeout(LONG));
    assert_eq!(queue.recv_timeout(LONG), Some(7));
}

#[unsafe(no_mangle)]
extern "C" fn check_collections() {
    let map = WeakValueMap::new();
    let images: Vec<_> =
        (0..1000).map(|id| map.get_or_insert_with(id, || new!(Image(id)))).collect();
    assert_eq!((map.len(), map.get(&7).unwrap().0), (1000, 7));
    drop(images);
    assert!(map.is_empty());

    let cache = SoftCache::new(2);
    for id in 0..10 {
        cache.get_or_insert_with(id, || Arc::new(Slotted::new(id)));
    }
    assert!(cache.get(&9).is_some() && cache.get(&0).is_none());
}

#[unsafe(no_mangle)]
extern "C" fn check_local_flavour() {
    let (set, object) =
        (weakref_collections::local::WeakSet::new(), Rc::new(local::Slotted::new(1)));
    set.insert(&object);
    let finalizer = local::finalize(&object, || ());
    local::run_exit_finalizers();
    assert!(!finalizer.is_alive());
    drop(object);
    assert!(set.is_empty());
}

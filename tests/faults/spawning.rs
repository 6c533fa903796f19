//! What a task that must be `Send` can keep across an `await`.

use std::sync::Arc;

use tokio::task::yield_now;
use weakref_collections::*;
use weakref_core::{Slotted, Weakrefable};

trait Plugin: Weakrefable {}

impl Plugin for Slotted<u8> {}

impl PartialEq for dyn Plugin {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::addr_eq(self, other)
    }
}

impl Eq for dyn Plugin {}

impl std::hash::Hash for dyn Plugin {
    fn hash<H: std::hash::Hasher>(&self, _: &mut H) {}
}

#[tokio::test]
async fn extract_if_over_trait_objects_can_be_kept_across_an_await() {
    let plugin: Arc<dyn Plugin> = Arc::new(Slotted::new(0));
    macro_rules! check {
        ($new:expr, $item:expr, $test:expr) => {
            let collection = $new;
            collection.extend([$item]);
            let task = tokio::spawn(async move {
                let mut count = 0;
                for _item in collection.extract_if($test) {
                    yield_now().await;
                    count += 1;
                }
                count
            });
            assert_eq!(task.await.unwrap(), 1);
        };
    }
    check!(WeakValueMap::<u8, dyn Plugin>::new(), (0, &plugin), |_, _| true);
    check!(WeakValueMap::<&'static str, dyn Plugin>::new(), ("key", &plugin), |_, _| true);
    check!(SoftCache::<&'static str, dyn Plugin>::new(1), ("key", &plugin), |_, _| true);
    check!(swept::ValueMap::<u8, Arc<dyn Plugin>>::new(), (0, &plugin), |_, _| true);
    check!(WeakKeyMap::<dyn Plugin, &'static str>::new(), (&plugin, "value"), |_, _| true);
    check!(WeakIdentityMap::<dyn Plugin, u8>::new(), (&plugin, 0), |_, _| true);
    check!(WeakKeyValueMap::<dyn Plugin, dyn Plugin>::new(), (&plugin, &plugin), |_, _| true);
    check!(WeakSet::<dyn Plugin>::new(), &plugin, |_| true);
    check!(WeakIdentitySet::<dyn Plugin>::new(), &plugin, |_| true);
}

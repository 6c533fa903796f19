//! Tasks as an executor keeps them: they must be `Send`, and their wakers own them.

use std::future::pending;
use std::pin::Pin;
use std::sync::{Arc, Mutex};
use std::task::{Context, Wake, Waker};

use tokio::task::yield_now;
use weakref_collections::*;
use weakref_core::{Slotted, Weakrefable};

use crate::children::in_child;
use crate::support::{on_small_stack, scaled};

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

/// Its executor has shut down, so to wake it is to drop it.
#[derive(Default)]
struct Abandoned(Mutex<Option<Pin<Box<dyn Future<Output = ()> + Send>>>>);

impl Wake for Abandoned {
    fn wake(self: Arc<Self>) {
        drop(self.0.lock().unwrap().take());
    }
}

#[test]
fn long_line_of_tasks_that_are_dropped_when_woken_uses_bounded_stack() {
    in_child(|| {
        on_small_stack(|| {
            let map = Arc::new(WeakValueMap::<u8, Slotted<u8>>::new());
            let tasks: Vec<Arc<Abandoned>> = (0..scaled(40_000)).map(|_| Arc::default()).collect();
            for task in &tasks {
                let (map, waker) = (Arc::clone(&map), Waker::from(Arc::clone(task)));
                let mut load =
                    Box::pin(async move { _ = map.get_or_insert_async(0, pending()).await });
                assert!(load.as_mut().poll(&mut Context::from_waker(&waker)).is_pending());
                *task.0.lock().unwrap() = Some(load);
            }
            tasks[0].wake_by_ref();
            assert_eq!(Arc::strong_count(&map), 1);
        });
    });
}

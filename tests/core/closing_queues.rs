//! Closing a reference queue.

use std::thread;

use weakref_core::ReferenceQueue;

use crate::support::flavours::arc::object;
use crate::support::within_time_limit;

#[test]
fn closing_a_queue_ends_the_thread_that_drains_it() {
    within_time_limit(|| {
        let (queue, objects) = (ReferenceQueue::new(), [1, 2].map(object));
        let _registrations = objects.each_ref().map(|object| queue.register(object, ***object));
        thread::scope(|scope| {
            let draining = scope.spawn(|| queue.iter().collect::<Vec<_>>());
            drop(objects);
            queue.close();
            assert_eq!(draining.join().unwrap(), [1, 2]);
        });
    });
}

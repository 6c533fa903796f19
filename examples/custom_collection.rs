//! A collection of your own on the public hook: a priority queue whose jobs leave it the moment
//! their owners drop them.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, Weak};

use weakref_core::hook::{Registrar, Watched, Watcher};
use weakref_core::{Slotted, Weakrefable, weakref_count};

struct WeakQueue<T: Weakrefable + ?Sized>(Watched<Jobs<T>>);

/// A job's token is its arrival number, which is never reused.
struct Jobs<T: ?Sized> {
    arrivals: u64,
    in_order: BTreeMap<(Reverse<u32>, u64), Weak<T>>,
    priorities: HashMap<u64, Reverse<u32>>,
}

impl<T: Weakrefable + ?Sized> Watcher for Jobs<T> {
    type Removed = ();

    fn on_death(&mut self, token: u64, _: &mut Registrar<'_>) {
        if let Some(priority) = self.priorities.remove(&token) {
            self.in_order.remove(&(priority, token));
        }
    }
}

impl<T: Weakrefable + ?Sized> WeakQueue<T> {
    fn new() -> Self {
        Self(Watched::new(Jobs {
            arrivals: 0,
            in_order: BTreeMap::new(),
            priorities: HashMap::new(),
        }))
    }

    fn push(&self, priority: u32, job: &Arc<T>) {
        self.0.write(|jobs, registrar| {
            jobs.arrivals += 1;
            jobs.in_order.insert((Reverse(priority), jobs.arrivals), Arc::downgrade(job));
            jobs.priorities.insert(jobs.arrivals, Reverse(priority));
            registrar.register(job.weakref_slot(), jobs.arrivals);
        });
    }

    fn pop(&self) -> Option<Arc<T>> {
        self.0.write(|jobs, registrar| {
            loop {
                let ((_, token), job) = jobs.in_order.pop_first()?;
                jobs.priorities.remove(&token);
                // A job that is dying on another thread is skipped, and its notice finds nothing.
                if let Some(job) = job.upgrade() {
                    registrar.unregister(job.weakref_slot(), token);
                    return Some(job);
                }
            }
        })
    }

    fn len(&self) -> usize {
        self.0.read(|jobs| jobs.in_order.len())
    }
}

/// Leaves nothing behind on the jobs that outlive the queue.
impl<T: Weakrefable + ?Sized> Drop for WeakQueue<T> {
    fn drop(&mut self) {
        while self.pop().is_some() {}
    }
}

fn main() {
    let queue = WeakQueue::new();
    let [index, backup, thumbnail] = ["index", "backup", "thumbnail"].map(Slotted::new_str);
    queue.push(1, &index);
    queue.push(5, &backup);
    queue.push(9, &thumbnail);

    drop(thumbnail);
    assert_eq!(queue.len(), 2);
    assert_eq!(queue.pop(), Some(backup));

    drop(queue);
    assert_eq!(weakref_count(&index), 0);
    println!("the dropped job left the queue at once, and the queue left no trace on the rest");
}

//! Single objects: their slot, refs and finalizers.

use std::hint::black_box;
use std::sync::{Arc, Mutex};

use weakref_benches::caches::object;
use weakref_core::{Ref, finalize};

use crate::row::{Row, contender, on_one_and_two_threads};
use crate::work::{in_parallel, repeat};

type Hook = Box<dyn FnOnce() + Send>;

/// What people write by hand. Its hooks cannot be cancelled, and do not run at exit.
struct WithHooks {
    _payload: u64,
    hooks: Mutex<Vec<Hook>>,
}

impl WithHooks {
    fn with_one(hook: impl FnOnce() + Send + 'static) -> Arc<Self> {
        let object = black_box(Arc::new(Self { _payload: 0, hooks: Mutex::default() }));
        object.hooks.lock().unwrap().push(Box::new(hook));
        object
    }
}

impl Drop for WithHooks {
    fn drop(&mut self) {
        self.hooks.get_mut().unwrap().drain(..).rev().for_each(|hook| hook());
    }
}

/// Captures a word, as real callbacks do.
fn callback() -> impl FnOnce() + Send {
    let captured = black_box(7_u64);
    move || _ = black_box(captured)
}

pub fn rows() -> Vec<Row> {
    let make = Row::new("Make and drop an object", || {
        vec![
            contender("weakref", repeat(|| drop(black_box(object(0))))),
            contender("Arc", repeat(|| drop(black_box(Arc::new(0_u64))))),
        ]
    });

    let upgrade = Row::new("Upgrade a ref", || {
        let (ours, plain) = (object(0), Arc::new(0_u64));
        let (ours, plain) = ((Ref::new(&ours), ours), (Arc::downgrade(&plain), plain));
        vec![
            contender("weakref", repeat(move || drop(black_box(black_box(&ours).0.upgrade())))),
            contender("Weak", repeat(move || drop(black_box(black_box(&plain).0.upgrade())))),
        ]
    });

    let with_callback = Row::new("Object and ref with a callback, made and dropped", || {
        let ours = repeat(|| {
            let (object, callback) = (black_box(object(0)), callback());
            let weak = Ref::with_callback(&object, move |_| callback());
            drop(object);
            drop(weak);
        });
        vec![
            contender("weakref", ours),
            contender("drop hooks", repeat(|| drop(WithHooks::with_one(callback())))),
        ]
    });

    let finalizers = on_one_and_two_threads("Object and finalizer", |threads| {
        let ours = |(): &mut ()| drop(finalize(&black_box(object(0)), callback()));
        let by_hand = |(): &mut ()| drop(WithHooks::with_one(callback()));
        vec![
            contender("weakref", in_parallel(vec![(); threads], ours)),
            contender("drop hooks", in_parallel(vec![(); threads], by_hand)),
        ]
    });
    [make, upgrade, with_callback].into_iter().chain(finalizers).collect()
}

//! The `Rc` flavour, beside `Rc` itself and weak-table in a `RefCell`.

mod maps;
mod sets;

use std::hint::black_box;
use std::rc::Rc;

use weakref_benches::pointers::{LocalObject as Object, local_object as object};
use weakref_core::local::Ref;

pub use self::maps::swept_rows;
use crate::row::{Row, contender};
use crate::work::repeat;

pub fn rows() -> Vec<Row> {
    let make = Row::new("Make and drop an object, local", || {
        vec![
            contender("weakref", repeat(|| drop(black_box(object(0))))),
            contender("Rc", repeat(|| drop(black_box(Rc::new(0_u64))))),
        ]
    });
    let upgrade = Row::new("Upgrade a ref, local", || {
        let (ours, plain) = (object(0), Rc::new(0_u64));
        let (ours, plain) = ((Ref::new(&ours), ours), (Rc::downgrade(&plain), plain));
        vec![
            contender("weakref", repeat(move || drop(black_box(black_box(&ours).0.upgrade())))),
            contender("Weak", repeat(move || drop(black_box(black_box(&plain).0.upgrade())))),
        ]
    });
    [make, upgrade].into_iter().chain(maps::rows()).chain(sets::rows()).collect()
}

//! The whole life of a small local set, such as a widget's observers.

use std::cell::RefCell;
use std::hint::black_box;
use std::rc::{Rc, Weak};

use weak_table::WeakHashSet;
use weakref_benches::caches::Foldhash;
use weakref_collections::local::WeakSet;

use super::object;
use crate::row::{Contender, Row, contender};
use crate::work::repeat;

fn ours(size: u64) -> Contender {
    let members: Vec<_> = (0..size).map(object).collect();
    let life = move || {
        let set = WeakSet::with_hasher(Foldhash::default());
        for member in &members {
            set.insert(member);
        }
        black_box(black_box(&set).iter().map(|member| member.0).sum::<u64>());
    };
    contender("weakref", repeat(life))
}

fn theirs(size: u64) -> Contender {
    let members: Vec<_> = (0..size).map(Rc::new).collect();
    let life = move || {
        let set = RefCell::new(WeakHashSet::<Weak<u64>, Foldhash>::default());
        for member in &members {
            set.borrow_mut().insert(Rc::clone(member));
        }
        black_box(black_box(&set).borrow().iter().map(|member| *member).sum::<u64>());
    };
    contender("weak-table", repeat(life))
}

pub fn rows() -> [Row; 2] {
    [1, 8].map(|size| {
        let name = format!("Make a set of {size}, iterate and drop it, local");
        Row::new(name, move || vec![ours(size), theirs(size)])
    })
}

//! Swept collections that see many short-lived values, and never a call of `sweep`.

use std::hash::Hash;
use std::rc::{self, Rc};
use std::sync::{self, Arc};

use weak_table::WeakValueHashMap;
use weakref_benches::pointers::Numbered;
use weakref_benches::report::Table;
use weakref_collections::swept::{
    Cache, Holds, IdentityMap, IdentitySet, KeyMap, KeyValueMap, List, Pairs, Set, ValueMap,
};

use crate::heap::meter;

const VALUES: u64 = 500_000;
const CACHE_CAPACITY: u64 = 10;

/// The bytes held at the end, and the most that were held after any value's drop.
fn bytes<C, P: Numbered, R>(new: fn() -> C, add: fn(&mut C, &P) -> R) -> [isize; 2] {
    let run = |values| {
        let (used, mut collection, mut most) = (meter(), new(), 0);
        for number in 0..values {
            add(&mut collection, &P::numbered(number));
            most = most.max(used());
        }
        [used(), most]
    };
    // What a process allocates once, for all its collections, is not the cost of the next one.
    run(1_000);
    run(VALUES)
}

type Measure = fn() -> [isize; 2];

fn ours<P>() -> [(&'static str, Measure); 8]
where
    P: Numbered + Holds<u64> + Holds<()> + Pairs<P>,
    P::Target: Hash + Eq,
{
    [
        ("`ValueMap`", || bytes(ValueMap::<u64, P>::new, |map, p: &P| map.insert(p.number(), p))),
        ("`KeyMap`", || bytes(KeyMap::<P, u64>::new, |map, p| map.insert(p, 0))),
        ("`IdentityMap`", || bytes(IdentityMap::<P, u64>::new, |map, p| map.insert(p, 0))),
        ("`KeyValueMap`", || bytes(KeyValueMap::<P, P>::new, |map, p| map.insert(p, p))),
        ("`Set`", || bytes(Set::<P>::new, |set, p| set.insert(p))),
        ("`IdentitySet`", || bytes(IdentitySet::<P>::new, |set, p| set.insert(p))),
        ("`List`", || bytes(List::<P>::new, |list, p| list.push(p))),
        ("`Cache` of 10", || {
            bytes(
                || Cache::<u64, P>::new(CACHE_CAPACITY),
                |cache, p: &P| cache.insert(p.number(), p),
            )
        }),
    ]
}

pub fn publish() {
    let heading = ["Collection", "`Arc`, at the end", "At most", "`Rc`, at the end", "At most"];
    let mut table = Table::new("memory-swept", &heading);
    for ((name, arc), (_, rc)) in ours::<Arc<u64>>().into_iter().zip(ours::<Rc<u64>>()) {
        table.row(name, || [arc(), rc()].concat());
    }
    let theirs = || {
        [
            bytes(WeakValueHashMap::<u64, sync::Weak<u64>>::new, |map, p: &Arc<u64>| {
                map.insert(**p, Arc::clone(p))
            }),
            bytes(WeakValueHashMap::<u64, rc::Weak<u64>>::new, |map, p: &Rc<u64>| {
                map.insert(**p, Rc::clone(p))
            }),
        ]
    };
    table.row("weak-table's value map", || theirs().concat());
    table.publish();
}

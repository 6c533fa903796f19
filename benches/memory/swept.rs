//! Swept collections that see many short-lived values, and never a call of `sweep`.

use std::hash::Hash;
use std::rc::{self, Rc};
use std::sync::{self, Arc};

use weak_table::WeakValueHashMap;
use weakref_benches::pointers::Numbered;
use weakref_benches::report;
use weakref_collections::swept::{
    Cache, Holds, IdentityMap, IdentitySet, KeyMap, KeyValueMap, List, Pairs, Set, ValueMap,
};

use crate::heap::meter;
use crate::row;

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

fn ours<P>() -> [(&'static str, [isize; 2]); 8]
where
    P: Numbered + Holds<u64> + Holds<()> + Pairs<P>,
    P::Target: Hash + Eq,
{
    let new_cache = || Cache::<u64, P>::new(CACHE_CAPACITY);
    [
        ("`ValueMap`", bytes(ValueMap::<u64, P>::new, |map, p: &P| map.insert(p.number(), p))),
        ("`KeyMap`", bytes(KeyMap::<P, u64>::new, |map, p| map.insert(p, 0))),
        ("`IdentityMap`", bytes(IdentityMap::<P, u64>::new, |map, p| map.insert(p, 0))),
        ("`KeyValueMap`", bytes(KeyValueMap::<P, P>::new, |map, p| map.insert(p, p))),
        ("`Set`", bytes(Set::<P>::new, |set, p| set.insert(p))),
        ("`IdentitySet`", bytes(IdentitySet::<P>::new, |set, p| set.insert(p))),
        ("`List`", bytes(List::<P>::new, |list, p| list.push(p))),
        ("`Cache` of 10", bytes(new_cache, |cache, p: &P| cache.insert(p.number(), p))),
    ]
}

pub fn publish() {
    let both = ours::<Arc<u64>>().into_iter().zip(ours::<Rc<u64>>());
    let mut rows: Vec<_> =
        both.map(|((name, arc), (_, rc))| row(name, [arc, rc].concat())).collect();
    let theirs = [
        bytes(WeakValueHashMap::<u64, sync::Weak<u64>>::new, |map, p: &Arc<u64>| {
            map.insert(**p, Arc::clone(p))
        }),
        bytes(WeakValueHashMap::<u64, rc::Weak<u64>>::new, |map, p: &Rc<u64>| {
            map.insert(**p, Rc::clone(p))
        }),
    ];
    rows.push(row("weak-table's value map", theirs.concat()));
    let heading = ["Collection", "`Arc`, at the end", "At most", "`Rc`, at the end", "At most"];
    report::publish_table("memory-swept", &heading, &rows);
}

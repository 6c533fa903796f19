//! Long lists whose members all die, from either end.

use weakref_benches::callgrind::counted;
use weakref_benches::lists::{List, Order, SweptArcs, SweptRcs, WatchedArcs, WatchedRcs, let_die};

use crate::Scenario;

pub const SCENARIOS: [Scenario; 4] = [
    ("List, Arc", phases::<WatchedArcs>),
    ("List, Rc", phases::<WatchedRcs>),
    ("List, swept Arc", phases::<SweptArcs>),
    ("List, swept Rc", phases::<SweptRcs>),
];

fn phases<L: List>(count: u64) {
    for order in [Order::OldestFirst, Order::NewestFirst] {
        let mut members = L::make_members(count);
        let list = L::filled(&members);
        counted(&mut || let_die(&list, &mut members, order));
    }
}

//! A short list, and a long one whose members have died.

use weakref_benches::lists::{
    List, Order, SweptArcs, SweptRcs, VecOfArcs, VecOfRcs, WatchedArcs, WatchedRcs, let_die,
};
use weakref_benches::report::Table;

use crate::heap::meter;

/// The list alone: its members are made before the count starts.
fn bytes_of_filled<L: List>(size: u64) -> isize {
    let members = L::make_members(size);
    let used = meter();
    let _list = L::filled(&members);
    used()
}

/// This includes the members' own bytes, if the list keeps them allocated.
fn bytes_of_emptied<L: List>(size: u64, order: Order) -> isize {
    let used = meter();
    let mut members = L::make_members(size);
    let list = L::filled(&members);
    let_die(&list, &mut members, order);
    drop(members);
    used()
}

fn measure<L: List>() -> [isize; 5] {
    // What a process allocates once, for all its lists, is not the cost of the next one.
    bytes_of_emptied::<L>(1_000, Order::OldestFirst);
    [
        bytes_of_filled::<L>(4),
        bytes_of_filled::<L>(1_000),
        bytes_of_emptied::<L>(1_000_000, Order::OldestFirst),
        bytes_of_emptied::<L>(1_000_000, Order::NewestFirst),
        size_of::<L>() as isize,
    ]
}

pub fn publish() {
    let heading = [
        "List",
        "4 members",
        "1,000",
        "A million, dead oldest first",
        "Newest first",
        "`size_of` the list",
    ];
    let mut table = Table::new("memory-lists", &heading);
    table.row("Arc", measure::<WatchedArcs>);
    table.row("Rc", measure::<WatchedRcs>);
    table.row("swept Arc", measure::<SweptArcs>);
    table.row("swept Rc", measure::<SweptRcs>);
    table.row("locked Vec", measure::<VecOfArcs>);
    table.row("Vec", measure::<VecOfRcs>);
    table.publish();
}

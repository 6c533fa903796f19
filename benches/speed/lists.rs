//! The ordered lists, beside a `Vec` of `Weak`s.

use std::hint::black_box;

use weakref_benches::lists::{
    List, SweptArcs, SweptRcs, VecOfArcs, VecOfRcs, WatchedArcs, WatchedRcs,
};

use crate::row::{Row, contender};
use crate::work::{Work, repeat};

fn make_and_drop<L: List>(size: u64) -> Work {
    let members = L::make_members(size);
    repeat(move || drop(black_box(L::filled(black_box(&members)))))
}

fn walk<L: List>(size: u64) -> Work {
    let members = L::make_members(size);
    let list_and_members = (L::filled(&members), members);
    repeat(move || _ = black_box(black_box(&list_and_members).0.sum()))
}

fn rows_of<Ours: List, Theirs: List>(kind: &str, peer: &'static str) -> [Row; 3] {
    let row = |work: &str, size, [ours, theirs]: [fn(u64) -> Work; 2]| {
        let enter = move || vec![contender("weakref", ours(size)), contender(peer, theirs(size))];
        Row::new(format!("{work}, {kind}"), enter).visiting(size)
    };
    [
        row("Make a list of 4 and drop it", 4, [make_and_drop::<Ours>, make_and_drop::<Theirs>]),
        row("Walk a list of 4", 4, [walk::<Ours>, walk::<Theirs>]),
        row("Walk a list of 1,000", 1_000, [walk::<Ours>, walk::<Theirs>]),
    ]
}

pub fn rows() -> Vec<Row> {
    let kinds = [
        rows_of::<WatchedArcs, VecOfArcs>("Arc", "locked Vec"),
        rows_of::<WatchedRcs, VecOfRcs>("Rc", "Vec"),
        rows_of::<SweptArcs, VecOfArcs>("swept Arc", "locked Vec"),
        rows_of::<SweptRcs, VecOfRcs>("swept Rc", "Vec"),
    ];
    kinds.into_iter().flatten().collect()
}

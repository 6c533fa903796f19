//! Small maps, and the operations that visit a whole map.

use std::hint::black_box;

use weakref_benches::caches::Foldhash;
use weakref_benches::small::{OurMap, OwnedMap, TheirMap};

use crate::maps::{all_hits, all_load_and_die};
use crate::row::{Contender, Row, contender, on_one_and_two_threads};
use crate::work::repeat;

fn make_and_drop<M: OwnedMap>(entries: u64) -> Contender {
    let values = M::make_values(entries);
    contender(M::NAME, repeat(move || drop(black_box(M::filled(&values)))))
}

fn read<M: OwnedMap, R>(entries: u64, operation: impl Fn(&M) -> R + 'static) -> Contender {
    let values = M::make_values(entries);
    let map_and_values = (M::filled(&values), values);
    contender(M::NAME, repeat(move || _ = black_box(operation(&black_box(&map_and_values).0))))
}

pub fn rows() -> Vec<Row> {
    let making = [1, 8].map(|entries| {
        Row::new(format!("Make a map of {entries} and drop it"), move || {
            vec![make_and_drop::<OurMap>(entries), make_and_drop::<TheirMap>(entries)]
        })
        .visiting(entries)
    });
    let sizes = [(8, "8"), (10_000, "10,000")];
    let iterating = sizes.map(|(entries, label)| {
        Row::new(format!("Iterate over {label}"), move || {
            vec![read(entries, OurMap::sum), read(entries, TheirMap::sum)]
        })
        .visiting(entries)
    });
    let for_each = Row::new("for_each over 10,000", || {
        vec![read(10_000, OurMap::sum_under_lock), read(10_000, TheirMap::sum_under_lock)]
    });
    let lengths = sizes.map(|(entries, label)| {
        Row::new(format!("Length of {label}"), move || {
            vec![read(entries, OurMap::length), read(entries, TheirMap::length)]
        })
    });
    let first = Row::new("First key of 100,000", || {
        let first_key = |map: &OurMap| map.keys().next();
        vec![read(100_000, first_key), read(100, first_key).named("first of 100")]
    });
    let hits =
        on_one_and_two_threads("Hits among 8", |threads| all_hits::<u64, Foldhash>(threads, 8));
    let deaths = on_one_and_two_threads("Load-and-die among 8", |threads| {
        all_load_and_die::<u64, Foldhash>(threads, 8)
    });
    let whole = making.into_iter().chain(iterating).chain([for_each.visiting(10_000)]);
    whole.chain([first]).chain(lengths).chain(hits).chain(deaths).collect()
}

//! Interning strings, with the hasher that the peer has.

use std::hint::black_box;
use std::sync::Arc;

use internment::ArcIntern;
use weakref_benches::caches::Key;
use weakref_collections::WeakSet;
use weakref_core::Slotted;

use crate::maps::{LIVE_FOR_CHURN, LIVE_FOR_HITS};
use crate::row::{Contender, Row, contender, on_one_and_two_threads};
use crate::work::{churn, random_visits};

fn our_interner() -> impl Fn(&str) -> Arc<Slotted<str>> {
    let set = WeakSet::with_hasher(ahash::RandomState::new());
    move |word| set.intern_with(word, Slotted::new_str)
}

fn their_interner(word: &str) -> ArcIntern<str> {
    word.into()
}

fn intern_hits<H: Sync + 'static>(
    name: &'static str,
    threads: usize,
    intern: impl Fn(&str) -> H + Sync + 'static,
) -> Contender {
    let words: Vec<_> = (0..LIVE_FOR_HITS as u64).map(String::numbered).collect();
    let held: Vec<H> = words.iter().map(|word| intern(word)).collect();
    contender(name, random_visits(threads, words, held, move |word| drop(black_box(intern(word)))))
}

fn intern_churn<H: Send + 'static>(
    name: &'static str,
    threads: usize,
    intern: impl Fn(&str) -> H + Sync + 'static,
) -> Contender {
    contender(name, churn(threads, LIVE_FOR_CHURN, move |number| intern(&String::numbered(number))))
}

pub fn rows() -> Vec<Row> {
    let hits = on_one_and_two_threads("Intern a live string", |threads| {
        vec![
            intern_hits("weakref", threads, our_interner()),
            intern_hits("ArcIntern", threads, their_interner),
        ]
    });
    let deaths = on_one_and_two_threads("Intern-and-die", |threads| {
        vec![
            intern_churn("weakref", threads, our_interner()),
            intern_churn("ArcIntern", threads, their_interner),
        ]
    });
    hits.into_iter().chain(deaths).collect()
}

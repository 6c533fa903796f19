//! Interning and `SoftCache`, each with the hasher that its peer has.

use std::hint::black_box;
use std::sync::Arc;

use internment::ArcIntern;
use weakref_benches::caches::{Key, object};
use weakref_collections::{SoftCache, WeakSet};
use weakref_core::Slotted;

use crate::maps::{LIVE_FOR_HITS, churn, random_visits};
use crate::paired::{Contender, Runner, contender, thread_label};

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
    contender(name, churn(threads, move |number| intern(&String::numbered(number))))
}

/// Loads random keys, of which the cache has room for `capacity`.
fn bounded_loads(threads: usize, capacity: u64) -> Vec<Contender> {
    let keys = || (0..LIVE_FOR_HITS as u64).collect::<Vec<_>>();
    let ours = SoftCache::new(capacity);
    let moka = moka::sync::Cache::new(capacity);
    let ours = move |&key: &u64| drop(black_box(ours.get_or_insert_with(key, || object(key))));
    let moka = move |&key: &u64| drop(black_box(moka.get_with(key, || Arc::new(key))));
    keys().iter().for_each(&ours);
    keys().iter().for_each(&moka);
    vec![
        contender("weakref", random_visits(threads, keys(), (), ours)),
        contender("moka", random_visits(threads, keys(), (), moka)),
    ]
}

pub fn run(runner: &mut Runner) {
    for threads in [1, 2] {
        let row = |work: &str| format!("{work}, {}", thread_label(threads));
        runner.compare(&row("Intern a live string"), Some(1.0), || {
            vec![
                intern_hits("weakref", threads, our_interner()),
                intern_hits("ArcIntern", threads, their_interner),
            ]
        });
        runner.compare(&row("Intern-and-die"), Some(1.0), || {
            vec![
                intern_churn("weakref", threads, our_interner()),
                intern_churn("ArcIntern", threads, their_interner),
            ]
        });
        runner.compare(&row("SoftCache, every key fits"), None, || {
            bounded_loads(threads, 2 * LIVE_FOR_HITS as u64)
        });
        runner.compare(&row("SoftCache, a quarter fits"), None, || {
            bounded_loads(threads, LIVE_FOR_HITS as u64 / 4)
        });
    }
}

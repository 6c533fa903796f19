//! Memoizes a method by its object and its argument, blocking and async. Each pair is computed once,
//! however many callers ask at the same time, and an object's results go when it does.

use std::collections::HashMap;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, LazyLock, OnceLock};
use std::thread;

use tokio::sync::OnceCell;
use weakref_collections::WeakIdentityMap;
use weakref_core::{Weakrefable, new, weakrefable};

/// For each live object, a cell for each argument. The cell makes callers share one computation.
///
/// A result must not own its object, or neither would ever be dropped.
struct Memo<T, Cell>(WeakIdentityMap<T, HashMap<String, Arc<Cell>>>);

impl<T: Weakrefable, Cell: Default + Send + Sync + 'static> Memo<T, Cell> {
    fn new() -> Self {
        Self(WeakIdentityMap::new())
    }

    /// The map is locked only to find the cell, so a slow computation holds up no other pair.
    fn cell(&self, object: &Arc<T>, argument: &str) -> Arc<Cell> {
        self.0.with_mut_or_insert_with(object, HashMap::new, |cells| {
            Arc::clone(cells.entry(argument.to_owned()).or_default())
        })
    }
}

static COUNTS: LazyLock<Memo<Book, OnceLock<usize>>> = LazyLock::new(Memo::new);
static POSITIONS: LazyLock<Memo<Book, OnceCell<Option<usize>>>> = LazyLock::new(Memo::new);

/// A method without arguments needs no cells: the map itself runs one loader for each object.
static LENGTHS: LazyLock<WeakIdentityMap<Book, usize>> = LazyLock::new(WeakIdentityMap::new);

static READINGS: AtomicUsize = AtomicUsize::new(0);

#[weakrefable]
struct Book {
    text: &'static str,
}

impl Book {
    /// Stands for the slow part.
    fn read(&self) -> impl Iterator<Item = &'static str> {
        READINGS.fetch_add(1, Relaxed);
        self.text.split(' ')
    }

    async fn download(&self) -> impl Iterator<Item = &'static str> {
        tokio::task::yield_now().await;
        self.read()
    }

    fn count(self: &Arc<Self>, word: &str) -> usize {
        *COUNTS.cell(self, word).get_or_init(|| self.read().filter(|&each| each == word).count())
    }

    async fn position(self: &Arc<Self>, word: &str) -> Option<usize> {
        let search = async || self.download().await.position(|each| each == word);
        *POSITIONS.cell(self, word).get_or_init(search).await
    }

    async fn length(self: &Arc<Self>) -> usize {
        LENGTHS.get_or_insert_async(self, async { self.download().await.count() }).await
    }
}

#[tokio::main(flavor = "current_thread")]
async fn main() {
    let (play, poem) = (new!(Book { text: "to be or not to be" }), new!(Book { text: "be still" }));

    thread::scope(|scope| {
        for _ in 0..3 {
            scope.spawn(|| {
                assert_eq!([play.count("be"), play.count("or"), poem.count("be")], [2, 1, 1])
            });
        }
    });
    assert_eq!(READINGS.swap(0, Relaxed), 3);

    let positions = tokio::join!(play.position("or"), play.position("or"), poem.position("or"));
    assert_eq!((positions, READINGS.swap(0, Relaxed)), ((Some(2), Some(2), None), 2));

    let lengths = tokio::join!(play.length(), play.length(), play.length());
    assert_eq!((lengths, READINGS.swap(0, Relaxed)), ((6, 6, 6), 1));

    drop((play, poem));
    assert!(COUNTS.0.is_empty() && POSITIONS.0.is_empty() && LENGTHS.is_empty());
    println!("15 calls took 6 readings, and no result outlived its book");
}

//! Threads intern the words of a text. Equal words become one object, which goes with its last use.

use std::collections::HashSet;
use std::sync::{Arc, LazyLock};
use std::thread;

use weakref_collections::WeakSet;
use weakref_core::Slotted;

type Word = Arc<Slotted<str>>;

static WORDS: LazyLock<WeakSet<Slotted<str>>> = LazyLock::new(WeakSet::new);

fn intern_words(text: &str) -> Vec<Word> {
    // A word that is already alive costs no allocation.
    text.split_whitespace().map(|word| WORDS.intern_with(word, Slotted::new_str)).collect()
}

fn main() {
    let text = include_str!("interner.rs");
    let [left, right] =
        [(); 2].map(|()| thread::spawn(|| intern_words(text))).map(|thread| thread.join().unwrap());

    assert!(left.iter().zip(&right).all(|(left, right)| Arc::ptr_eq(left, right)));
    assert_eq!(WORDS.len(), text.split_whitespace().collect::<HashSet<_>>().len());
    println!("{} words are {} objects", left.len() + right.len(), WORDS.len());

    let kept = WORDS.get_by("static").expect("the text has that word");
    drop((left, right));
    assert!(WORDS.iter().eq([kept]));
    println!("only the word still in use was kept");
}

//! An editor tells its observers about each edit, in the order in which they joined, and keeps none
//! of them alive.
//!
//! The event borrows the editor's text. A `Signal` cannot carry such an event, because it has one
//! event type for all time, but a trait's method can take any lifetime.

use std::sync::{Arc, Mutex};

use weakref_collections::WeakList;
use weakref_core::{Weakrefable, weakrefable};

struct Edit<'a> {
    added: &'a str,
    whole_text: &'a str,
}

// If you cannot add this supertrait, keep the observers in a `swept::List<Arc<dyn Observer>>`.
trait Observer: Weakrefable {
    fn on_edit(&self, edit: &Edit<'_>);
}

#[derive(Default)]
struct Editor {
    text: String,
    observers: WeakList<dyn Observer>,
}

impl Editor {
    // Taking the `Arc` by value lets a caller's `Arc<WordCount>` turn into an `Arc<dyn Observer>`.
    fn observe(&self, observer: Arc<dyn Observer>) {
        self.observers.push(&observer);
    }

    fn append(&mut self, added: &str) {
        self.text.push_str(added);
        let edit = Edit { added, whole_text: &self.text };
        for observer in &self.observers {
            observer.on_edit(&edit);
        }
    }
}

#[weakrefable]
#[derive(Default)]
struct WordCount {
    words: Mutex<usize>,
}

impl Observer for WordCount {
    fn on_edit(&self, edit: &Edit<'_>) {
        *self.words.lock().unwrap() = edit.whole_text.split_whitespace().count();
    }
}

#[weakrefable]
#[derive(Default)]
struct History {
    edits: Mutex<Vec<String>>,
}

impl Observer for History {
    fn on_edit(&self, edit: &Edit<'_>) {
        self.edits.lock().unwrap().push(edit.added.to_owned());
    }
}

fn main() {
    let mut editor = Editor::default();
    let (count, history) = (Arc::<WordCount>::default(), Arc::<History>::default());
    editor.observe(count.clone());
    editor.observe(history.clone());

    editor.append("one two");
    assert_eq!(*history.edits.lock().unwrap(), ["one two"]);

    // Dropping an observer is all that it takes to unsubscribe.
    drop(history);
    assert_eq!(editor.observers.len(), 1);

    editor.append(" three");
    assert_eq!(*count.words.lock().unwrap(), 3);
    println!("one observer was dropped, and the other went on to count 3 words");
}

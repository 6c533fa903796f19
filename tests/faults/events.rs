//! Lets a test act at the moment when a collection runs its user's code.

use std::cell::RefCell;
use std::hash::{Hash, Hasher};
use std::rc::Rc;
use std::sync::Arc;
use std::task::{Wake, Waker};

use crate::support::on_drop;

/// Each number is that of an object, or of a [`Part`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Event {
    Destroyed(usize),
    PartDropped(usize),
    PartCloned,
    Compared,
    /// The listener was called.
    Reported,
    Weighed,
    Woken,
}

type Reaction = Rc<dyn Fn(Event)>;

thread_local! {
    static REACTION: RefCell<Option<Reaction>> = const { RefCell::new(None) };
}

pub fn announce(event: Event) {
    if let Some(react) = REACTION.with_borrow(Clone::clone) {
        react(event);
    }
}

/// Has `react` called with this thread's events during `work`, those that it causes included.
pub fn reacting<R>(react: impl Fn(Event) + 'static, work: impl FnOnce() -> R) -> R {
    let outer = REACTION.replace(Some(Rc::new(react)));
    let _restore = on_drop(|| drop(REACTION.replace(outer)));
    work()
}

/// Has `react` called at the first such event, which `work` must cause.
#[track_caller]
pub fn at_first<R>(event: Event, react: impl FnOnce() + 'static, work: impl FnOnce() -> R) -> R {
    let pending = Rc::new(RefCell::new(Some(react)));
    let due = Rc::clone(&pending);
    let result =
        reacting(move |seen| _ = (seen == event).then(|| due.take().map(|react| react())), work);
    assert!(pending.take().is_none(), "nothing was {event:?}");
    result
}

/// The half of an entry that the collection owns: a key, a value, or what a handler captures.
#[derive(Debug)]
pub struct Part {
    pub number: usize,
    /// Only the drop of a part that the collection stores is an event.
    is_stored: bool,
}

impl Part {
    pub fn new(number: usize) -> Self {
        Self { number, is_stored: true }
    }

    pub fn sought(number: usize) -> Self {
        Self { number, is_stored: false }
    }

    /// Takes over a part that a collection has handed out.
    pub fn accept(mut self) -> usize {
        self.is_stored = false;
        self.number
    }
}

impl Clone for Part {
    fn clone(&self) -> Self {
        announce(Event::PartCloned);
        Self::sought(self.number)
    }
}

impl PartialEq for Part {
    fn eq(&self, other: &Self) -> bool {
        announce(Event::Compared);
        self.number == other.number
    }
}

impl Eq for Part {}

impl Hash for Part {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.number.hash(hasher);
    }
}

impl Drop for Part {
    fn drop(&mut self) {
        if self.is_stored {
            announce(Event::PartDropped(self.number));
        }
    }
}

pub fn announcing_waker() -> Waker {
    struct Announcer;

    impl Wake for Announcer {
        fn wake(self: Arc<Self>) {
            announce(Event::Woken);
        }
    }

    Waker::from(Arc::new(Announcer))
}

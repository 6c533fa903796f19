//! Lets a test act at the moment when a collection runs its user's code.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;
use std::task::{Wake, Waker};

use crate::support::on_drop;

/// Each number is that of an object, or of a `Part`.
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

pub fn announcing_waker() -> Waker {
    struct Announcer;

    impl Wake for Announcer {
        fn wake(self: Arc<Self>) {
            announce(Event::Woken);
        }
    }

    Waker::from(Arc::new(Announcer))
}

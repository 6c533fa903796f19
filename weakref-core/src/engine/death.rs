//! What a death does: notices to collections first, and then callbacks, newest first.

use std::any::Any;
use std::cell::RefCell;
use std::collections::hash_set;
use std::mem::ManuallyDrop;

use super::list::{Contents, Entries, Link, List};
use crate::flavour::{Flavour, Local, Threaded};
use crate::platform::sync::thread_local;
use crate::raw::node::Claim;
use crate::raw::registration::Registration;
use crate::raw::role::RefKind;
use crate::schedule::{
    self, NoticeKey, Work, contain, defer_deaths, must_wait, run_or_queue, run_when_unlocked,
};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Callbacks {
    Call,
    Discard,
}

/// Callbacks are claimed at once, so the same ones run whether or not the rest has to wait.
#[inline(always)]
pub(super) fn announce<F: Flavour>(contents: Contents<F>, callbacks: Callbacks) {
    match contents {
        Contents::Empty => {}
        Contents::Entry(entry) if must_wait() => put_off(entry),
        Contents::Entry(entry) => run_or_queue(entry),
        Contents::Node(link) => {
            if let Some(claim) = link.claim() {
                run_or_queue(Callback(claim, callbacks));
            }
        }
        Contents::List(list) => announce_many::<F>(list, callbacks),
    }
}

#[cold]
fn put_off<F: Flavour>(entry: Registration<F>) {
    if entry.is_prompt() { run_when_unlocked(entry) } else { run_or_queue(entry) }
}

#[inline(never)]
fn announce_many<F: Flavour>(list: F::Shared<List<F>>, callbacks: Callbacks) {
    let (entries, links) = list.drain();
    let claims = links.filter_map(Link::claim).map(|claim| Callback(claim, callbacks)).collect();
    if !entries.iter().any(Registration::is_prompt) {
        return run_or_queue(Many(entries, claims));
    }
    // Every prompt notice comes before any listener, which may wait for someone who waits for one.
    defer_deaths(|| {
        let (prompt, entries): (Entries<F>, _) =
            entries.into_iter().partition(Registration::is_prompt);
        prompt.into_iter().for_each(run_when_unlocked);
        run_or_queue(Many(entries, claims));
    });
}

struct Callback<F: Flavour>(Claim<List<F>>, Callbacks);

impl<F: Flavour> Work for Callback<F> {
    #[inline]
    fn run(self) {
        let Self(claim, callbacks) = self;
        if callbacks == Callbacks::Discard {
            claim.silence();
        }
        // These run no code of the user's then. One would wait for ever, and the other might leak.
        let call = callbacks == Callbacks::Call
            || matches!(claim.kind(), RefKind::Dropped | RefKind::Finalizer);
        contain(|| claim.settle(call));
    }
}

struct Many<F: Flavour>(Entries<F>, Vec<Callback<F>>);

impl<F: Flavour> Work for Many<F> {
    fn run(self) {
        notify_in_turn(self.0);
        self.1.into_iter().for_each(Work::run);
    }

    fn notices(&self, each: &mut dyn FnMut(NoticeKey)) {
        self.0.iter().map(Registration::key).for_each(each);
    }
}

/// The entries that each `notify_in_turn` on this thread's stack has yet to reach. The innermost is
/// apart so that a lone death allocates nothing.
struct Unnotified<F> {
    innermost: Option<hash_set::IntoIter<Registration<F>>>,
    outer: Vec<hash_set::IntoIter<Registration<F>>>,
}

thread_local! {
    /// It has no destructor, so that it works during thread teardown and exit.
    static UNNOTIFIED: ManuallyDrop<RefCell<(Unnotified<Threaded>, Unnotified<Local>)>> = const {
        ManuallyDrop::new(RefCell::new((
            Unnotified { innermost: None, outer: Vec::new() },
            Unnotified { innermost: None, outer: Vec::new() },
        )))
    };
}

fn with_unnotified<F: Flavour, R>(change: impl FnOnce(&mut Unnotified<F>) -> R) -> R {
    UNNOTIFIED.with(|both| {
        let (threaded, local) = &mut *both.borrow_mut();
        let own: &mut dyn Any = if F::IS_THREADED { threaded } else { local };
        change(own.downcast_mut().expect("there are two flavours"))
    })
}

/// Keeps the entries still to come where `is_pending_here` sees them, since one entry's listener
/// may ask after another.
fn notify_in_turn<F: Flavour>(entries: Entries<F>) {
    if entries.len() < 2 {
        return entries.into_iter().for_each(Work::run);
    }
    with_unnotified(|rest| rest.outer.extend(rest.innermost.replace(entries.into_iter())));
    while let Some(entry) = with_unnotified::<F, _>(|rest| rest.innermost.as_mut()?.next()) {
        entry.run();
    }
    with_unnotified::<F, _>(|rest| {
        rest.innermost = rest.outer.pop();
        if rest.outer.is_empty() {
            rest.outer = Vec::new();
        }
    });
}

/// Whether this thread has yet to give this notice.
pub(super) fn is_pending_here<F: Flavour>(key: NoticeKey) -> bool {
    // A set's iterator can be searched only by using it up.
    let includes_key = |rest: &mut hash_set::IntoIter<Registration<F>>| {
        let entries: Entries<F> = rest.collect();
        let found = entries.contains(&key);
        *rest = entries.into_iter();
        found
    };
    schedule::is_queued(key)
        || with_unnotified(|rest| {
            rest.innermost.iter_mut().chain(&mut rest.outer).any(includes_key)
        })
}

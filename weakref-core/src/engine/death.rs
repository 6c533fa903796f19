//! What a death does: notices to collections first, and then callbacks, newest first.

use super::list::{Entries, Link, List, Occupancy};
use crate::flavour::Flavour;
use crate::platform::hints::out_of_line;
use crate::raw::node::Claim;
use crate::raw::registration::{Registration, Timing};
use crate::raw::role::RefKind;
use crate::schedule::{
    LockGroup, NoticeKey, Scope, Work, contain, holds_a_lock, must_wait, run_or_queue,
    run_when_unlocked,
};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Callbacks {
    Call,
    Discard,
}

/// Callbacks are claimed at once, so the same ones run whether or not the rest has to wait.
#[inline(always)]
pub(super) fn announce<F: Flavour>(occupancy: Occupancy<F>, callbacks: Callbacks) {
    match occupancy {
        Occupancy::Empty => {}
        Occupancy::Entry(entry) if must_wait() => out_of_line(move || {
            if is_prompt(&entry) { run_when_unlocked(entry) } else { run_or_queue(entry) }
        }),
        Occupancy::Entry(entry) => run_or_queue(entry),
        Occupancy::Node(link) => {
            if let Some(claim) = link.claim() {
                run_or_queue(Callback(claim, callbacks));
            }
        }
        Occupancy::List(list) => announce_many::<F>(list, callbacks),
    }
}

fn is_prompt<F>(entry: &Registration<F>) -> bool {
    entry.timing() == Timing::Prompt
}

#[inline(never)]
fn announce_many<F: Flavour>(list: F::Shared<List<F>>, callbacks: Callbacks) {
    let (entries, links) = list.drain();
    let claims: Vec<_> =
        links.filter_map(Link::claim).map(|claim| Callback(claim, callbacks)).collect();
    if !entries.iter().any(is_prompt) {
        return run_or_queue(Many(entries, claims));
    }
    // Every prompt notice comes before any listener or destructor, which may wait for someone who waits for one.
    let (is_locked, mut rest) = (holds_a_lock(), Entries::default());
    let _scope = (!is_locked).then(|| Scope::enter(LockGroup::PROMPT));
    for entry in entries {
        match is_prompt(&entry) {
            true if is_locked => run_when_unlocked(entry),
            true => entry.run(),
            false => _ = rest.insert(entry),
        }
    }
    if !(rest.is_empty() && claims.is_empty()) {
        run_or_queue(Many(rest, claims));
    }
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
            || matches!(claim.node().role().kind, RefKind::Dropped | RefKind::Finalizer);
        contain(|| claim.settle(call));
    }

    fn notices(&self, each: &mut dyn FnMut(NoticeKey)) {
        if self.0.node().role().kind == RefKind::Dropped {
            each(self.0.node().key());
        }
    }
}

struct Many<F: Flavour>(Entries<F>, Vec<Callback<F>>);

impl<F: Flavour> Work for Many<F> {
    fn run(self) {
        self.0.into_iter().for_each(Work::run);
        self.1.into_iter().for_each(Work::run);
    }

    fn notices(&self, each: &mut dyn FnMut(NoticeKey)) {
        self.0.iter().for_each(|entry| entry.notices(each));
        self.1.iter().for_each(|callback| callback.notices(each));
    }
}

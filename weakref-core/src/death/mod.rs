//! What a death does. `schedule` decides when, and `unraisable` where its panics go.

mod schedule;
mod unraisable;

pub(crate) use schedule::{Scope, is_pending_here, restart_nesting};
pub use schedule::{defer_deaths, postpone};
pub(crate) use unraisable::contain;
pub use unraisable::{Unraisable, set_unraisable_hook};

use crate::RefKind;
use crate::raw::cell::{Registration, RegistrationKey};
use crate::raw::node::{Claim, Link};
use crate::raw::word::Contents;
use crate::slot::Entries;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Callbacks {
    Call,
    Discard,
}

/// Work that a death has left to do.
enum Death {
    Entry(Registration),
    Callback(Claim, Callbacks),
    Many(Box<(Entries, Vec<Claim>)>, Callbacks),
    Task(Box<dyn FnOnce()>),
}

/// Callbacks are claimed at once, so the same ones run whether or not the rest has to wait.
#[inline(always)]
pub(crate) fn announce(contents: Contents, callbacks: Callbacks) {
    match contents {
        Contents::Empty => {}
        Contents::Entry(entry) => schedule::run_or_queue(entry, notify, Death::Entry),
        Contents::Node(link) => {
            if let Some(claim) = link.claim() {
                schedule::run_or_queue(
                    claim,
                    |claim| settle(claim, callbacks),
                    |claim| Death::Callback(claim, callbacks),
                );
            }
        }
        Contents::List(list) => announce_many(&list, callbacks),
    }
}

#[inline(never)]
fn announce_many(list: &crate::slot::List, callbacks: Callbacks) {
    let (entries, links) = list.drain();
    let claims = links.filter_map(Link::claim).collect();
    schedule::run_or_queue(
        (entries, claims),
        |all| run_many(all, callbacks),
        |all| Death::Many(Box::new(all), callbacks),
    );
}

#[inline]
fn notify(entry: Registration) {
    contain(|| entry.notify());
}

#[inline]
fn settle(claim: Claim, callbacks: Callbacks) {
    // A `Dropped` runs no callback of the user's, and would otherwise wait for ever.
    let call = callbacks == Callbacks::Call || claim.kind() == RefKind::Dropped;
    contain(|| claim.settle(call));
}

fn run_many((entries, claims): (Entries, Vec<Claim>), callbacks: Callbacks) {
    schedule::notify_in_turn(entries, notify);
    claims.into_iter().for_each(|claim| settle(claim, callbacks));
}

impl Death {
    fn run(self) {
        match self {
            Self::Entry(entry) => notify(entry),
            Self::Callback(claim, callbacks) => settle(claim, callbacks),
            Self::Many(all, callbacks) => run_many(*all, callbacks),
            Self::Task(task) => contain(task),
        }
    }

    fn will_notify(&self, key: RegistrationKey) -> bool {
        match self {
            Self::Entry(entry) => entry.key() == key,
            Self::Many(all, _) => all.0.contains(&key),
            Self::Callback(..) | Self::Task(_) => false,
        }
    }
}

//! What a cache adds to a table. Every other collection has `()` here, which compiles to nothing.

use super::Table;
use crate::entry::{Half, Token};
use crate::flavour::Flavour;

#[derive(Clone, Copy)]
pub enum Event {
    Hit,
    Miss,
    Load,
}

/// Which of the things that have expired must go before a call proceeds.
#[derive(Clone, Copy)]
pub enum Reach {
    /// None in particular.
    Any,
    /// Those with this hash.
    Twins(Token),
    All,
}

/// Keeps values alive, counts their uses, and ends them in time. A time is zero if nothing expires.
pub trait Keeper<F: Flavour, K: Half<F>, V: Half<F>>: Sized + 'static {
    /// Called with no lock held.
    fn now(&self) -> u64 {
        0
    }

    /// Frees what is in `reach` and has expired, and gives the time. Called with no lock held.
    fn freshen(_table: &Table<F, K, V, Self>, _reach: Reach) -> u64 {
        0
    }

    fn has_expired(&self, _stamp: u64, _now: u64) -> bool {
        false
    }

    /// Counts an entry that was found expired as it was overwritten.
    fn count_expiry(&self) {}

    fn count(&self, _event: Event) {}

    /// Notes a use, under the lock. False if the value is not held, and should be kept.
    fn touch(&self, _stored: &V, _now: u64) -> bool {
        true
    }

    /// Holds a new value, under a lock that puts no death off. False if it must be kept instead.
    fn admit(
        &self,
        _entry: (Token, &V),
        _value: &V::Strong,
        _now: u64,
        _evicted: &mut Option<V::Hold>,
    ) -> bool {
        true
    }

    /// Holds a value, if the entry still has it. Called with no lock held.
    fn keep(_table: &Table<F, K, V, Self>, _entry: Token, _value: &V::Strong, _now: u64) {}

    /// The entry has gone. This gives the hold on its value, unless another entry needs it.
    fn leave(&self, _stored: &V) -> Option<V::Hold> {
        None
    }

    /// Gives the hold on the value, whoever else needs it.
    fn evict(&self, _stored: &V) -> Option<V::Hold> {
        None
    }
}

impl<F: Flavour, K: Half<F>, V: Half<F>> Keeper<F, K, V> for () {}

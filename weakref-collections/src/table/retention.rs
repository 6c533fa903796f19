//! What a cache adds to a table. Every other collection has `()` here, which compiles to nothing.

use super::Table;
use super::shard::Shard;
use crate::entries::Bucket;
use crate::entry::{Entry, Half, Token};
use crate::flavour::Flavour;
use crate::load::Event;
use crate::removal::Age;

/// What a cache must let go of before a call proceeds.
#[derive(Clone, Copy)]
pub enum Reach {
    /// A few of the entries that have aged.
    Few,
    /// This one, if there is one and it has aged.
    Entry(Option<Token>),
    /// Those whose deadlines have passed.
    Due,
    /// Also those that another thread is about to visit.
    Every,
    /// Only what it remembers of entries that have been swept.
    Swept,
    /// Whatever its age, the value at this address under the keys with this hash.
    Value(Token, usize),
}

/// Where a value has been stored, the value, and the time.
pub(super) type Stored<'a, Place, T> = (Place, &'a T, u64);

/// Keeps values alive, counts their uses, and ends them in time. A time is zero if nothing expires.
pub trait Retention<F: Flavour, K: Half<F>, V: Half<F>>: Sized + 'static {
    /// What [`admit`](Self::admit) leaves to be done. The default is all of it.
    type Admission: Default;

    /// Called with no lock held.
    fn now(&self) -> u64 {
        0
    }

    fn time_to_live(&self) -> u64 {
        u64::MAX
    }

    fn age(&self, _value: &V, _now: u64) -> Age {
        Age::Fresh
    }

    fn count(&self, _event: Event) {}

    /// Notes a use, under the lock. False if the value has aged, or is not held.
    fn touch(&self, _value: &V, _now: u64) -> bool {
        true
    }

    /// Starts to hold a value that has just been stored, under a lock that puts no death off.
    fn admit(
        _: &Table<F, K, V, Self>,
        _: &mut Shard<F, K, V>,
        _: Stored<'_, Bucket, V::Strong>,
        _: &mut Self::Admission,
    ) {
    }

    /// Finishes that, with no lock held.
    fn settle(_: &Table<F, K, V, Self>, _: Stored<'_, Token, V::Strong>, _: &mut Self::Admission) {}

    /// The entry is about to lose its value, at this age. Called under the lock.
    fn leave(&self, _entry: &Entry<K, V>, _age: Age) {}

    /// Called with no lock held.
    fn tidy(_table: &Table<F, K, V, Self>, _reach: Reach, _now: u64) {}
}

impl<F: Flavour, K: Half<F>, V: Half<F>> Retention<F, K, V> for () {
    type Admission = ();
}

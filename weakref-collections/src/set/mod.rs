mod algebra;
mod methods;

use std::borrow::Borrow;
use std::cmp::Ordering;
use std::collections::HashMap;
use std::hash::{BuildHasher, Hash, RandomState};
use std::ops;
use std::sync::{Arc, Weak};

use weakref_core::Weakrefable;

use crate::Iter;
use crate::common::{after_dropping, basics, collect_from, found_or, iterate_and_print};
use crate::probe::{Borrowed, Equal, Identical, Probe};
use crate::table::{Keep, Owned, Slots, Table};

type Members<T> = Table<Weak<T>, Owned<()>>;

/// A set that holds its members weakly: one leaves when it is dropped.
///
/// Members are compared by `Eq`, and of two equal objects the first is kept. That also makes it an
/// interner: see [`intern`](Self::intern).
///
/// ```
/// use std::sync::Arc;
/// use weakref_collections::WeakSet;
/// use weakref_core::Slotted;
///
/// let [red, green, blue] = ["red", "green", "blue"].map(Slotted::new).map(Arc::new);
/// let warm = WeakSet::<_>::from_iter([&red, &green]);
/// let cool = WeakSet::<_>::from_iter([&green, &blue]);
/// assert!((&warm & &cool).contains(&green));
///
/// drop(green);
/// assert!(warm.is_disjoint(&cool));
/// ```
pub struct WeakSet<T: ?Sized, S = RandomState> {
    table: Members<T>,
    hasher: S,
}

/// A [`WeakSet`] that tells members apart by address, so they need no `Hash` or `Eq`.
///
/// ```
/// use std::sync::Arc;
/// use weakref_collections::WeakIdentitySet;
/// use weakref_core::{Slotted, Weakrefable};
///
/// let open = WeakIdentitySet::<dyn Weakrefable>::new();
/// let window: Arc<dyn Weakrefable> = Arc::new(Slotted::new("window"));
/// let socket: Arc<dyn Weakrefable> = Arc::new(Slotted::new(8080));
/// open.extend([&window, &socket]);
///
/// drop(window);
/// assert!(open.len() == 1 && open.contains(&*socket));
/// ```
pub struct WeakIdentitySet<T: ?Sized, S = RandomState> {
    table: Members<T>,
    hasher: S,
}

methods::set!(WeakSet, Equal, [Weakrefable + Hash + Eq]);
methods::set!(WeakIdentitySet, Identical, [Weakrefable]);
algebra::algebra!(WeakSet, Equal, [Weakrefable + Hash + Eq]);
algebra::algebra!(WeakIdentitySet, Identical, [Weakrefable]);

/// Tells whether `value` was added.
#[inline]
fn add<T: Weakrefable + ?Sized>(
    table: &Members<T>,
    probe: &impl Probe<T>,
    hasher: &impl BuildHasher,
    value: &Arc<T>,
) -> bool {
    let (hash, slots) = (probe.hash(hasher), Slots::of_key(&**value));
    let same = |stored: &Weak<T>, _: &Weak<T>| probe.matches(stored);
    table
        .insert_if_absent(hash, (Arc::downgrade(value), Owned(())), slots, same, |_| Some(()))
        .is_none()
}

/// For members that are equal but not the same object.
impl<T: Weakrefable + Hash + Eq + ?Sized, S: BuildHasher> WeakSet<T, S> {
    /// The member that equals `value`.
    pub fn get(&self, value: &T) -> Option<Arc<T>> {
        self.get_by(value)
    }

    /// The member that equals a borrowed form, such as `&str` for a `Slotted<str>`.
    #[inline]
    pub fn get_by<Q: Hash + Eq + ?Sized>(&self, value: &Q) -> Option<Arc<T>>
    where
        T: Borrow<Q>,
    {
        self.table.stored_key(value, &self.hasher)
    }

    /// Adds `value` in place of an equal member, and gives that member.
    pub fn replace(&self, value: &Arc<T>) -> Option<Arc<T>> {
        let probe = Borrowed::<T, T>::new(value);
        let (hash, slots) = (probe.hash(&self.hasher), Slots::of_key(&**value));
        let entry = (Arc::downgrade(value), Owned(()));
        self.table.insert(hash, entry, slots, Keep::NewKey, |stored, _| probe.matches(stored))?;
        probe.into_latest()
    }

    /// The live member that equals `value`, or else `value`, which is then added.
    ///
    /// It is one atomic step, so threads that intern equal values get the same object.
    #[inline]
    pub fn intern(&self, value: Arc<T>) -> Arc<T> {
        let probe = Borrowed::<T, T>::new(&value);
        let added = add(&self.table, &probe, &self.hasher, &value);
        found_or(probe.into_latest().filter(|_| !added), value)
    }

    /// The live member that equals a borrowed form, or else [`intern`](Self::intern) of what `make`
    /// gives. `make` runs outside every lock, and racing threads may each run theirs.
    ///
    /// ```
    /// use std::sync::Arc;
    /// use weakref_collections::WeakSet;
    /// use weakref_core::Slotted;
    ///
    /// let symbols = WeakSet::new();
    /// let first = symbols.intern_with("main", Slotted::new_str);
    /// let second = symbols.intern_with("main", Slotted::new_str);
    /// assert!(Arc::ptr_eq(&first, &second));
    /// ```
    #[inline]
    pub fn intern_with<'q, Q: Hash + Eq + ?Sized>(
        &self,
        value: &'q Q,
        make: impl FnOnce(&'q Q) -> Arc<T>,
    ) -> Arc<T>
    where
        T: Borrow<Q>,
    {
        match self.get_by(value) {
            Some(member) => after_dropping(make, member),
            None => self.intern(make(value)),
        }
    }
}

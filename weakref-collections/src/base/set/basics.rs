use std::borrow::Borrow;
use std::hash::{BuildHasher, Hash, RandomState};
use std::marker::PhantomData;

use super::BaseSet;
use crate::base::bounds::{AsKey, ByEq};
use crate::base::common::{constructors, whole_table_methods};
use crate::base::{BaseIntoIter, BaseIter};
use crate::entry::{ByBorrow, Compares, Half, Sought, WeakKey, owned};
use crate::pointer::{Pointer, Swept};
use crate::table::{Table, WhichKey};
use crate::unwind::{after_dropping, found_or};

constructors!(impl[P: Pointer, W: 'static, B] BaseSet<P, _, W, B>, [], [P: AsKey<(), W>]);

impl<P: Pointer, S: BuildHasher, W: 'static, B: Compares<P::Target>> BaseSet<P, S, W, B> {
    #[inline]
    fn probe<'a>(&self, value: &'a P::Target) -> Sought<'a, P, P::Target, B> {
        Sought::<P, _, B>::new(value, &self.hasher)
    }

    /// Whether `value` is a member.
    #[inline]
    pub fn contains(&self, value: &P::Target) -> bool
    where
        P: AsKey<(), W>,
    {
        self.table.contains(&mut self.probe(value))
    }

    /// The member that matches `value`.
    pub fn get(&self, value: &P::Target) -> Option<P>
    where
        P: AsKey<(), W>,
    {
        self.table.read(self.probe(value), |member, _| member.copy())
    }

    /// Adds `value` unless it is a member already, and tells whether it did.
    #[doc(alias = "add")]
    #[inline]
    pub fn insert(&self, value: &P) -> bool
    where
        P: AsKey<(), W>,
    {
        let mut key = WeakKey::<P, B>::new(value, &self.hasher);
        self.table.insert_if_absent(&mut key, owned(()))
    }

    /// Removes `value`, and tells whether it was a member.
    #[doc(alias = "discard")]
    pub fn remove(&self, value: &P::Target) -> bool
    where
        P: AsKey<(), W>,
    {
        self.table.remove(self.probe(value)).is_some_and(|removed| removed.was_alive())
    }

    /// Like [`remove`](Self::remove), and gives the member.
    pub fn take(&self, value: &P::Target) -> Option<P>
    where
        P: AsKey<(), W>,
    {
        Some(self.table.remove(self.probe(value))?.into_entry()?.0)
    }
}

/// For a set that compares its members by `Eq`.
impl<P: Pointer<Target: Hash + Eq>, S: BuildHasher, W: 'static> BaseSet<P, S, W, ByEq> {
    /// The member that equals a borrowed form, such as `&str` for a `Slotted<str>`.
    #[inline]
    pub fn get_by<Q: Hash + Eq + ?Sized>(&self, value: &Q) -> Option<P>
    where
        P::Target: Borrow<Q>,
        P: AsKey<(), W>,
    {
        let mut probe = Sought::<P, Q, ByBorrow>::new(value, &self.hasher);
        self.table.contains(&mut probe).then_some(probe.latest)?
    }

    /// Like [`contains`](Self::contains), by a borrowed form of the member.
    pub fn contains_by<Q: Hash + Eq + ?Sized>(&self, value: &Q) -> bool
    where
        P::Target: Borrow<Q>,
        P: AsKey<(), W>,
    {
        self.get_by(value).is_some()
    }

    /// Like [`remove`](Self::remove), by a borrowed form of the member.
    pub fn remove_by<Q: Hash + Eq + ?Sized>(&self, value: &Q) -> bool
    where
        P::Target: Borrow<Q>,
        P: AsKey<(), W>,
    {
        let probe = Sought::<P, Q, ByBorrow>::new(value, &self.hasher);
        self.table.remove(probe).is_some_and(|removed| removed.was_alive())
    }

    /// Adds `value` in place of an equal member, and gives that member.
    pub fn replace(&self, value: &P) -> Option<P>
    where
        P: AsKey<(), W>,
    {
        let key = WeakKey::<P, ByEq>::new(value, &self.hasher);
        Some(self.table.insert(key, owned(()), WhichKey::New)?.into_entry()?.0)
    }

    /// The live member that equals `value`, or else `value`, which is then added.
    ///
    /// It is one atomic step, so threads that intern equal values get the same object.
    #[inline]
    pub fn intern(&self, value: P) -> P
    where
        P: AsKey<(), W>,
    {
        let mut key = WeakKey::<P, ByBorrow>::new(&value, &self.hasher);
        let is_new = self.table.insert_if_absent(&mut key, owned(()));
        let member = key.latest.filter(|_| !is_new);
        found_or(member, value)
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
        make: impl FnOnce(&'q Q) -> P,
    ) -> P
    where
        P::Target: Borrow<Q>,
        P: AsKey<(), W>,
    {
        match self.get_by(value) {
            Some(member) => after_dropping(make, member),
            None => self.intern(make(value)),
        }
    }
}

whole_table_methods!(
    impl[P: Pointer, W: 'static, B] BaseSet<P, _, W, B>, [], [P: AsKey<(), W>],
    swept impl[P: Pointer, B] [P: AsKey<(), Swept>]
);

impl<P: Pointer, S, W: 'static, B> BaseSet<P, S, W, B> {
    /// Iterates over the live members.
    #[inline]
    pub fn iter(&self) -> BaseIter<'_, P, P::Flavour>
    where
        P: AsKey<(), W>,
    {
        BaseIter(self.table.keys())
    }

    /// Runs `visit` on each live member. It is faster than [`iter`](Self::iter).
    ///
    /// `visit` runs under a lock. Objects that it drops have their removals and callbacks put off, and one
    /// that it has visited may be kept alive until this returns.
    ///
    /// # Panics
    ///
    /// If `visit` uses this set.
    #[inline]
    pub fn for_each(&self, mut visit: impl FnMut(&P))
    where
        P: AsKey<(), W>,
    {
        self.table.for_each(|member, ()| visit(member));
    }

    /// Removes some live member and gives it.
    pub fn pop(&self) -> Option<P>
    where
        P: AsKey<(), W>,
    {
        self.table.pop().map(|(member, ())| member)
    }

    /// Removes the live members for which `keep` is false. It runs outside every lock.
    pub fn retain(&self, mut keep: impl FnMut(&P) -> bool)
    where
        P: AsKey<(), W>,
    {
        self.extract_if(|member| !keep(member)).for_each(drop);
    }

    /// Removes and yields the live members for which `test` is true, as the iterator reaches them.
    ///
    /// `test` runs outside every lock.
    pub fn extract_if(&self, test: impl FnMut(&P) -> bool) -> impl Iterator<Item = P>
    where
        P: AsKey<(), W>,
    {
        self.table.extract_keys(test)
    }

    /// Removes every member now, and gives the live ones.
    ///
    /// The iterator holds the objects weakly, and skips those that die before their turn.
    pub fn drain(&self) -> BaseIntoIter<P, P::Flavour>
    where
        P: AsKey<(), W>,
    {
        BaseIntoIter(self.table.drain(|(member, ())| member))
    }
}

use std::borrow::Borrow;
use std::hash::{BuildHasher, Hash, RandomState};
use std::marker::PhantomData;

use super::BaseKeyMap;
use crate::base::bounds::{AsKey, ByEq, Values};
use crate::base::common::{constructors, loaders};
use crate::entry::half::Half;
use crate::entry::probe::{ByBorrow, Compares, Sought, WeakKey};
use crate::flavour::Fits;
use crate::load::errors::{NoError, OwnError, SharedError};
use crate::pointer::{Pointer, Shared};
use crate::table::{Table, Want};

constructors!(
    impl[P: Pointer, V, W: 'static, B, H: Values<V, W>] BaseKeyMap<P, V, _, W, B, H>,
    [V: Fits<P::Flavour>], [P: AsKey<V, W, H>]
);

impl<P: Pointer, V: Fits<P::Flavour>, S: BuildHasher, W: 'static, B, H: Values<V, W>>
    BaseKeyMap<P, V, S, W, B, H>
where
    B: Compares<P::Target>,
{
    #[inline]
    pub(super) fn probe<'a>(&self, key: &'a P::Target) -> Sought<'a, P, P::Target, B> {
        Sought::new(key, &self.hasher)
    }

    #[inline]
    pub(super) fn new_key<'a>(&self, key: &'a P) -> WeakKey<'a, P, P::Target, B> {
        WeakKey::new(key, &self.hasher)
    }

    /// A clone of the value for `key`.
    #[inline]
    pub fn get(&self, key: &P::Target) -> Option<V>
    where
        V: Clone,
        P: AsKey<V, W, H>,
    {
        self.table.get(self.probe(key))
    }

    /// The stored key that matches `key`.
    pub fn get_key(&self, key: &P::Target) -> Option<P>
    where
        P: AsKey<V, W, H>,
    {
        self.table.read(self.probe(key), |key, value| value.is_alive().then(|| key.copy())?)
    }

    /// Whether `key` has a live entry.
    pub fn contains_key(&self, key: &P::Target) -> bool
    where
        P: AsKey<V, W, H>,
    {
        self.table.contains(self.probe(key))
    }

    /// Removes the entry for `key`, and gives its value.
    pub fn remove(&self, key: &P::Target) -> Option<V>
    where
        P: AsKey<V, W, H>,
    {
        self.table.remove(self.probe(key))?.into_value()
    }

    /// Like [`remove`](Self::remove), and gives the stored key too.
    pub fn remove_entry(&self, key: &P::Target) -> Option<(P, V)>
    where
        P: AsKey<V, W, H>,
    {
        self.table.remove(self.probe(key))?.into_entry()
    }

    /// Removes the entry for `key` if `test` accepts a clone of its value, and gives that value.
    ///
    /// `test` runs at most once, with no lock held. If the value is replaced or lent to a closure that
    /// can change it meanwhile, nothing is removed.
    pub fn remove_if(&self, key: &P::Target, test: impl FnOnce(&V) -> bool) -> Option<V>
    where
        V: Clone,
        P: AsKey<V, W, H>,
    {
        self.table.remove_if(self.probe(key), test)?.into_value()
    }

    /// Removes the entry for `key` as [`remove`](Self::remove) does, and also keeps a load of it that
    /// is in progress from storing its value.
    ///
    /// The rules are those of [a value map](crate::base::BaseValueMap::invalidate).
    pub fn invalidate(&self, key: &P::Target) -> Option<V>
    where
        P: AsKey<V, W, H>,
    {
        self.table.invalidate(self.probe(key))?.into_value()
    }

    /// Does what [`invalidate`](Self::invalidate) does, for each key that passes `test`, also one that is
    /// being loaded. `test` runs with no lock held.
    pub fn invalidate_where(&self, test: impl FnMut(&P) -> bool)
    where
        P: AsKey<V, W, H>,
    {
        self.table.invalidate_where(test, |key: &P| self.table.invalidate(self.probe(key)));
    }

    loaders!(&P => WeakKey<'_, P, P::Target, B>, V, [V: Clone, P: AsKey<V, W, H>]);
}

/// Look-ups by a borrowed form of the key, such as `&str` for a `Slotted<String>`.
impl<
    P: Pointer<Target: Hash + Eq>,
    V: Fits<P::Flavour>,
    S: BuildHasher,
    W: 'static,
    H: Values<V, W>,
> BaseKeyMap<P, V, S, W, ByEq, H>
{
    /// Like [`get`](Self::get).
    pub fn get_by<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<V>
    where
        P::Target: Borrow<Q>,
        V: Clone,
        P: AsKey<V, W, H>,
    {
        self.table.get(Sought::<P, Q, ByBorrow>::new(key, &self.hasher))
    }

    /// Like [`get_key`](Self::get_key). It gives a key for use with the other methods.
    pub fn get_key_by<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<P>
    where
        P::Target: Borrow<Q>,
        P: AsKey<V, W, H>,
    {
        let mut probe = Sought::<P, Q, ByBorrow>::new(key, &self.hasher);
        self.table.contains(&mut probe).then_some(probe.latest)?
    }

    /// Like [`contains_key`](Self::contains_key).
    pub fn contains_key_by<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> bool
    where
        P::Target: Borrow<Q>,
        P: AsKey<V, W, H>,
    {
        self.table.contains(Sought::<P, Q, ByBorrow>::new(key, &self.hasher))
    }

    /// Like [`remove`](Self::remove).
    pub fn remove_by<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<V>
    where
        P::Target: Borrow<Q>,
        P: AsKey<V, W, H>,
    {
        self.table.remove(Sought::<P, Q, ByBorrow>::new(key, &self.hasher))?.into_value()
    }
}

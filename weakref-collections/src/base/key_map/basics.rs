use std::borrow::Borrow;
use std::hash::{BuildHasher, Hash, RandomState};
use std::marker::PhantomData;

use super::BaseKeyMap;
use crate::base::bounds::{AsKey, ByEq, Values};
use crate::base::common::{
    constructors, loaders, lookups, map_methods, reloaders, whole_table_methods,
};
use crate::base::{BaseIntoIter, BaseIter};
use crate::entry::{ByBorrow, Compares, Half, Sought, WeakKey};
use crate::flavour::Fits;
use crate::load::{NoError, OwnError, SharedError};
use crate::opted_in::OptedIn;
use crate::pointer::{Eager, Pointer, Shared, Swept};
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
    lookups!([] [] P::Target => Sought<'_, P, P::Target, B>, (P, V), [P: AsKey<V, W, H>]);

    /// The stored key that matches `key`.
    pub fn get_key(&self, key: &P::Target) -> Option<P>
    where
        P: AsKey<V, W, H>,
    {
        let probe = Sought::<P, _, B>::new(key, &self.hasher);
        self.table.read(probe, |key, value| value.is_alive().then(|| key.copy())?)
    }

    loaders!(
        get_or_insert_with, try_get_or_insert_with, try_get_or_insert_shared,
        get_or_insert_async, try_get_or_insert_async, try_get_or_insert_shared_async;
        [] &P => WeakKey<'_, P, B>, V, [V: Clone, P: AsKey<V, W, H>]
    );
    reloaders!(&P => WeakKey<'_, P, B>, V, [V: Clone, P: AsKey<V, W, H>]);
}

/// Look-ups by a borrowed form of the key, such as `&str` for a `Slotted<String>`.
impl<P: Pointer<Target: Hash + Eq>, V: Fits<P::Flavour>, S: BuildHasher, W: 'static, H>
    BaseKeyMap<P, V, S, W, ByEq, H>
where
    H: Values<V, W>,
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
        self.table.contains(&mut Sought::<P, Q, ByBorrow>::new(key, &self.hasher))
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

whole_table_methods!(
    impl[P: Pointer, V, W: 'static, B, H: Values<V, W>] BaseKeyMap<P, V, _, W, B, H>,
    [V: Fits<P::Flavour>], [P: AsKey<V, W, H>],
    swept impl[P: Pointer, V, B, H: Values<V, Swept>] [P: AsKey<V, Swept, H>]
);
map_methods!(
    impl[P: Pointer, V: Fits<P::Flavour>, W: 'static, B, H: Values<V, W>] BaseKeyMap<P, V, S, W, B, H>,
    (P, V), [P: AsKey<V, W, H>], []
);

impl<P: Pointer, V: Fits<P::Flavour>, S, B, H: Values<V, Eager>> BaseKeyMap<P, V, S, Eager, B, H> {
    /// Iterates over the shared refs of the live entries' keys.
    #[doc(alias("keyrefs", "iterkeyrefs"))]
    pub fn key_refs(&self) -> BaseIter<'_, P::Ref, P::Flavour>
    where
        P: AsKey<V, Eager, H> + OptedIn,
    {
        BaseIter(self.table.key_refs())
    }
}

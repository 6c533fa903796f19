use std::fmt::Debug;
use std::hash::{BuildHasher, Hash};

use super::debug::name_by;
use super::{clone, collect_from, iterate, print_as, serialize_as};
use crate::base::bounds::{AsKey, AsValue, ByEq, Cloneable, Values, WeakValues};
use crate::base::{BaseIntoIter, BaseIter, BaseKeyMap, BaseValueMap};
use crate::entry::Compares;
use crate::pointer::Pointer;

/// `PartialEq` and `Eq` by the live entries.
macro_rules! compare_entries {
    (impl[$($generics:tt)*] $map:ty, $value:ident) => {
        /// Compares the live entries.
        impl<$($generics)*, S: BuildHasher> PartialEq for $map
        where
            $value: PartialEq,
        {
            fn eq(&self, other: &Self) -> bool {
                self.iter().all(|(key, value)| other.get(&key) == Some(value))
                    && other.keys().all(|key| self.contains_key(&key))
            }
        }

        impl<$($generics)*, S: BuildHasher> Eq for $map where $value: Eq {}
    };
}

clone!(
    /// It has no listener. A map that loads exclusively panics, since the two would each make an instance of a key.
    impl[K: Hash + Eq + Clone, P: AsValue<K, W, H>, W: 'static, H: Cloneable<P, W>]
    BaseValueMap<K, P, S, W, H>, H::RETENTION, where
);
compare_entries!(impl[K: Hash + Eq + Clone, P: AsValue<K, W>, W: 'static] BaseValueMap<K, P, S, W>, P);
iterate!(
    impl['a, K: Clone, P: AsValue<K, W, H>, W: 'static, H: Values<P, W>, S]
    &'a BaseValueMap<K, P, S, W, H>, iter -> BaseIter<'a, (K, P), P::Flavour>, (K, P)
);
iterate!(
    impl[K: Clone, P: AsValue<K, W>, W: 'static, S]
    BaseValueMap<K, P, S, W>, drain -> BaseIntoIter<(K, P), P::Flavour>, (K, P)
);
print_as!(
    impl[K: Clone + Debug, P: AsValue<K, W> + Debug, S, W: 'static] BaseValueMap<K, P, S, W>,
    "WeakValueMap", |map, f| map.table.print_copies(f)
);
serialize_as!(
    impl[K: Clone, P: AsValue<K, W>, S, W: 'static] BaseValueMap<K, P, S, W>,
    [K, P::Target], collect_map, |(key, value)| (key, &**value)
);

macro_rules! collect_values {
    ([$($lifetime:tt)*] [$($key_bound:tt)*] $($rest:tt)*) => {
        collect_from!(
            impl[$($lifetime)* K: Hash + Eq $($key_bound)*, P: AsValue<K, W, H>, S: BuildHasher, W: 'static, H: Values<P, W>]
            BaseValueMap<K, P, S, W, H>, $($rest)*
        );
    };
}

collect_values!([][] |map, (key, value): (K, P)| map.insert(key, &value));
collect_values!(['a,][] |map, (key, value): (K, &'a P)| map.insert(key, value));
collect_values!(['a,][+ Clone] |map, (key, value): (&'a K, &'a P)| map.insert(key.clone(), value));

clone!(
    /// It has no listener.
    impl[P: AsKey<V, W, H>, V: Clone, W: 'static, B, H: Values<V, W>] BaseKeyMap<P, V, S, W, B, H>,
    (), where Self: Extend<(P, V)>
);
compare_entries!(
    impl[P: AsKey<V, W, H>, V: Clone, W: 'static, B: Compares<P::Target>, H: Values<V, W>]
    BaseKeyMap<P, V, S, W, B, H>, V
);
iterate!(
    impl['a, P: AsKey<V, W, H>, V: Clone, W: 'static, B, H: Values<V, W>, S]
    &'a BaseKeyMap<P, V, S, W, B, H>, iter -> BaseIter<'a, (P, V), P::Flavour>, (P, V)
);
iterate!(
    impl[P: AsKey<V, W, H>, V, W: 'static, B, H: Values<V, W>, S]
    BaseKeyMap<P, V, S, W, B, H>, drain -> BaseIntoIter<(P, V), P::Flavour>, (P, V)
);
print_as!(
    impl[P: AsKey<V, W> + Debug, V: Debug, S, W: 'static, B: 'static] BaseKeyMap<P, V, S, W, B>,
    name_by::<B>("WeakKeyMap", "WeakIdentityMap"), |map, f| map.table.print_in_place(f)
);
serialize_as!(
    impl[P: AsKey<V, W>, V: Clone, S, W: 'static, B] BaseKeyMap<P, V, S, W, B>,
    [P::Target, V], collect_map, |(key, value)| (&**key, value)
);

macro_rules! collect_keys {
    ([$($lifetime:tt)*] [$($value_bound:tt)*] $($rest:tt)*) => {
        collect_from!(
            impl[$($lifetime)* P: AsKey<V, W>, V: $($value_bound)*, S: BuildHasher, W: 'static, B: Compares<P::Target>]
            BaseKeyMap<P, V, S, W, B>, $($rest)*
        );
    };
}

collect_keys!([][] |map, (key, value): (P, V)| map.insert(&key, value));
collect_keys!(['a,][] |map, (key, value): (&'a P, V)| map.insert(key, value));
collect_keys!(['a,][Clone] |map, (key, value): (&'a P, &'a V)| map.insert(key, value.clone()));

type PairMap<P, Q, S, W> = BaseKeyMap<P, Q, S, W, ByEq, WeakValues>;

print_as!(
    impl[P: AsKey<Q, W, WeakValues> + Debug, Q: Pointer + Debug, S, W: 'static] PairMap<P, Q, S, W>,
    "WeakKeyValueMap", |map, f| map.table.print_copies(f)
);
serialize_as!(
    impl[P: AsKey<Q, W, WeakValues>, Q: Pointer, S, W: 'static] PairMap<P, Q, S, W>,
    [P::Target, Q::Target], collect_map, |(key, value)| (&**key, &**value)
);
collect_from!(
    impl[P: AsKey<Q, W, WeakValues, Target: Hash + Eq>, Q: Pointer, S: BuildHasher, W: 'static] PairMap<P, Q, S, W>,
    |map, (key, value): (P, Q)| map.insert(&key, &value)
);
collect_from!(
    impl['a, P: AsKey<Q, W, WeakValues, Target: Hash + Eq>, Q: Pointer, S: BuildHasher, W: 'static] PairMap<P, Q, S, W>,
    |map, (key, value): (&'a P, &'a Q)| map.insert(key, value)
);

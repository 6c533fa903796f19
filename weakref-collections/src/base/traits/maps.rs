/// `PartialEq` and `Eq` by the live entries.
macro_rules! compare_entries {
    (impl[$($generics:tt)*] $map:ty) => {
        /// Compares the live entries.
        impl<$($generics)*, S: BuildHasher> PartialEq for $map
        where
            V: PartialEq,
        {
            fn eq(&self, other: &Self) -> bool {
                self.iter().all(|(key, value)| other.get(&key) == Some(value))
                    && other.keys().all(|key| self.contains_key(&key))
            }
        }

        impl<$($generics)*, S: BuildHasher> Eq for $map where V: Eq {}
    };
}
pub(crate) use compare_entries;

macro_rules! value_map_traits {
    ($name:ident, $strong:ident, [$($owned:tt)*]) => {
        const _: () = {
            use crate::traits::maps::compare_entries;
            use crate::traits::{build_and_join, clone_into, collect_from, iterate, print_as, serialize_as};

            build_and_join!($name<K, V: ?Sized>);
            clone_into!(impl[K: Hash + Eq + Clone + $($owned)*, V: Weakrefable + ?Sized] $name<K, V, S>, |map| {
                let empty = Self::with_hasher(map.hasher.clone());
                if map.table.loads_exclusively() { empty.with_exclusive_loading() } else { empty }
            });
            compare_entries!(impl[K: Hash + Eq + Clone + $($owned)*, V: Weakrefable + ?Sized] $name<K, V, S>);
            iterate!(impl[K: Clone + $($owned)*, V: Weakrefable + ?Sized] $name<K, V, S>, (K, $strong<V>), []);
            print_as!(impl[K: Clone + $($owned)*, V: Weakrefable + ?Sized] $name<K, V>, debug_map, |map| map.iter());
            serialize_as!(
                impl[K: Clone + $($owned)*, V: Weakrefable + ?Sized] $name<K, V>,
                collect_map,
                |(key, value)| (key, &**value)
            );
            collect_from!(
                impl[K: Hash + Eq + $($owned)*, V: Weakrefable + ?Sized] $name<K, V, S>,
                |map, (key, value): (K, $strong<V>)| map.insert(key, &value)
            );
            collect_from!(
                impl['a, K: Hash + Eq + $($owned)*, V: Weakrefable + ?Sized] $name<K, V, S>,
                |map, (key, value): (K, &'a $strong<V>)| map.insert(key, value)
            );
            collect_from!(
                impl['a, K: Hash + Eq + Clone + $($owned)*, V: Weakrefable + ?Sized] $name<K, V, S>,
                |map, (key, value): (&'a K, &'a $strong<V>)| map.insert(key.clone(), value)
            );
        };
    };
}
pub(crate) use value_map_traits;

macro_rules! key_map_traits {
    ($name:ident, $strong:ident, [$($key:tt)*], [$($owned:tt)*]) => {
        const _: () = {
            use crate::traits::maps::compare_entries;
            use crate::traits::{build_and_join, clone_into, collect_from, iterate, print_as, serialize_as};

            build_and_join!($name<K: ?Sized, V>);
            clone_into!(
                impl[K: $($key)* + ?Sized, V: Clone + $($owned)*] $name<K, V, S>,
                |map| Self::with_hasher(map.hasher.clone())
            );
            compare_entries!(impl[K: $($key)* + ?Sized, V: Clone + $($owned)*] $name<K, V, S>);
            iterate!(impl[K: Weakrefable + ?Sized, V: $($owned)*] $name<K, V, S>, ($strong<K>, V), [V: Clone]);
            print_as!(impl[K: Weakrefable + ?Sized, V: $($owned)*] $name<K, V>, debug_map, |map| map.table.printable());
            serialize_as!(
                impl[K: Weakrefable + ?Sized, V: Clone + $($owned)*] $name<K, V>,
                collect_map,
                |(key, value)| (&**key, value)
            );
            collect_from!(
                impl[K: $($key)* + ?Sized, V: $($owned)*] $name<K, V, S>,
                |map, (key, value): ($strong<K>, V)| map.insert(&key, value)
            );
            collect_from!(
                impl['a, K: $($key)* + ?Sized, V: $($owned)*] $name<K, V, S>,
                |map, (key, value): (&'a $strong<K>, V)| map.insert(key, value)
            );
            collect_from!(
                impl['a, K: $($key)* + ?Sized, V: Clone + $($owned)*] $name<K, V, S>,
                |map, (key, value): (&'a $strong<K>, &'a V)| map.insert(key, value.clone())
            );
        };
    };
}
pub(crate) use key_map_traits;

macro_rules! key_value_map_traits {
    ($name:ident, $strong:ident) => {
        const _: () = {
            use crate::traits::maps::compare_entries;
            use crate::traits::{build_and_join, clone_into, collect_from, iterate, print_as, serialize_as};

            build_and_join!($name<K: ?Sized, V: ?Sized>);
            clone_into!(
                impl[K: Weakrefable + Hash + Eq + ?Sized, V: Weakrefable + ?Sized] $name<K, V, S>,
                |map| Self::with_hasher(map.hasher.clone())
            );
            compare_entries!(impl[K: Weakrefable + Hash + Eq + ?Sized, V: Weakrefable + ?Sized] $name<K, V, S>);
            iterate!(
                impl[K: Weakrefable + ?Sized, V: Weakrefable + ?Sized] $name<K, V, S>,
                ($strong<K>, $strong<V>),
                []
            );
            print_as!(impl[K: Weakrefable + ?Sized, V: Weakrefable + ?Sized] $name<K, V>, debug_map, |map| map.iter());
            serialize_as!(
                impl[K: Weakrefable + ?Sized, V: Weakrefable + ?Sized] $name<K, V>,
                collect_map,
                |(key, value)| (&**key, &**value)
            );
            collect_from!(
                impl[K: Weakrefable + Hash + Eq + ?Sized, V: Weakrefable + ?Sized] $name<K, V, S>,
                |map, (key, value): ($strong<K>, $strong<V>)| map.insert(&key, &value)
            );
            collect_from!(
                impl['a, K: Weakrefable + Hash + Eq + ?Sized, V: Weakrefable + ?Sized] $name<K, V, S>,
                |map, (key, value): (&'a $strong<K>, &'a $strong<V>)| map.insert(key, value)
            );
        };
    };
}
pub(crate) use key_value_map_traits;

//! Users' own traits, implemented for our types.

use std::rc::Rc;
use std::sync::Arc;

use weakref_collections::{
    CacheStats, IntoIter, Iter, RemovalCause, Signal, SoftCache, Subscription, WeakIdentityMap,
    WeakIdentitySet, WeakKeyMap, WeakKeyValueMap, WeakSet, WeakValueMap, local,
};
use weakref_core::Slotted;

/// No two of the impls may overlap, and each must be able to name all of its parameters.
#[test]
fn one_trait_can_be_implemented_for_every_type() {
    trait Named {
        const NAME: &'static str;
    }

    macro_rules! name {
        ($([$($generics:tt)*] $type:ty, $example:ty;)*) => {$(
            impl<$($generics)*> Named for $type {
                const NAME: &'static str = stringify!($type);
            }
            assert_eq!(<$example>::NAME, stringify!($type));
        )*};
    }
    macro_rules! name_flavour {
        ($($module:ident)?) => {
            name! {
                [K, V: ?Sized, S] $($module::)?WeakValueMap<K, V, S>, $($module::)?WeakValueMap<u8, str>;
                [K: ?Sized, V, S] $($module::)?WeakKeyMap<K, V, S>, $($module::)?WeakKeyMap<str, ()>;
                [K: ?Sized, V, S] $($module::)?WeakIdentityMap<K, V, S>, $($module::)?WeakIdentityMap<str, ()>;
                [K: ?Sized, V: ?Sized, S] $($module::)?WeakKeyValueMap<K, V, S>, $($module::)?WeakKeyValueMap<str, str>;
                [T: ?Sized, S] $($module::)?WeakSet<T, S>, $($module::)?WeakSet<str>;
                [T: ?Sized, S] $($module::)?WeakIdentitySet<T, S>, $($module::)?WeakIdentitySet<str>;
                [E: ?Sized] $($module::)?Signal<E>, $($module::)?Signal<str>;
                [T] $($module::)?Iter<'_, T>, $($module::)?Iter<'_, u8>;
                [T] $($module::)?IntoIter<T>, $($module::)?IntoIter<u8>;
            }
        };
    }
    name_flavour!();
    name_flavour!(local);
    name! {
        [K, V: ?Sized, S] SoftCache<K, V, S>, SoftCache<u8, str>;
        [] CacheStats, CacheStats;
        [] RemovalCause, RemovalCause;
        [] Subscription, Subscription;
    }
}

#[test]
fn standard_traits_can_be_implemented_with_the_users_own_items() {
    struct Named(Arc<Slotted<str>>);

    impl Extend<Named> for WeakSet<Slotted<str>> {
        fn extend<I: IntoIterator<Item = Named>>(&mut self, items: I) {
            items.into_iter().for_each(|item| _ = self.insert(&item.0));
        }
    }

    impl From<Named> for WeakValueMap<usize, Slotted<str>> {
        fn from(item: Named) -> Self {
            Self::from([(item.0.len(), item.0)])
        }
    }

    let (mut set, name) = (WeakSet::new(), Slotted::new_str("name"));
    Extend::extend(&mut set, [Named(Arc::clone(&name))]);
    assert!(set.contains(&name));
    assert_eq!(WeakValueMap::from(Named(Arc::clone(&name))).get(&4), Some(name));
}

#[test]
fn extension_method_is_found_where_the_owned_half_rules_out_the_inherent_one() {
    trait Fallback {
        fn len(&self) -> &'static str {
            "fallback"
        }
    }

    impl<T> Fallback for T {}

    fn unbounded<T>() -> [&'static str; 4] {
        [
            WeakValueMap::<T, Slotted<u8>>::new().len(),
            SoftCache::<T, Slotted<u8>>::new(1).len(),
            WeakKeyMap::<Slotted<u8>, T>::new().len(),
            WeakIdentityMap::<Slotted<u8>, T>::new().len(),
        ]
    }

    assert_eq!(unbounded::<u8>(), ["fallback"; 4]);
    assert_eq!(WeakValueMap::<Rc<u8>, Slotted<u8>>::new().len(), "fallback");
    assert_eq!(WeakValueMap::<u8, Slotted<u8>>::new().len(), 0);
}

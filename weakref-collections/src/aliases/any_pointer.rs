//! The names that take the whole pointer. `generic` and `swept` each include this file, and supply `Deaths` and
//! `by_module!`.

use std::hash::RandomState;

use super::Deaths;
#[cfg(feature = "soft-cache")]
use crate::base::bounds::SoftCacheValues;
use crate::base::bounds::{ByAddress, ByEq, WeakValues};
use crate::base::{BaseKeyMap, BaseList, BaseSet, BaseValueMap};

/// Documents each alias by its twin in the crate root, the bound that generic code needs, and the module's example.
macro_rules! aliases {
    ($(
        $twin:ident, needs $bound:ident<$stored:ty>;
        generic { $(#[doc = $generic:literal])* } swept { $(#[doc = $swept:literal])* }
        $(#[$more:meta])*
        pub type $name:ident<$($parameter:ident $(= $default:ty)?),*> = $base:ident<$($argument:ty),*>;
    )*) => {$(
        #[doc = concat!("[`", stringify!($twin), "`](crate::", stringify!($twin), ") for ", by_module!(
            concat!("either pointer. It needs `P: ", stringify!($bound), "<", stringify!($stored), ">`.\n\n"),
            "an `Arc` or `Rc` of any type.\n\n"
        ))]
        $(#[$more])*
        #[doc = concat!("\n\nIts methods are listed below, and on [`", stringify!($base), "`].\n\n ```\n", by_module!(
            concat!(
                " use weakref_collections::generic::{", stringify!($bound), ", ", stringify!($name), "};\n\n",
                $($generic, "\n",)* " # check(&std::sync::Arc::new(weakref_core::Slotted::new(1)));\n"
            ),
            concat!(" # use std::sync::Arc;\n use weakref_collections::swept::", stringify!($name), ";\n\n", $($swept, "\n"),*)
        ), " ```")]
        pub type $name<$($parameter $(= $default)?),*> = $base<$($argument),*>;
    )*};
}

aliases! {
    WeakValueMap, needs Holds<K>;
    generic {
        /// fn check<P: Holds<u32>>(object: &P) {
        ///     let map = ValueMap::new();
        ///     map.insert(7, object);
        ///     assert!(map.contains_key(&7));
        /// }
    } swept {
        /// let files = ValueMap::new();
        /// let text: Arc<str> = files.get_or_insert_with("motd", || "hello".into());
        /// assert_eq!(files.get("motd"), Some(text));
    }
    pub type ValueMap<K, P, S = RandomState> = BaseValueMap<K, P, S, Deaths>;

    SoftCache, needs Holds<K>;
    generic {
        /// fn check<P: Holds<u32>>(object: &P) {
        ///     let cache = Cache::new(10);
        ///     cache.insert(7, object);
        ///     assert_eq!(cache.weight(), 1);
        /// }
    } swept {
        /// let files = Cache::<_, Arc<str>>::new(10);
        /// files.get_or_insert_with("motd", || "hello".into());
        /// assert!(files.contains_key("motd"));
    }
    #[cfg(feature = "soft-cache")]
    pub type Cache<K, P, S = RandomState> = BaseValueMap<K, P, S, Deaths, SoftCacheValues>;

    WeakKeyMap, needs Holds<V>;
    generic {
        /// fn check<P: Holds<u32, Target: std::hash::Hash + Eq>>(object: &P) {
        ///     let map = KeyMap::new();
        ///     map.insert(object, 7);
        ///     assert_eq!(map.get(object), Some(7));
        /// }
    } swept {
        /// let (counts, word) = (KeyMap::new(), Arc::<str>::from("the"));
        /// counts.insert(&word, 3);
        /// assert_eq!(counts.get("the"), Some(3));
    }
    pub type KeyMap<P, V, S = RandomState> = BaseKeyMap<P, V, S, Deaths>;

    WeakIdentityMap, needs Holds<V>;
    generic {
        /// fn check<P: Holds<u32>>(object: &P) {
        ///     let map = IdentityMap::new();
        ///     map.insert(object, 7);
        ///     assert_eq!(map.get(object), Some(7));
        /// }
    } swept {
        /// let (names, lock) = (IdentityMap::new(), Arc::new(std::sync::Mutex::new(0)));
        /// names.insert(&lock, "accounts");
        /// drop(lock);
        /// assert!(names.is_empty());
    }
    pub type IdentityMap<P, V, S = RandomState> = BaseKeyMap<P, V, S, Deaths, ByAddress>;

    WeakKeyValueMap, needs Pairs<Q>;
    generic {
        /// fn check<P: Pairs<P, Target: std::hash::Hash + Eq>>(object: &P) {
        ///     let map = KeyValueMap::new();
        ///     map.insert(object, object);
        ///     assert!(map.contains_key(object));
        /// }
    } swept {
        /// let (spellings, [word, upper]) = (KeyValueMap::new(), ["a", "A"].map(Arc::<str>::from));
        /// spellings.insert(&word, &upper);
        /// drop(upper);
        /// assert_eq!(spellings.get("a"), None);
    }
    pub type KeyValueMap<P, Q, S = RandomState> = BaseKeyMap<P, Q, S, Deaths, ByEq, WeakValues>;

    WeakSet, needs Holds<()>;
    generic {
        /// fn check<P: Holds<(), Target: std::hash::Hash + Eq>>(object: &P) {
        ///     let set = Set::new();
        ///     assert!(set.insert(object) && set.contains(object));
        /// }
    } swept {
        /// let symbols = Set::<Arc<str>>::new();
        /// let main = symbols.intern_with("main", Arc::from);
        /// assert!(Arc::ptr_eq(&main, &symbols.intern_with("main", Arc::from)));
    }
    pub type Set<P, S = RandomState> = BaseSet<P, S, Deaths>;

    WeakIdentitySet, needs Holds<()>;
    generic {
        /// fn check<P: Holds<()>>(object: &P) {
        ///     let set = IdentitySet::new();
        ///     assert!(set.insert(object) && set.contains(object));
        /// }
    } swept {
        /// let [left, right] = [0.5, 0.5].map(Arc::new);
        /// assert_eq!(IdentitySet::from([&left, &right, &left]).len(), 2);
    }
    pub type IdentitySet<P, S = RandomState> = BaseSet<P, S, Deaths, ByAddress>;

    WeakList, needs Holds<()>;
    generic {
        /// fn check<P: Holds<()>>(object: &P) {
        ///     let list = List::new();
        ///     list.extend([object, object]);
        ///     assert_eq!(list.len(), 2);
        /// }
    } swept {
        /// let hook: Arc<dyn Fn() -> u8 + Send + Sync> = Arc::new(|| 7);
        /// let hooks = List::from([&hook]);
        /// assert!(hooks.iter().map(|hook| hook()).eq([7]));
    }
    #[doc = by_module!("", "Like a `Vec` of `Weak`s, it asks nothing of its members, and is `Send` and `Sync` when
they are. A walk removes the dead places that it passes.")]
    pub type List<P> = BaseList<P, Deaths>;
}

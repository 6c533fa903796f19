//! The standard traits of the collections, in terms of their own methods.

pub(super) mod debug;
mod maps;
mod sets;

/// `From` an array.
macro_rules! from_array {
    (impl[$($generics:tt)*] $collection:ty) => {
        impl<$($generics)*, Item, const N: usize> From<[Item; N]> for $collection
        where
            Self: FromIterator<Item>,
        {
            fn from(items: [Item; N]) -> Self {
                Self::from_iter(items)
            }
        }
    };
}
pub(super) use from_array;

/// `|` and `|=`.
///
/// Here and for the sets, a reference on the left takes only its own type on the right. With any iterable
/// there, `&a | &hash_set` would no longer infer the type of `a` in a crate that merely links this one.
macro_rules! join {
    (impl[$($generics:tt)*] $collection:ty) => {
        /// A new collection with this one's entries, into which the right side's are inserted.
        impl<'r, $($generics)*> std::ops::BitOr for &'r $collection
        where
            Self: IntoIterator,
            $collection: Clone + Extend<<Self as IntoIterator>::Item>,
        {
            type Output = $collection;

            fn bitor(self, other: Self) -> Self::Output {
                <$collection>::clone(self) | other
            }
        }

        impl<$($generics)*, I: IntoIterator> std::ops::BitOr<I> for $collection
        where
            Self: Extend<I::Item>,
        {
            type Output = Self;

            fn bitor(mut self, other: I) -> Self {
                self |= other;
                self
            }
        }

        impl<$($generics)*, I: IntoIterator> std::ops::BitOrAssign<I> for $collection
        where
            Self: Extend<I::Item>,
        {
            fn bitor_assign(&mut self, other: I) {
                Extend::extend(self, other);
            }
        }
    };
}
pub(super) use join;

/// `Extend`, and `FromIterator` where there is a `Default`, for one type of item.
macro_rules! collect_from {
    (impl[$($generics:tt)*] $collection:ty, |$this:ident, $item:tt: $item_type:ty| $insert:expr) => {
        impl<$($generics)*> Extend<$item_type> for &$collection {
            fn extend<I: IntoIterator<Item = $item_type>>(&mut self, items: I) {
                let $this = *self;
                for $item in items {
                    $insert;
                }
            }
        }

        impl<$($generics)*> Extend<$item_type> for $collection {
            fn extend<I: IntoIterator<Item = $item_type>>(&mut self, items: I) {
                <&Self as Extend<$item_type>>::extend(&mut &*self, items);
            }
        }

        impl<$($generics)*> FromIterator<$item_type> for $collection
        where
            Self: Default,
        {
            fn from_iter<I: IntoIterator<Item = $item_type>>(items: I) -> Self {
                let mut collection = Self::default();
                <Self as Extend<$item_type>>::extend(&mut collection, items);
                collection
            }
        }
    };
}
pub(super) use collect_from;

/// `IntoIterator` by `iter` or by `drain`.
macro_rules! iterate {
    (impl[$($generics:tt)*] $collection:ty, $method:ident -> $iterator:ty, $item:ty) => {
        #[doc = concat!("Does what `", stringify!($method), "` does.")]
        impl<$($generics)*> IntoIterator for $collection {
            type Item = $item;
            type IntoIter = $iterator;

            #[inline]
            fn into_iter(self) -> Self::IntoIter {
                self.$method()
            }
        }
    };
}
pub(super) use iterate;

macro_rules! clone {
    ($(#[$more:meta])* impl[$($generics:tt)*] $collection:ty, $retention:expr, where $($bounds:tt)*) => {
        /// The clone holds the same objects weakly.
        $(#[$more])*
        impl<$($generics)*, S: BuildHasher + Clone> Clone for $collection
        where
            $($bounds)*
        {
            fn clone(&self) -> Self {
                assert!(
                    !self.table.is_exclusive(),
                    "weakref: a clone of a map that loads exclusively would load its keys a second time; \
                     share the map in an `Arc` or `Rc`"
                );
                let table = crate::table::Table::new($retention);
                let mut clone = Self { table, hasher: self.hasher.clone(), kind: self.kind };
                Extend::extend(&mut clone, self);
                clone
            }
        }
    };
}
use clone;

/// `Debug` as a `debug_set` or `debug_list` of `$entries`.
macro_rules! print_as {
    (impl[$($generics:tt)*] $collection:ty, $name:expr, |$this:ident, $f:ident| $members:expr) => {
        impl<$($generics)*> std::fmt::Debug for $collection {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                let $this = self;
                crate::base::traits::debug::print(self, $name, f, |$f| $members)
            }
        }
    };
}
pub(super) use print_as;

/// `Serialize` as a `collect_map` or `collect_seq` of the live items, each shown as `$shown`.
macro_rules! serialize_as {
    (impl[$($generics:tt)*] $collection:ty, [$($shown_type:ty),*], $collect:ident, |$item:pat_param| $shown:expr) => {
        /// Writes the live entries, as the standard collection of the same contents would.
        #[cfg(feature = "serde")]
        impl<$($generics)*> serde::Serialize for $collection
        where
            $($shown_type: serde::Serialize,)*
        {
            fn serialize<Out: serde::Serializer>(&self, serializer: Out) -> Result<Out::Ok, Out::Error> {
                // Some formats need the length first.
                let items: Vec<_> = self.iter().collect();
                serializer.$collect(items.iter().map(|$item| $shown))
            }
        }
    };
}
pub(super) use serialize_as;

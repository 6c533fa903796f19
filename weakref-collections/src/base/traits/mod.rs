//! The standard traits of the public collections, in terms of their own methods. Each macro takes
//! the bounds that differ between the flavours, and uses the `Weakrefable`, `Iter` and `IntoIter`
//! that are in scope where it is called.

pub(crate) mod debug;
pub(crate) mod maps;
pub(crate) mod sets;

/// `Default`, `From` an array, `|` and `|=`.
macro_rules! build_and_join {
    ($name:ident<$($param:ident $(: ?$sized:ident)?),*>) => {
        impl<$($param $(: ?$sized)?,)* S: Default> Default for $name<$($param,)* S> {
            fn default() -> Self {
                Self::with_hasher(S::default())
            }
        }

        impl<$($param $(: ?$sized)?,)* Item, const N: usize> From<[Item; N]> for $name<$($param),*>
        where
            Self: FromIterator<Item>,
        {
            fn from(items: [Item; N]) -> Self {
                Self::from_iter(items)
            }
        }

        /// A new collection with this one's entries, into which the right side's are inserted.
        impl<$($param $(: ?$sized)?,)* S, I: IntoIterator> std::ops::BitOr<I> for &$name<$($param,)* S>
        where
            $name<$($param,)* S>: Clone + Extend<I::Item>,
        {
            type Output = $name<$($param,)* S>;

            fn bitor(self, other: I) -> Self::Output {
                let mut union = $name::clone(self);
                Extend::extend(&mut union, other);
                union
            }
        }

        impl<$($param $(: ?$sized)?,)* S, I: IntoIterator> std::ops::BitOrAssign<I> for $name<$($param,)* S>
        where
            Self: Extend<I::Item>,
        {
            fn bitor_assign(&mut self, other: I) {
                Extend::extend(self, other);
            }
        }
    };
}
pub(crate) use build_and_join;

/// `Extend` and `FromIterator` for one type of item.
macro_rules! collect_from {
    (impl[$($generics:tt)*] $collection:ty, |$this:ident, $item:tt: $item_type:ty| $insert:expr) => {
        impl<$($generics)*, S: BuildHasher> Extend<$item_type> for &$collection {
            fn extend<I: IntoIterator<Item = $item_type>>(&mut self, items: I) {
                let $this = *self;
                for $item in items {
                    $insert;
                }
            }
        }

        impl<$($generics)*, S: BuildHasher> Extend<$item_type> for $collection {
            fn extend<I: IntoIterator<Item = $item_type>>(&mut self, items: I) {
                <&Self as Extend<$item_type>>::extend(&mut &*self, items);
            }
        }

        impl<$($generics)*, S: BuildHasher + Default> FromIterator<$item_type> for $collection {
            fn from_iter<I: IntoIterator<Item = $item_type>>(items: I) -> Self {
                let mut collection = Self::default();
                <Self as Extend<$item_type>>::extend(&mut collection, items);
                collection
            }
        }
    };
}
pub(crate) use collect_from;

/// `IntoIterator` by reference, and by value. The bounds in the second brackets are the first's alone.
macro_rules! iterate {
    (impl[$($generics:tt)*] $collection:ty, $item:ty, [$($to_borrow:tt)*]) => {
        impl<'a, $($generics)*, S> IntoIterator for &'a $collection
        where
            $($to_borrow)*
        {
            type Item = $item;
            type IntoIter = Iter<'a, $item>;

            fn into_iter(self) -> Self::IntoIter {
                self.iter()
            }
        }

        /// Does what `drain` does.
        impl<$($generics)*, S> IntoIterator for $collection {
            type Item = $item;
            type IntoIter = IntoIter<$item>;

            fn into_iter(self) -> Self::IntoIter {
                self.drain()
            }
        }
    };
}
pub(crate) use iterate;

/// `Clone`, into the empty collection that `$empty` makes.
macro_rules! clone_into {
    (impl[$($generics:tt)*] $collection:ty, |$this:ident| $empty:expr) => {
        /// The clone holds the same objects weakly. It has no listener.
        impl<$($generics)*, S: BuildHasher + Clone> Clone for $collection {
            fn clone(&self) -> Self {
                let $this = self;
                let clone: Self = $empty;
                Self::extend(&clone, self);
                clone
            }
        }
    };
}
pub(crate) use clone_into;

/// `Debug` as a `debug_map` or `debug_set` of `$entries`.
macro_rules! print_as {
    (impl[$($generics:tt)*] $name:ident<$($param:ident),*>, $builder:ident, |$this:ident| $entries:expr) => {
        impl<$($generics)*, S> std::fmt::Debug for $name<$($param,)* S>
        where
            $($param: std::fmt::Debug,)*
        {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                let $this = self;
                crate::traits::debug::print(&self.table, stringify!($name), f, |f| {
                    f.$builder().entries($entries).finish()
                })
            }
        }
    };
}
pub(crate) use print_as;

/// `Serialize` as a `collect_map` or `collect_seq` of the live items, each shown as `$shown`.
macro_rules! serialize_as {
    (impl[$($generics:tt)*] $name:ident<$($param:ident),*>, $collect:ident, |$item:pat_param| $shown:expr) => {
        /// Writes the live entries, as the standard collection of the same contents would.
        #[cfg(feature = "serde")]
        impl<$($generics)*, S> serde::Serialize for $name<$($param,)* S>
        where
            $($param: serde::Serialize,)*
        {
            fn serialize<Out: serde::Serializer>(&self, serializer: Out) -> Result<Out::Ok, Out::Error> {
                // Some formats need the length first.
                let items: Vec<_> = self.iter().collect();
                serializer.$collect(items.iter().map(|$item| $shown))
            }
        }
    };
}
pub(crate) use serialize_as;

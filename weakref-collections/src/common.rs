//! What every map and set has, written once. Each is a struct with a `table` and a `hasher`.

/// Construction, size, `extend`, `|` and `|=`. `$held` is the bounds that the table needs.
macro_rules! basics {
    ($name:ident<$($param:ident $(: ?$sized:ident)?),*> where [$($held:tt)*]) => {
        impl<$($param $(: ?$sized)?),*> $name<$($param),*> {
            /// Makes an empty collection, without allocating.
            #[must_use]
            pub fn new() -> Self {
                Self::default()
            }
        }

        impl<$($param $(: ?$sized)?,)* S> $name<$($param,)* S> {
            /// Makes an empty collection that hashes with `hasher`, without allocating.
            #[must_use]
            pub const fn with_hasher(hasher: S) -> Self {
                Self { table: $crate::table::Table::new(), hasher }
            }

            /// The collection's hasher.
            pub fn hasher(&self) -> &S {
                &self.hasher
            }

            /// Inserts each item. Unlike [`Extend::extend`], it needs only `&self`.
            #[doc(alias = "update")]
            pub fn extend<I: IntoIterator>(&self, items: I)
            where
                for<'a> &'a Self: Extend<I::Item>,
            {
                Extend::extend(&mut &*self, items);
            }
        }

        impl<$($param $(: ?$sized)?,)* S> $name<$($param,)* S>
        where
            $($held)*
        {
            /// The number of entries. It is exact unless a death is in progress, or an object has
            /// left its `Arc` and is yet to be dropped.
            #[must_use]
            pub fn len(&self) -> usize {
                self.table.len()
            }

            /// Whether [`len`](Self::len) is zero.
            #[must_use]
            pub fn is_empty(&self) -> bool {
                self.table.is_empty()
            }

            /// Removes every entry. Those that other threads add meanwhile may stay.
            pub fn clear(&self) {
                self.table.clear();
            }
        }

        impl<$($param $(: ?$sized)?,)* S: Default> Default for $name<$($param,)* S> {
            fn default() -> Self {
                Self::with_hasher(S::default())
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
pub(crate) use basics;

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

/// `IntoIterator` by reference, and `Debug` as a `debug_map` or `debug_set` of the same items.
macro_rules! iterate_and_print {
    (impl[$($generics:tt)*] $name:ident<$($param:ident),*>, $item:ty, $builder:ident) => {
        impl<'a, $($generics)*, S> IntoIterator for &'a $name<$($param,)* S> {
            type Item = $item;
            type IntoIter = $crate::Iter<'a, $item>;

            fn into_iter(self) -> Self::IntoIter {
                self.iter()
            }
        }

        impl<$($generics)*, S> std::fmt::Debug for $name<$($param,)* S>
        where
            $($param: std::fmt::Debug,)*
        {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                $crate::debug::print(&self.table, stringify!($name), f, |f| {
                    f.$builder().entries(self.iter()).finish()
                })
            }
        }
    };
}
pub(crate) use iterate_and_print;

/// Runs a loader that cannot fail through the fallible form.
#[inline]
pub(crate) fn infallible<T>(result: Result<T, std::convert::Infallible>) -> T {
    let Ok(value) = result;
    value
}

/// Drops `surplus` and then gives `result`.
///
/// Rust leaks a result if a destructor panics while its function is returning. A leaked `Arc` would
/// never die, and a leaked reservation would block its key for ever.
#[inline]
pub(crate) fn after_dropping<R>(surplus: impl Sized, result: R) -> R {
    drop(surplus);
    result
}

/// `Option::unwrap_or`, by way of [`after_dropping`].
#[inline]
pub(crate) fn found_or<T>(found: Option<T>, ours: T) -> T {
    match found {
        Some(found) => after_dropping(ours, found),
        None => ours,
    }
}

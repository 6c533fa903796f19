/// Constructors and capacity, which a cache has in other forms.
macro_rules! constructors {
    (
        impl[$($generics:tt)*] $name:ident<$($before:ident,)* _ $(, $after:ty)*>,
        [$($owned:tt)*], [$($weak:tt)*]
    ) => {
        impl<$($generics)*> $name<$($before,)* RandomState $(, $after)*> {
            /// Makes an empty collection, without allocating.
            #[must_use]
            pub fn new() -> Self {
                Self::default()
            }

            /// Makes an empty collection, and [reserves](Self::reserve) room for `capacity` entries.
            #[must_use]
            pub fn with_capacity(capacity: usize) -> Self
            where
                $($weak)*
            {
                Self::with_capacity_and_hasher(capacity, RandomState::new())
            }
        }

        impl<$($generics)*, S> $name<$($before,)* S $(, $after)*> {
            /// Makes an empty collection that hashes with `hasher`, without allocating.
            #[must_use]
            pub const fn with_hasher(hasher: S) -> Self {
                Self { table: Table::new(()), hasher, kind: PhantomData }
            }
        }

        impl<$($generics)*, S> $name<$($before,)* S $(, $after)*>
        where
            $($owned)*
        {
            /// Like [`with_capacity`](Self::with_capacity), hashing with `hasher`.
            #[must_use]
            pub fn with_capacity_and_hasher(capacity: usize, hasher: S) -> Self
            where
                $($weak)*
            {
                let collection = Self::with_hasher(hasher);
                collection.reserve(capacity);
                collection
            }

            /// Makes room for `additional` more entries, and keeps it as entries come and go.
            /// Only `pop` gives it back early, when it would have to search room that is nearly empty.
            ///
            /// Without this, the collection shrinks as it empties.
            ///
            /// # Panics
            ///
            /// If that much memory cannot be had.
            pub fn reserve(&self, additional: usize)
            where
                $($weak)*
            {
                self.table.reserve(additional);
            }

            /// Gives back spare room, including what was reserved.
            pub fn shrink_to_fit(&self)
            where
                $($weak)*
            {
                self.table.shrink_to_fit();
            }
        }

        impl<$($generics)*, S: Default> Default for $name<$($before,)* S $(, $after)*> {
            fn default() -> Self {
                Self::with_hasher(S::default())
            }
        }

        crate::base::traits::from_array!(impl[$($generics)*] $name<$($before,)* RandomState $(, $after)*>);
        crate::base::traits::join!(impl[$($generics)*, S] $name<$($before,)* S $(, $after)*>);
    };
}
pub(crate) use constructors;

/// What concerns all entries alike. The last brackets hold the same as the first, without `W`.
macro_rules! whole_table_methods {
    (
        impl[$($generics:tt)*] $name:ident<$($before:ident,)* _, W $(, $after:ty)*>,
        [$($owned:tt)*], [$($weak:tt)*], swept impl[$($swept_generics:tt)*] [$($swept:tt)*]
    ) => {
        impl<$($generics)*, S> $name<$($before,)* S, W $(, $after)*> {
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

        impl<$($generics)*, S> $name<$($before,)* S, W $(, $after)*>
        where
            $($owned)*
        {
            /// The number of entries.
            ///
            /// It is exact unless a death is in progress, or an object has left its pointer and is
            /// yet to be dropped. A
            /// [swept](crate::swept) collection counts its live entries one by one.
            #[must_use]
            pub fn len(&self) -> usize
            where
                $($weak)*
            {
                self.table.len()
            }

            /// Whether [`len`](Self::len) is zero. A swept collection looks until it finds a live entry.
            #[must_use]
            pub fn is_empty(&self) -> bool
            where
                $($weak)*
            {
                self.table.is_empty()
            }

            /// Removes every entry. Entries that other threads add meanwhile may stay.
            #[doc = by_map!("No load in progress stores its value.", "No load in progress stores its value.")]
            pub fn clear(&self)
            where
                $($weak)*
            {
                self.table.clear();
            }
        }

        impl<$($swept_generics)*, S> $name<$($before,)* S, Swept $(, $after)*> {
            /// Removes the dead entries now, which insertions otherwise do from time to time.
            ///
            /// It makes a pass over the whole collection, and another whenever the last one dropped
            /// something that may have owned an entry's object.
            pub fn sweep(&self)
            where
                $($swept)*
            {
                self.table.sweep();
            }
        }
    };
}
pub(crate) use whole_table_methods;

/// What the value map and the key map share, in terms of the types that their users get.
macro_rules! map_methods {
    (impl[$($generics:tt)*] $map:ty, ($key:ident, $value:ident), [$($weak:tt)*], [$($owned_key:tt)*]) => {
        impl<$($generics)*, S> $map {
            /// Iterates over the values of the live entries.
            #[inline]
            pub fn values(&self) -> BaseIter<'_, $value, P::Flavour>
            where
                $value: Clone,
                $($weak)*
            {
                BaseIter(self.table.values())
            }

            /// Runs `visit` on each live entry in place. It is faster than
            /// [`iter`](Self::iter), and clones nothing.
            ///
            /// `visit` runs under a lock. Objects that it drops have their removals and callbacks put off,
            /// and one that it has visited may be kept alive until this returns.
            ///
            /// # Panics
            ///
            /// If `visit` uses this map.
            #[inline]
            pub fn for_each(&self, visit: impl FnMut(&$key, &$value))
            where
                $($weak)*
            {
                self.table.for_each(visit);
            }

            /// Another name for [`clear`](Self::clear).
            pub fn invalidate_all(&self)
            where
                $($weak)*
            {
                self.table.clear();
            }
        }

        impl<$($generics)*, S> $map
        where
            $($owned_key)*
        {
            /// Iterates over the live entries.
            #[doc(alias = "items")]
            #[inline]
            pub fn iter(&self) -> BaseIter<'_, ($key, $value), P::Flavour>
            where
                $value: Clone,
                $($weak)*
            {
                BaseIter(self.table.entries())
            }

            /// Iterates over the keys of the live entries.
            #[inline]
            pub fn keys(&self) -> BaseIter<'_, $key, P::Flavour>
            where
                $($weak)*
            {
                BaseIter(self.table.keys())
            }

            /// Removes some live entry and gives it.
            #[doc(alias = "popitem")]
            pub fn pop(&self) -> Option<($key, $value)>
            where
                $($weak)*
            {
                self.table.pop()
            }

            /// Does what [`clear`](Self::clear) does, and gives the live entries.
            ///
            /// The iterator skips the objects that die before their turn.
            #[doc = by_map!(
                "It keeps alive only those that a cache was holding.",
                "It keeps none alive. A drop listener gets the values that it does not yield."
            )]
            pub fn drain(&self) -> BaseIntoIter<($key, $value), P::Flavour>
            where
                $($weak)*
            {
                BaseIntoIter(self.table.drain(|entry| entry))
            }
        }
    };
}
pub(crate) use map_methods;

/// What the maps with weak values share.
macro_rules! weak_value_methods {
    (($key:ident, $value:ident), [$($weak:tt)*]) => {
        /// Removes the live entries for which `keep` is false. It runs outside every lock.
        ///
        /// It tests values, so it leaves the load of a key that has none alone.
        /// [`invalidate_where`](Self::invalidate_where) reaches those too.
        pub fn retain(&self, mut keep: impl FnMut(&$key, &$value) -> bool)
        where
            $($weak)*
        {
            self.extract_if(|key, value| !keep(key, value)).for_each(|(_, value)| release(value));
        }

        /// Removes and yields the live entries for which `test` is true, as the iterator reaches them.
        ///
        /// `test` runs outside every lock.
        pub fn extract_if(&self, test: impl FnMut(&$key, &$value) -> bool) -> impl Iterator<Item = ($key, $value)>
        where
            $($weak)*
        {
            self.table.extract_copies(test)
        }
    };
}
pub(crate) use weak_value_methods;

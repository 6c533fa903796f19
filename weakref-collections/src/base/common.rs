//! The methods that the maps and the set share word for word.
//!
//! Each macro takes the struct's parameters, the struct with `_` for its hasher, the bound of the `impl`
//! blocks on what it owns, and the bound of the methods on what it holds weakly.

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

        crate::base::traits::build_and_join!(impl[$($generics)*] $name<$($before,)* _ $(, $after)*>);
    };
}
pub(super) use constructors;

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
            /// It is exact unless a death is in progress, an object has left its pointer and is yet
            /// to be dropped, or a large cache has yet to free what has expired. A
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

            /// Removes every entry. Those that other threads add meanwhile may stay.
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
pub(super) use whole_table_methods;

/// What the value map and the key map share, in terms of the types that their users get.
macro_rules! map_methods {
    (impl[$($generics:tt)*] $map:ty, ($key:ident, $value:ident), [$($weak:tt)*], [$($owned_key:tt)*]) => {
        impl<$($generics)*, S> $map {
            /// Iterates over the values of the live entries. For a cache this does not count as a use.
            #[inline]
            pub fn values(&self) -> BaseIter<'_, $value, P::Flavour>
            where
                $value: Clone,
                $($weak)*
            {
                BaseIter(self.table.values())
            }

            /// Runs `visit` on each live entry in place. It is several times faster than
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

            /// Does what [`invalidate`](Self::invalidate) does, for every key.
            pub fn invalidate_all(&self)
            where
                $($weak)*
            {
                self.table.invalidate_all();
            }
        }

        impl<$($generics)*, S> $map
        where
            $($owned_key)*
        {
            /// Iterates over the live entries. For a cache this does not count as a use.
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

            /// Removes every entry now, and gives the live ones.
            ///
            /// The iterator skips the objects that die before their turn. It keeps alive only those
            /// that a cache was holding. A drop listener gets the values that it does not yield.
            pub fn drain(&self) -> BaseIntoIter<($key, $value), P::Flavour>
            where
                $($weak)*
            {
                BaseIntoIter(self.table.drain(|entry| entry))
            }
        }
    };
}
pub(super) use map_methods;

/// The loaders that take a key as `$key`, and make a probe of it with `$probe`.
macro_rules! loaders {
    ($key:ty => $probe:ty, $value:ident, [$($weak:tt)*]) => {
        /// The live value for `key`, or else the one that `load` makes, which is then stored.
        ///
        /// One loader runs for a key at a time, outside every lock, while other callers for that key
        /// wait for its value. If it panics, one of them takes over.
        ///
        /// If the key is given a value in some other way meanwhile, the loaded one is not stored. The
        /// caller gets the other value, or its own if that has died. [`invalidate`](Self::invalidate)
        /// also keeps the loaded value out, but `remove` and `clear` do not.
        ///
        /// A loader may load other keys, but two that need each other's keys wait for ever. The key's
        /// previous value may still be in its destructor, unless the map loads exclusively.
        ///
        /// # Panics
        ///
        /// If `load` asks this map for its own key. With `Rc`, also if a task is loading the key.
        #[inline]
        pub fn get_or_insert_with(&self, key: $key, load: impl FnOnce() -> $value) -> $value
        where
            $($weak)*
        {
            self.table.get_or_load(<$probe>::new(key, &self.hasher), NoError, load)
        }

        /// Like [`get_or_insert_with`](Self::get_or_insert_with), for a loader that can fail.
        ///
        /// # Errors
        ///
        /// This call's own loader's error. It is neither stored nor shared: a waiter takes over.
        #[inline]
        pub fn try_get_or_insert_with<E>(
            &self,
            key: $key,
            load: impl FnOnce() -> Result<$value, E>,
        ) -> Result<$value, E>
        where
            $($weak)*
        {
            self.table.get_or_load(<$probe>::new(key, &self.hasher), OwnError, load)
        }

        /// Like [`try_get_or_insert_with`](Self::try_get_or_insert_with), but the waiters get the
        /// loader's error too, in an `Arc` or `Rc`, so that a failing source is asked only once.
        ///
        /// The error is not stored: a call that comes later loads again. It goes to the waiters that
        /// use a `_shared` method with the same error type, and one of the others takes over.
        ///
        /// # Errors
        ///
        /// The error of this call's loader, or of the one that it waited for.
        pub fn try_get_or_insert_shared<E: Fits<P::Flavour>>(
            &self,
            key: $key,
            load: impl FnOnce() -> Result<$value, E>,
        ) -> Result<$value, Shared<P, E>>
        where
            $($weak)*
        {
            self.table.get_or_load(<$probe>::new(key, &self.hasher), SharedError, load)
        }

        /// Like [`get_or_insert_with`](Self::get_or_insert_with), but it waits without blocking, on
        /// any runtime, and polls `load` only if it is this call's turn to load.
        ///
        /// Tasks and threads share the one loader. It is safe to cancel: when the loading future is
        /// dropped, a waiter takes over. With `Arc` it is `Send` if `load` is.
        pub fn get_or_insert_async(
            &self,
            key: $key,
            load: impl IntoFuture<Output = $value>,
        ) -> impl Future<Output = $value>
        where
            $($weak)*
        {
            self.table.load_async(<$probe>::new(key, &self.hasher), Want::Any, NoError, load)
        }

        /// Like [`get_or_insert_async`](Self::get_or_insert_async), for a loader that can fail.
        ///
        /// # Errors
        ///
        /// This call's own loader's error. It is neither stored nor shared: a waiter takes over.
        pub fn try_get_or_insert_async<E>(
            &self,
            key: $key,
            load: impl IntoFuture<Output = Result<$value, E>>,
        ) -> impl Future<Output = Result<$value, E>>
        where
            $($weak)*
        {
            self.table.load_async(<$probe>::new(key, &self.hasher), Want::Any, OwnError, load)
        }

        /// Like [`try_get_or_insert_shared`](Self::try_get_or_insert_shared), for an async loader.
        ///
        /// # Errors
        ///
        /// The error of this call's loader, or of the one that it waited for.
        pub fn try_get_or_insert_shared_async<E: Fits<P::Flavour>>(
            &self,
            key: $key,
            load: impl IntoFuture<Output = Result<$value, E>>,
        ) -> impl Future<Output = Result<$value, Shared<P, E>>>
        where
            $($weak)*
        {
            self.table.load_async(<$probe>::new(key, &self.hasher), Want::Any, SharedError, load)
        }

        /// Runs `load` whether or not `key` has a value, and stores what it gives in that one's place.
        ///
        /// Meanwhile other callers get the old value at once, or wait as for a load if there is none.
        /// This does not wait for a load or reload of the key that is in progress, but keeps it from
        /// storing its value. [`invalidate`](Self::invalidate), an insertion and a later reload do the
        /// same to this one. After an insertion, the caller gets the inserted value if that is alive.
        ///
        /// # Errors
        ///
        /// The loader's error. The old value stays.
        ///
        /// # Panics
        ///
        /// If the map loads exclusively.
        #[doc(alias = "refresh")]
        pub fn try_reload<E>(
            &self,
            key: $key,
            load: impl FnOnce() -> Result<$value, E>,
        ) -> Result<$value, E>
        where
            $($weak)*
        {
            self.table.reload(<$probe>::new(key, &self.hasher), load)
        }

        /// Like [`try_reload`](Self::try_reload), for an async loader. It starts at its first poll, and
        /// the old value stays if it is cancelled.
        ///
        /// # Errors
        ///
        /// The loader's error.
        pub fn try_reload_async<E>(
            &self,
            key: $key,
            load: impl IntoFuture<Output = Result<$value, E>>,
        ) -> impl Future<Output = Result<$value, E>>
        where
            $($weak)*
        {
            self.table.load_async(<$probe>::new(key, &self.hasher), Want::Reloaded, OwnError, load)
        }
    };
}
pub(super) use loaders;

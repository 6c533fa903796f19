/// The loaders that take a key as `$key`, and make a probe of it with `$probe`.
macro_rules! loaders {
    (
        $with:ident, $try_with:ident, $shared:ident, $async:ident, $try_async:ident, $shared_async:ident;
        [$($query:ident)?] $key:ty => $probe:ty, $value:ident, [$($weak:tt)*]
    ) => {
        /// The live value for `key`, or else the one that `load` makes, which is then stored.
        ///
        /// One loader runs for a key at a time, outside every lock, while other callers for that key
        /// wait for its value. If it panics, one of them takes over.
        ///
        /// If the key is given a value in some other way meanwhile, the loaded one is not stored. The
        /// caller gets the other value, or its own if that has died. [Removing](Self::remove) the key
        /// also keeps the loaded value out.
        ///
        /// A loader may load other keys, but two that need each other's keys wait for ever. The key's
        /// previous value may still be in its
        #[doc = by_map!("destructor, unless the map loads exclusively.", "destructor.")]
        ///
        /// # Panics
        ///
        /// If `load` asks this map for its own key. With `Rc`, also if a task is loading the key.
        #[inline]
        pub fn $with<$($query)?>(&self, key: $key, load: impl FnOnce() -> $value) -> $value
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
        pub fn $try_with<$($query,)? E>(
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
        pub fn $shared<$($query,)? E: Fits<P::Flavour>>(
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
        pub fn $async<$($query)?>(
            &self,
            key: $key,
            load: impl IntoFuture<Output = $value>,
        ) -> impl Future<Output = $value>
        where
            $($weak)*
        {
            self.table.load_async(<$probe>::new(key, &self.hasher), Want::ANY, NoError, load)
        }

        /// Like [`get_or_insert_async`](Self::get_or_insert_async), for a loader that can fail.
        ///
        /// # Errors
        ///
        /// This call's own loader's error. It is neither stored nor shared: a waiter takes over.
        pub fn $try_async<$($query,)? E>(
            &self,
            key: $key,
            load: impl IntoFuture<Output = Result<$value, E>>,
        ) -> impl Future<Output = Result<$value, E>>
        where
            $($weak)*
        {
            self.table.load_async(<$probe>::new(key, &self.hasher), Want::ANY, OwnError, load)
        }

        /// Like [`try_get_or_insert_shared`](Self::try_get_or_insert_shared), for an async loader.
        ///
        /// # Errors
        ///
        /// The error of this call's loader, or of the one that it waited for.
        pub fn $shared_async<$($query,)? E: Fits<P::Flavour>>(
            &self,
            key: $key,
            load: impl IntoFuture<Output = Result<$value, E>>,
        ) -> impl Future<Output = Result<$value, Shared<P, E>>>
        where
            $($weak)*
        {
            self.table.load_async(<$probe>::new(key, &self.hasher), Want::ANY, SharedError, load)
        }
    };
}
pub(crate) use loaders;

/// As `loaders`.
macro_rules! reloaders {
    ($key:ty => $probe:ty, $value:ident, [$($weak:tt)*]) => {
        /// Runs `load` whether or not `key` has a value, and stores what it gives in that one's place.
        ///
        /// Meanwhile other callers get the old value at once, or wait as for a load if there is none.
        /// A plain load of the key that is in progress no longer stores its value. This one stores its own
        /// unless the key is removed or inserted meanwhile, or a reload that began later has stored first.
        /// After an insertion, the caller gets the inserted value if that is alive.
        ///
        #[doc = by_map!("Under exclusive loading it removes the entry, goes ahead of every other caller, and runs \
                         `load` once the old value has been destroyed.", "")]
        ///
        /// # Errors
        ///
        /// The loader's error.
        #[doc = by_map!("The old value stays, unless the map loads exclusively.", "The old value stays.")]
        #[doc(alias = "refresh")]
        pub fn try_reload<E>(
            &self,
            key: $key,
            load: impl FnOnce() -> Result<$value, E>,
        ) -> Result<$value, E>
        where
            $($weak)*
        {
            self.table.load_blocking(<$probe>::new(key, &self.hasher), true, OwnError, load)
        }

        /// Like [`try_reload`](Self::try_reload), for an async loader. It starts at its first poll, and
        /// being cancelled is like failing.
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
            self.table.load_async(<$probe>::new(key, &self.hasher), Want::RELOADED, OwnError, load)
        }
    };
}
pub(crate) use reloaders;

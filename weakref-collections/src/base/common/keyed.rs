/// The methods that seek an entry by a `&$sought`, and make a probe of that with `$probe`.
macro_rules! lookups {
    (
        [$($query:tt)*] [$($borrow:tt)*] $sought:ty => $probe:ty, ($key:ident, $value:ident), [$($weak:tt)*]
        $(#[$removing:meta])*
    ) => {
        /// A clone of the value for `key`, if its entry is alive.
        #[inline]
        pub fn get<$($query)*>(&self, key: &$sought) -> Option<$value>
        where
            $($borrow)* $value: Clone, $($weak)*
        {
            self.table.get(<$probe>::new(key, &self.hasher))
        }

        /// Whether `key` has a live entry.
        pub fn contains_key<$($query)*>(&self, key: &$sought) -> bool
        where
            $($borrow)* $($weak)*
        {
            self.table.contains(&mut <$probe>::new(key, &self.hasher))
        }

        /// Removes the entry for `key`, and gives its value if that is alive. It also keeps a load or reload of
        /// the key that is in progress from storing its value.
        ///
        /// The loader's own caller still gets what it loaded, but a call that starts after this returns does not.
        $(#[$removing])*
        pub fn remove<$($query)*>(&self, key: &$sought) -> Option<$value>
        where
            $($borrow)* $($weak)*
        {
            self.table.remove(<$probe>::new(key, &self.hasher))?.into_value()
        }

        /// Like [`remove`](Self::remove), and gives the stored key too.
        pub fn remove_entry<$($query)*>(&self, key: &$sought) -> Option<($key, $value)>
        where
            $($borrow)* $key: Clone, $($weak)*
        {
            self.table.remove(<$probe>::new(key, &self.hasher))?.into_entry()
        }

        /// Removes the entry for `key` if `test` accepts what [`get`](Self::get) would give, and gives its value.
        ///
        /// `test` runs at most once, with no lock held. If the key is given another value meanwhile, nothing is removed.
        #[doc = by_map!("", "The same holds if an owned value is lent to a closure that can change it.")]
        pub fn remove_if<$($query)*>(&self, key: &$sought, test: impl FnOnce(&$value) -> bool) -> Option<$value>
        where
            $($borrow)* $value: Clone, $($weak)*
        {
            self.table.remove_if(<$probe>::new(key, &self.hasher), test)?.into_value()
        }

        /// Another name for [`remove`](Self::remove).
        pub fn invalidate<$($query)*>(&self, key: &$sought) -> Option<$value>
        where
            $($borrow)* $($weak)*
        {
            self.remove(key)
        }

        /// [Removes](Self::remove) each key that passes `test`, also one that is being loaded and has no value
        /// yet. `test` runs with no lock held.
        pub fn invalidate_where(&self, test: impl FnMut(&$key) -> bool)
        where
            $key: Clone, $($weak)*
        {
            self.table.remove_where(test, |key: &$key| self.table.remove(<$probe>::new(key, &self.hasher)));
        }
    };
}
pub(crate) use lookups;

/// The methods that store a `$given`, which `$incoming` prepares and `$own` turns into a `$value`.
macro_rules! insertions {
    ($key:ty => $probe:ty, $given:ty => $incoming:path, $own:path => $value:ident, [$($weak:tt)*]) => {
        /// Stores `value` for `key`, and gives the live value that was there.
        ///
        /// An entry that exists keeps its first key. Where equal keys can differ, `replace` swaps it.
        #[inline]
        pub fn insert(&self, key: $key, value: $given) -> Option<$value>
        where
            $($weak)*
        {
            self.table.insert(<$probe>::new(key, &self.hasher), $incoming(value), WhichKey::First)?.into_value()
        }

        /// Stores `value` unless `key` has a live value, and tells whether it did.
        pub fn insert_if_absent(&self, key: $key, value: $given) -> bool
        where
            $($weak)*
        {
            self.table.insert_if_absent(&mut <$probe>::new(key, &self.hasher), $incoming(value))
        }

        /// What [`get`](Self::get) gives, or else `value`, which is then stored. It waits for no loader.
        #[doc(alias = "setdefault")]
        pub fn get_or_insert(&self, key: $key, value: $given) -> $value
        where
            $value: Clone, $($weak)*
        {
            self.table.get_or_insert(<$probe>::new(key, &self.hasher), $own(value))
        }
    };
}
pub(crate) use insertions;

/// As `insertions`, for the maps whose equal keys can differ.
macro_rules! replace {
    ($key:ty => $probe:ty, $given:ty => $incoming:path, $value:ident, [$($weak:tt)*]) => {
        /// Like `insert`, but an entry that exists takes `key` too.
        #[doc = by_map!("", "It then lives as long as that key.")]
        pub fn replace(&self, key: $key, value: $given) -> Option<$value>
        where
            $($weak)*
        {
            self.table.insert(<$probe>::new(key, &self.hasher), $incoming(value), WhichKey::New)?.into_value()
        }
    };
}
pub(crate) use replace;

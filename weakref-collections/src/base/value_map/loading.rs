use std::borrow::Borrow;
use std::future::ready;
use std::hash::{BuildHasher, Hash};

use super::BaseValueMap;
use crate::base::bounds::{AsValue, Values};
use crate::base::common::{loaders, reloaders};
use crate::entry::{BorrowedKey, OwnedKey};
use crate::flavour::Fits;
use crate::load::{NoError, OwnError, SharedError};
use crate::pointer::{Eager, Pointer, Shared};
use crate::table::{Want, at_once};

/// Loading.
impl<K: Hash + Eq + Fits<P::Flavour>, P: Pointer, S: BuildHasher, W: 'static, H: Values<P, W>>
    BaseValueMap<K, P, S, W, H>
{
    loaders!(
        get_or_insert_with, try_get_or_insert_with, try_get_or_insert_shared,
        get_or_insert_async, try_get_or_insert_async, try_get_or_insert_shared_async;
        [] K => OwnedKey<K>, P, [P: AsValue<K, W, H>]
    );
    reloaders!(K => OwnedKey<K>, P, [P: AsValue<K, W, H>]);
}

/// Loading in batches.
impl<K, P: Pointer, S: BuildHasher, W: 'static, H: Values<P, W>> BaseValueMap<K, P, S, W, H>
where
    K: Hash + Eq + Clone + Fits<P::Flavour>,
{
    /// The value for each of `keys`, in their order. One call of `load` fetches those that are missing.
    ///
    /// `load` gets the keys that have no value and that nobody else is loading, once each and in order, and
    /// is not called with none. It gives pairs in any order. A key that it leaves out is answered with `None`,
    /// and a pair that it was not asked for is ignored.
    ///
    /// The call then waits for the keys that others are loading, and calls `load` again if they fail. It never
    /// waits while it has a key reserved, so batches cannot deadlock each other. Each key follows the rules
    /// of [`get_or_insert_with`](Self::get_or_insert_with).
    ///
    /// # Errors
    ///
    /// The loader's error. Callers that were waiting for its keys take over.
    ///
    /// ```
    /// use std::sync::Arc;
    /// use weakref_collections::WeakValueMap;
    /// use weakref_core::Slotted;
    ///
    /// let names = WeakValueMap::new();
    /// let ada = names.get_or_insert_with(1, || Arc::new(Slotted::new("Ada")));
    /// let found = names.try_get_or_insert_many([2, 1, 3], |missing| {
    ///     assert_eq!(missing, [2, 3]);
    ///     std::io::Result::Ok([(2, Arc::new(Slotted::new("Bo")))])
    /// })?;
    /// assert_eq!(found, [names.get(&2), Some(ada), None]);
    /// # std::io::Result::Ok(())
    /// ```
    #[doc(alias("get_all", "load_many"))]
    pub fn try_get_or_insert_many<I: IntoIterator<Item = (K, P)>, E>(
        &self,
        keys: impl IntoIterator<Item = K>,
        load: impl FnMut(Vec<K>) -> Result<I, E>,
    ) -> Result<Vec<Option<P>>, E>
    where
        P: AsValue<K, W, H>,
    {
        let (keys, mut load) = ((Vec::from_iter(keys), &self.hasher), load);
        at_once(self.table.load_many(keys, true, move |missing| ready(load(missing))))
    }

    /// Like [`try_get_or_insert_many`](Self::try_get_or_insert_many), for an async loader. It is safe to cancel.
    ///
    /// # Errors
    ///
    /// The loader's error.
    pub fn try_get_or_insert_many_async<
        I: IntoIterator<Item = (K, P)>,
        E,
        L: IntoFuture<Output = Result<I, E>>,
    >(
        &self,
        keys: impl IntoIterator<Item = K>,
        load: impl FnMut(Vec<K>) -> L,
    ) -> impl Future<Output = Result<Vec<Option<P>>, E>>
    where
        P: AsValue<K, W, H>,
    {
        self.table.load_many((Vec::from_iter(keys), &self.hasher), false, load)
    }
}

/// Loading by a borrowed form of the key. The owned key is made only on a miss, and under the lock, as a
/// `Clone` would be.
///
/// ```
/// use weakref_collections::WeakValueMap;
/// use weakref_core::Slotted;
///
/// let shouts = WeakValueMap::<String, Slotted<str>>::new();
/// let shout = shouts.get_or_insert_with_by("hello", || Slotted::new_str("HELLO"));
/// assert_eq!(shouts.get("hello"), Some(shout));
/// ```
impl<K: Hash + Eq + Fits<P::Flavour>, P: Pointer, S: BuildHasher, W: 'static, H: Values<P, W>>
    BaseValueMap<K, P, S, W, H>
{
    loaders!(
        get_or_insert_with_by, try_get_or_insert_with_by, try_get_or_insert_shared_by,
        get_or_insert_async_by, try_get_or_insert_async_by, try_get_or_insert_shared_async_by;
        [Q] &Q => BorrowedKey<'_, Q, K>, P,
        [K: Borrow<Q>, Q: ToOwned<Owned = K> + Hash + Eq + ?Sized, P: AsValue<K, W, H>]
    );
}

impl<K: Hash + Eq + Fits<P::Flavour>, P: Pointer, S: BuildHasher, H: Values<P, Eager>>
    BaseValueMap<K, P, S, Eager, H>
{
    /// Makes every load also wait until the key's previous value is wholly destroyed, so that a
    /// resource such as a locked file is never open twice.
    ///
    /// That holds however the entry has left: by removal, replacement, eviction or expiry. So a thread that
    /// loads a key while it still owns the old value waits for ever, and so does a value's own destructor.
    /// A value that has left its pointer is waited for until it is really dropped.
    ///
    /// # Panics
    ///
    /// When a value is stored whose type has something with a destructor after its slot, as with the option
    /// `first`, because the wait ends when the slot drops. Cloning the map also panics.
    ///
    /// ```
    /// use std::fs::File;
    /// use weakref_collections::WeakValueMap;
    /// use weakref_core::weakrefable;
    ///
    /// #[weakrefable]
    /// struct Store {
    ///     file: File,
    /// }
    ///
    /// let stores = WeakValueMap::new().with_exclusive_loading();
    /// let path = std::env::current_exe()?;
    /// let open = || File::open(&path).map(|file| weakref_core::new!(Store { file }));
    /// let store = stores.try_get_or_insert_with(path.clone(), open)?;
    /// assert!(store.file.metadata()?.is_file());
    /// # std::io::Result::Ok(())
    /// ```
    #[must_use]
    pub fn with_exclusive_loading(mut self) -> Self
    where
        K: Clone,
        P: AsValue<K, Eager, H>,
    {
        self.table.load_exclusively();
        for (key, value) in self.iter() {
            self.table.lease(&mut OwnedKey::new(key, &self.hasher), None, &value);
        }
        self
    }
}

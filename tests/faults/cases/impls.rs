//! [`Collection`] for each collection.

use weakref_collections::{generic, swept};

use super::collections::Signal;
use super::each::{Collection, Object, Target};
use crate::events::Part;
use crate::support::{Hashing, Load};

/// A half of an entry, as a collection takes and gives it.
trait Half: Sized {
    type Stored<'a>;

    fn stored(object: &Object) -> Self::Stored<'_>;
    fn loaded(object: Object) -> Self;
    fn accept(self) -> usize;
}

impl Half for Part {
    type Stored<'a> = Self;

    fn stored(object: &Object) -> Self {
        Self::new(object.number)
    }
    fn loaded(object: Object) -> Self {
        Self::new(object.number)
    }
    fn accept(self) -> usize {
        self.accept()
    }
}

impl Half for Object {
    type Stored<'a> = &'a Self;

    fn stored(object: &Object) -> &Self {
        object
    }
    fn loaded(object: Object) -> Self {
        object
    }
    fn accept(self) -> usize {
        self.number
    }
}

fn accept_entry((key, value): (impl Half, impl Half)) {
    key.accept();
    value.accept();
}

macro_rules! common_methods {
    ($accept:expr $(, $value:tt)?) => {
        fn len(&self) -> usize {
            self.len()
        }
        fn clear(&self) {
            self.clear();
        }
        fn retain(&self, keep: &dyn Fn(usize) -> bool) {
            self.retain(|key $(, $value)?| keep(key.number));
        }
        fn drain(&self, items_to_read: usize) {
            self.drain().take(items_to_read).for_each(|item| _ = $accept(item));
        }
        fn pop(&self) -> bool {
            self.pop().map($accept).is_some()
        }
    };
}

macro_rules! map_methods {
    ($key_half:ty, $value_half:ty, |$key:ident| $sought:expr) => {
        common_methods!(accept_entry, _);

        fn insert(&self, key: &Object, value: &Object) {
            self.insert(<$key_half>::stored(key), <$value_half>::stored(value)).map(Half::accept);
        }
        fn contains(&self, $key: &Target) -> bool {
            self.get($sought).is_some()
        }
        fn remove(&self, $key: &Target) {
            self.remove($sought).map(Half::accept);
        }
        fn extract_if(&self, test: &dyn Fn(usize) -> bool) -> usize {
            self.extract_if(|key, _| test(key.number)).map(accept_entry).count()
        }
        fn remove_if(&self, $key: &Target, test: &dyn Fn() -> bool) -> bool {
            self.remove_if($sought, |_| test()).map(Half::accept).is_some()
        }
        fn invalidate(&self, $key: &Target) {
            self.invalidate($sought).map(Half::accept);
        }
        fn invalidate_all(&self) {
            self.invalidate_all();
        }
        fn invalidate_where(&self, test: &dyn Fn(usize) -> bool) {
            self.invalidate_where(|key| test(key.number));
        }
        fn load(&self, key: &Object, loader: &dyn Fn() -> Object) -> usize {
            self.get_or_insert_with(<$key_half>::stored(key), || Half::loaded(loader())).accept()
        }
        fn load_async<'a>(&'a self, key: &'a Object, loader: Load<'a, Object>) -> Load<'a, usize> {
            let loader = async { Half::loaded(loader.await) };
            let load = self.get_or_insert_async(<$key_half>::stored(key), loader);
            Box::pin(async { load.await.accept() })
        }
    };
}

macro_rules! member_methods {
    ($add:ident) => {
        common_methods!(Half::accept);

        fn insert(&self, key: &Object, _: &Object) {
            self.$add(key);
        }
        fn contains(&self, key: &Target) -> bool {
            self.contains(key)
        }
        fn remove(&self, key: &Target) {
            self.remove(key);
        }
    };
}

macro_rules! set_methods {
    () => {
        member_methods!(insert);

        fn extract_if(&self, test: &dyn Fn(usize) -> bool) -> usize {
            self.extract_if(|key| test(key.number)).count()
        }
    };
}

/// Methods that have the same name and arguments in the trait as in the collection.
macro_rules! forward {
    ($($method:ident($($argument:ident: $type:ty)?)),*) => {$(
        fn $method(&self $(, $argument: $type)?) {
            self.$method($($argument)?);
        }
    )*};
}

macro_rules! implement {
    ($policy:ident $(, $sweep:ident)?) => {
        impl Collection for $policy::ValueMap<Part, Object, Hashing> {
            map_methods!(Part, Object, |key| &Part::sought(key.number));
            forward!(reserve(additional: usize) $(, $sweep())?);
        }

        impl Collection for $policy::Cache<Part, Object, Hashing> {
            map_methods!(Part, Object, |key| &Part::sought(key.number));
            forward!(set_capacity(capacity: u64), release_all(), expire() $(, $sweep())?);

            fn release(&self, key: usize) {
                self.release(&Part::sought(key));
            }
        }

        impl Collection for $policy::KeyMap<Object, Part, Hashing> {
            map_methods!(Object, Part, |key| key);
            forward!(reserve(additional: usize) $(, $sweep())?);
        }

        impl Collection for $policy::IdentityMap<Object, Part, Hashing> {
            map_methods!(Object, Part, |key| key);
            forward!(reserve(additional: usize) $(, $sweep())?);
        }

        impl Collection for $policy::KeyValueMap<Object, Object, Hashing> {
            map_methods!(Object, Object, |key| key);
            forward!(reserve(additional: usize) $(, $sweep())?);
        }

        impl Collection for $policy::Set<Object, Hashing> {
            set_methods!();
            forward!(reserve(additional: usize) $(, $sweep())?);
        }

        impl Collection for $policy::IdentitySet<Object, Hashing> {
            set_methods!();
            forward!(reserve(additional: usize) $(, $sweep())?);
        }

        impl Collection for $policy::List<Object> {
            member_methods!(push);
            forward!($($sweep())?);
        }
    };
}

implement!(generic);
implement!(swept, sweep);

impl Collection for Signal<()> {
    forward!(clear());

    fn len(&self) -> usize {
        self.len()
    }

    fn insert(&self, key: &Object, value: &Object) {
        let part = Part::new(value.number);
        self.subscribe(key, move |_, ()| _ = &part);
    }
}

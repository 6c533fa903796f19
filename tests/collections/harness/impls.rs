//! [`Collection`] for each collection.

use weakref_collections::{generic, swept};

use super::collection::{
    Answers, BatchLoader, Collection, Found, Loaded, Loading, MapOrSet, Rows, Walk,
};
use super::collections::Signal;
use super::objects::{Object, Part, Target};
use crate::support::{Hashing, Load};

/// A collection, as the harness drives it.
#[derive(Debug, Default)]
pub struct Driven<C> {
    pub(super) inner: C,
    /// A `Part` that is stored as a value keeps its object alive.
    pub(super) owns_values: bool,
}

/// A half of an entry, as a collection takes and gives it.
trait Half: Sized {
    type Stored<'a>;

    fn stored(object: &Object, is_owned: bool) -> Self::Stored<'_>;
    fn loaded(object: Object, is_owned: bool) -> Self;
    fn found(&self) -> Found;
    fn accept(self) -> Found {
        self.found()
    }
}

impl Half for Part {
    type Stored<'a> = Self;

    fn stored(object: &Object, is_owned: bool) -> Self {
        Self::new(object.number, is_owned.then(|| object.clone()))
    }
    fn loaded(object: Object, is_owned: bool) -> Self {
        Self::stored(&object, is_owned)
    }
    fn found(&self) -> Found {
        Found { number: self.number, object: self.owned.clone() }
    }
    fn accept(self) -> Found {
        let found = self.found();
        self.accept();
        found
    }
}

impl Half for Object {
    type Stored<'a> = &'a Self;

    fn stored(object: &Object, _: bool) -> &Self {
        object
    }
    fn loaded(object: Object, _: bool) -> Self {
        object
    }
    fn found(&self) -> Found {
        Found { number: self.number, object: Some(self.clone()) }
    }
}

/// What a [`Walk`] gives for a map's entry.
fn weak_half((key, value): (impl Half, impl Half)) -> Object {
    let (key, value) = (key.accept(), value.accept());
    let object = key.object.or(value.object).expect("one half is held weakly");
    assert!(object.partner.is_none() || key.number == value.number, "a member's halves differ");
    object
}

/// `$entry` is what `extend` takes for an object, and `$weak_half` turns an item into an object.
macro_rules! common_methods {
    (|$object:ident| $entry:expr, $weak_half:expr $(, $value:tt)?) => {
        forward!(clear());

        fn len(&self) -> usize {
            self.inner.len()
        }
        fn add(&self, $object: &Object) {
            self.inner.extend([$entry]);
        }
        fn retain(&self, keep: &dyn Fn(usize) -> bool) {
            self.inner.retain(|key $(, $value)?| keep(key.number));
        }
        fn iter(&self) -> Walk<'_> {
            Box::new(self.inner.iter().map($weak_half))
        }
        fn drain(&self) -> Walk<'static> {
            Box::new(self.inner.drain().map($weak_half))
        }
        fn pop(&self) -> Option<Object> {
            self.inner.pop().map($weak_half)
        }
    };
}

macro_rules! map_methods {
    ($key_half:ty, $value_half:ty, |$key:ident| $sought:expr, $entry:expr) => {
        common_methods!(|$key| $entry, weak_half, _);
        forward!(invalidate_all());

        fn insert(&self, key: &Object, value: &Object) -> Option<Found> {
            let value = <$value_half>::stored(value, self.owns_values);
            self.inner.insert(<$key_half>::stored(key, false), value).map(Half::accept)
        }
        fn get(&self, $key: &Target) -> Option<Found> {
            self.inner.get($sought).map(Half::accept)
        }
        fn remove(&self, $key: &Target) -> Option<Found> {
            self.inner.remove($sought).map(Half::accept)
        }
        fn take(&self, $key: &Target) -> Option<Object> {
            self.inner.remove_entry($sought).map(weak_half)
        }
        fn for_each(&self, visit: &mut dyn FnMut(usize)) {
            self.inner.for_each(|key, value| {
                assert_eq!(key.number, value.number);
                visit(key.number);
            });
        }
        fn extract_if<'a>(&'a self, mut test: Box<dyn FnMut(usize) -> bool + 'a>) -> Walk<'a> {
            Box::new(self.inner.extract_if(move |key, _| test(key.number)).map(weak_half))
        }
        fn remove_if(&self, $key: &Target, test: &dyn Fn(Found) -> bool) -> Option<Found> {
            self.inner.remove_if($sought, |value| test(value.found())).map(Half::accept)
        }
        fn invalidate(&self, $key: &Target) -> Option<Found> {
            self.inner.invalidate($sought).map(Half::accept)
        }
        fn invalidate_where(&self, test: &mut dyn FnMut(usize) -> bool) {
            self.inner.invalidate_where(|key| test(key.number));
        }
        fn load_shared(&self, key: &Object, loader: &dyn Fn() -> Loaded) -> Loaded<Found> {
            let loader = || loader().map(|value| Half::loaded(value, self.owns_values));
            let key = <$key_half>::stored(key, false);
            self.inner.try_get_or_insert_shared(key, loader).map(Half::accept).map_err(|it| *it)
        }

        loading_methods!($key_half, try_load: try_get_or_insert_with, try_load_async: try_get_or_insert_async);
        loading_methods!($key_half, reload: try_reload, reload_async: try_reload_async);
    };
}

macro_rules! loading_methods {
    ($key_half:ty, $name:ident: $method:ident, $async_name:ident: $async_method:ident) => {
        fn $name(&self, key: &Object, loader: &dyn Fn() -> Loaded) -> Loaded<Found> {
            let loader = || loader().map(|value| Half::loaded(value, self.owns_values));
            self.inner.$method(<$key_half>::stored(key, false), loader).map(Half::accept)
        }
        fn $async_name<'a>(&'a self, key: &'a Object, loader: Load<'a, Loaded>) -> Loading<'a> {
            let loader = async { loader.await.map(|value| Half::loaded(value, self.owns_values)) };
            let load = self.inner.$async_method(<$key_half>::stored(key, false), loader);
            Box::pin(async { load.await.map(Half::accept) })
        }
    };
}

macro_rules! batch_methods {
    () => {
        fn load_many(&self, keys: &[usize], loader: &dyn Fn(Vec<usize>) -> Rows) -> Answers {
            self.inner.try_get_or_insert_many(parts(keys), |keys| keyed(loader(unparted(keys))))
        }
        fn load_many_async<'a>(
            &'a self,
            keys: &[usize],
            loader: BatchLoader<'a>,
        ) -> Load<'a, Answers> {
            Box::pin(self.inner.try_get_or_insert_many_async(parts(keys), move |keys| {
                let rows = loader(unparted(keys));
                async { keyed(rows.await) }
            }))
        }
    };
}

fn parts(keys: &[usize]) -> Vec<Part> {
    keys.iter().map(|&key| Part::new(key, None)).collect()
}

fn unparted(keys: Vec<Part>) -> Vec<usize> {
    keys.into_iter().map(|key| key.number).collect()
}

fn keyed(rows: Rows) -> Loaded<Vec<(Part, Object)>> {
    Ok(rows?.into_iter().map(|(key, value)| (Part::sought(key), value)).collect())
}

macro_rules! member_methods {
    ($add:ident) => {
        common_methods!(|member| member, std::convert::identity);

        fn insert(&self, key: &Object, _: &Object) -> Option<Found> {
            self.inner.$add(key);
            None
        }
        fn contains(&self, key: &Target) -> bool {
            self.inner.contains(key)
        }
        fn remove(&self, key: &Target) -> Option<Found> {
            self.inner.remove(key).then_some(Found { number: key.number, object: None })
        }
    };
}

macro_rules! set_methods {
    () => {
        member_methods!(insert);

        fn take(&self, key: &Target) -> Option<Object> {
            self.inner.take(key)
        }
        fn for_each(&self, visit: &mut dyn FnMut(usize)) {
            self.inner.for_each(|key| visit(key.number));
        }
        fn extract_if<'a>(&'a self, mut test: Box<dyn FnMut(usize) -> bool + 'a>) -> Walk<'a> {
            Box::new(self.inner.extract_if(move |key| test(key.number)))
        }
    };
}

/// Methods that have the same name and arguments in the trait as in the collection.
macro_rules! forward {
    ($($method:ident($($argument:ident: $type:ty)?)),*) => {$(
        fn $method(&self $(, $argument: $type)?) {
            self.inner.$method($($argument)?);
        }
    )*};
}

fn keyed_by_part(object: &Object) -> (Part, &Object) {
    (Part::new(object.number, None), object)
}

fn keyed_by_object(object: &Object) -> (&Object, Part) {
    (object, Part::new(object.number, None))
}

fn with_partner(object: &Object) -> (&Object, &Object) {
    (object, object.partner.as_ref().unwrap_or(object))
}

macro_rules! implement {
    ($policy:ident $(, $sweep:ident)?) => {
        impl Collection for Driven<$policy::ValueMap<Part, Object, Hashing>> {
            map_methods!(Part, Object, |key| &Part::sought(key.number), keyed_by_part(key));
            batch_methods!();
            forward!(reserve(additional: usize), shrink_to_fit() $(, $sweep())?);
        }

        impl Collection for Driven<$policy::Cache<Part, Object, Hashing>> {
            map_methods!(Part, Object, |key| &Part::sought(key.number), keyed_by_part(key));
            batch_methods!();
            forward!(set_capacity(capacity: u64), release_all(), expire() $(, $sweep())?);

            fn release(&self, key: usize) {
                self.inner.release(&Part::sought(key));
            }
        }

        impl Collection for Driven<$policy::KeyMap<Object, Part, Hashing>> {
            map_methods!(Object, Part, |key| key, keyed_by_object(key));
            forward!(reserve(additional: usize), shrink_to_fit() $(, $sweep())?);
        }

        impl Collection for Driven<$policy::IdentityMap<Object, Part, Hashing>> {
            map_methods!(Object, Part, |key| key, keyed_by_object(key));
            forward!(reserve(additional: usize), shrink_to_fit() $(, $sweep())?);
        }

        impl Collection for Driven<$policy::KeyValueMap<Object, Object, Hashing>> {
            map_methods!(Object, Object, |key| key, with_partner(key));
            forward!(reserve(additional: usize), shrink_to_fit() $(, $sweep())?);
        }

        impl Collection for Driven<$policy::Set<Object, Hashing>> {
            set_methods!();
            forward!(reserve(additional: usize), shrink_to_fit() $(, $sweep())?);
        }

        impl Collection for Driven<$policy::IdentitySet<Object, Hashing>> {
            set_methods!();
            forward!(reserve(additional: usize), shrink_to_fit() $(, $sweep())?);
        }

        impl Collection for Driven<$policy::List<Object>> {
            member_methods!(push);
            forward!($($sweep())?);
        }
    };
}

implement!(generic);
implement!(swept, sweep);

impl Collection for Driven<Signal<()>> {
    forward!(clear());

    fn len(&self) -> usize {
        self.inner.len()
    }

    fn insert(&self, key: &Object, value: &Object) -> Option<Found> {
        let part = Part::new(value.number, None);
        self.inner.subscribe(key, move |_, ()| _ = &part);
        None
    }
}

macro_rules! maps_and_sets {
    ($($name:ident<$($half:ty),+>: $entry:expr, $weak_half:expr;)+) => {$(
        pub type $name = Driven<generic::$name<$($half),+, Hashing>>;

        impl MapOrSet for $name {
            fn with_capacity(capacity: usize) -> Self {
                let inner = generic::$name::with_capacity_and_hasher(capacity, Hashing::default());
                Self { inner, owns_values: false }
            }
            fn from_pair(objects: [&Object; 2]) -> Self {
                Self { inner: FromIterator::from_iter(objects.map($entry)), owns_values: false }
            }
            fn into_objects(self) -> Walk<'static> {
                Box::new(self.inner.into_iter().map($weak_half))
            }
        }
    )+};
}

maps_and_sets! {
    ValueMap<Part, Object>: keyed_by_part, weak_half;
    KeyMap<Object, Part>: keyed_by_object, weak_half;
    IdentityMap<Object, Part>: keyed_by_object, weak_half;
    KeyValueMap<Object, Object>: with_partner, weak_half;
    Set<Object>: std::convert::identity, std::convert::identity;
    IdentitySet<Object>: std::convert::identity, std::convert::identity;
}

//! One interface over every collection.

use std::fmt::Debug;

use super::objects::{Object, Target, number, object};
use super::{Portable, Strong};
use crate::support::Load;

/// A value, or a set's member, as a collection gave it.
#[derive(Debug)]
pub struct Found {
    pub number: usize,
    /// Missing where the collection stores only a number.
    pub object: Option<Object>,
}

pub type Loaded<T = Object> = Result<T, &'static str>;

/// What a batch's loader gives, and what its caller gets.
pub type Rows = Loaded<Vec<(usize, Object)>>;
pub type Answers = Loaded<Vec<Option<Object>>>;

pub type BatchLoader<'a> = Box<dyn Fn(Vec<usize>) -> Load<'a, Rows> + 'a>;

/// The half of each entry that is held weakly, or its key if both are.
pub type Walk<'a> = Box<dyn Iterator<Item = Object> + 'a>;

/// Where a collection owns a key or a value, it stores a `Part` with that object's number. A set
/// stores only the key. Tests are given keys' numbers.
///
/// A `Setup` tells which methods its collection has.
#[allow(unused_variables)]
pub trait Collection: Portable + Debug {
    fn len(&self) -> usize;
    fn clear(&self);
    fn insert(&self, key: &Object, value: &Object) -> Option<Found>;
    /// Only a swept collection has anything to do.
    fn sweep(&self) {}

    /// Stores an entry that stands for this one object.
    fn add(&self, object: &Object) {
        unimplemented!()
    }
    fn contains(&self, key: &Target) -> bool {
        self.get(key).is_some()
    }
    fn remove(&self, key: &Target) -> Option<Found> {
        unimplemented!()
    }
    fn retain(&self, keep: &dyn Fn(usize) -> bool) {
        unimplemented!()
    }
    fn drain(&self) -> Walk<'static> {
        unimplemented!()
    }
    fn pop(&self) -> Option<Object> {
        unimplemented!()
    }

    // Maps and sets.

    /// A set's `take`, or a map's `remove_entry`.
    fn take(&self, key: &Target) -> Option<Object> {
        unimplemented!()
    }
    fn iter(&self) -> Walk<'_> {
        unimplemented!()
    }
    fn for_each(&self, visit: &mut dyn FnMut(usize)) {
        unimplemented!()
    }
    fn extract_if<'a>(&'a self, test: Box<dyn FnMut(usize) -> bool + 'a>) -> Walk<'a> {
        unimplemented!()
    }
    fn reserve(&self, additional: usize) {
        unimplemented!()
    }
    fn shrink_to_fit(&self) {
        unimplemented!()
    }

    // Maps.

    fn get(&self, key: &Target) -> Option<Found> {
        unimplemented!()
    }
    fn remove_if(&self, key: &Target, test: &dyn Fn(Found) -> bool) -> Option<Found> {
        unimplemented!()
    }
    fn invalidate(&self, key: &Target) -> Option<Found> {
        unimplemented!()
    }
    fn invalidate_all(&self) {
        unimplemented!()
    }
    fn invalidate_where(&self, test: &mut dyn FnMut(usize) -> bool) {
        unimplemented!()
    }
    fn try_load(&self, key: &Object, loader: &dyn Fn() -> Loaded) -> Loaded<Found> {
        unimplemented!()
    }
    fn try_load_async<'a>(&'a self, key: &'a Object, loader: Load<'a, Loaded>) -> Loading<'a> {
        unimplemented!()
    }
    fn load_shared(&self, key: &Object, loader: &dyn Fn() -> Loaded) -> Loaded<Found> {
        unimplemented!()
    }
    fn reload(&self, key: &Object, loader: &dyn Fn() -> Loaded) -> Loaded<Found> {
        unimplemented!()
    }
    fn reload_async<'a>(&'a self, key: &'a Object, loader: Load<'a, Loaded>) -> Loading<'a> {
        unimplemented!()
    }

    // The value map and the cache.

    fn load_many(&self, keys: &[usize], loader: &dyn Fn(Vec<usize>) -> Rows) -> Answers {
        unimplemented!()
    }
    fn load_many_async<'a>(&'a self, keys: &[usize], loader: BatchLoader<'a>) -> Load<'a, Answers> {
        unimplemented!()
    }

    // The cache.

    fn set_capacity(&self, capacity: u64) {
        unimplemented!()
    }
    fn release(&self, key: usize) {
        unimplemented!()
    }
    /// The other collections hold nothing.
    fn release_all(&self) {}
    fn expire(&self) {
        unimplemented!()
    }
}

/// A new object for each key, whose number is `offset` more than the key.
pub fn rows(keys: Vec<usize>, offset: usize) -> Rows {
    Ok(keys.into_iter().map(|key| (key, object(key + offset))).collect())
}

pub fn answered(answers: &Answers) -> Vec<Option<usize>> {
    answers.as_ref().unwrap().iter().map(|answer| answer.as_ref().map(number)).collect()
}

pub type Loading<'a> = Load<'a, Loaded<Found>>;

pub type Shared = Strong<dyn Collection>;

/// Loads that cannot fail, and that give the value's number.
impl dyn Collection {
    pub fn load(&self, key: &Object, loader: &dyn Fn() -> Object) -> usize {
        self.try_load(key, &|| Ok(loader())).unwrap().number
    }

    pub fn load_async<'a>(&'a self, key: &'a Object, loader: Load<'a, Object>) -> Load<'a, usize> {
        let load = self.try_load_async(key, Box::pin(async { Ok(loader.await) }));
        Box::pin(async { load.await.unwrap().number })
    }
}

/// What a `dyn Collection` cannot do: be made in place, and be consumed.
pub trait MapOrSet: Collection + Default {
    fn with_capacity(capacity: usize) -> Self;
    fn from_pair(objects: [&Object; 2]) -> Self;
    fn into_objects(self) -> Walk<'static>;

    fn holding(objects: &[Object]) -> Self {
        let collection = Self::default();
        objects.iter().for_each(|object| collection.add(object));
        collection
    }
}

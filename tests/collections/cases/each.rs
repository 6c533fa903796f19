//! One interface over the six maps and sets, so that a test is written once for all of them.

use crate::api::{Slotted, new};
use crate::collections::{
    WeakIdentityMap, WeakIdentitySet, WeakKeyMap, WeakKeyValueMap, WeakSet, WeakValueMap,
};
use crate::{Strong, slotted};

opted_in! {
    /// Equal to any other with the same number.
    #[derive(Debug, PartialEq, Eq, Hash)]
    pub struct Object {
        pub number: usize,
        /// The weak value for a map that needs one besides its weak key.
        partner: Strong<Slotted<usize>>,
    }
}

pub fn object(number: usize) -> Strong<Object> {
    new!(Object { number, partner: slotted(number) })
}

pub fn objects(count: usize) -> Vec<Strong<Object>> {
    (0..count).map(object).collect()
}

/// The objects' numbers, sorted.
pub fn numbers(objects: impl IntoIterator<Item = Strong<Object>>) -> Vec<usize> {
    let mut numbers = Vec::from_iter(objects.into_iter().map(|object| object.number));
    numbers.sort_unstable();
    numbers
}

/// Each entry stands for one object. A map's other half is that object's number or partner.
pub trait Collection: Default {
    fn from_pair(objects: [&Strong<Object>; 2]) -> Self;
    fn with_capacity(capacity: usize) -> Self;
    fn reserve(&self, additional: usize);
    fn shrink_to_fit(&self);
    fn len(&self) -> usize;
    fn add(&self, object: &Strong<Object>);
    /// A set's `take`, or a map's `remove_entry`.
    fn take(&self, object: &Object) -> Option<Strong<Object>>;
    fn iter(&self) -> impl Iterator<Item = Strong<Object>>;
    fn drain(&self) -> impl Iterator<Item = Strong<Object>>;
    fn into_objects(self) -> impl Iterator<Item = Strong<Object>>;
    fn extract_if(&self, test: impl FnMut(usize) -> bool) -> impl Iterator<Item = Strong<Object>>;

    fn holding(objects: &[Strong<Object>]) -> Self {
        let collection = Self::default();
        objects.iter().for_each(|object| collection.add(object));
        collection
    }
}

pub type ValueMap = WeakValueMap<usize, Object>;
pub type KeyMap = WeakKeyMap<Object, usize>;
pub type IdentityMap = WeakIdentityMap<Object, usize>;
pub type KeyValueMap = WeakKeyValueMap<Object, Slotted<usize>>;
pub type Set = WeakSet<Object>;
pub type IdentitySet = WeakIdentitySet<Object>;

/// What a collection yields.
trait Entry {
    /// Checks that the halves belong together.
    fn into_object(self) -> Strong<Object>;
}

impl Entry for Strong<Object> {
    fn into_object(self) -> Strong<Object> {
        self
    }
}

impl Entry for (usize, Strong<Object>) {
    fn into_object(self) -> Strong<Object> {
        assert_eq!(self.0, self.1.number);
        self.1
    }
}

impl Entry for (Strong<Object>, usize) {
    fn into_object(self) -> Strong<Object> {
        (self.1, self.0).into_object()
    }
}

impl Entry for (Strong<Object>, Strong<Slotted<usize>>) {
    fn into_object(self) -> Strong<Object> {
        (**self.1, self.0).into_object()
    }
}

macro_rules! collection {
    ($name:ty, |$object:ident| $item:expr, $take:ident($key:expr), |$($tested:pat_param),+|) => {
        impl Collection for $name {
            fn from_pair(objects: [&Strong<Object>; 2]) -> Self {
                Self::from(objects.map(|$object| $item))
            }

            fn with_capacity(capacity: usize) -> Self {
                Self::with_capacity(capacity)
            }

            fn reserve(&self, additional: usize) {
                self.reserve(additional);
            }

            fn shrink_to_fit(&self) {
                self.shrink_to_fit();
            }

            fn len(&self) -> usize {
                self.len()
            }

            fn add(&self, $object: &Strong<Object>) {
                self.extend([$item]);
            }

            fn take(&self, $object: &Object) -> Option<Strong<Object>> {
                self.$take($key).map(Entry::into_object)
            }

            fn iter(&self) -> impl Iterator<Item = Strong<Object>> {
                self.iter().map(Entry::into_object)
            }

            fn drain(&self) -> impl Iterator<Item = Strong<Object>> {
                self.drain().map(Entry::into_object)
            }

            fn into_objects(self) -> impl Iterator<Item = Strong<Object>> {
                self.into_iter().map(Entry::into_object)
            }

            fn extract_if(
                &self,
                mut test: impl FnMut(usize) -> bool,
            ) -> impl Iterator<Item = Strong<Object>> {
                self.extract_if(move |$($tested),+| test($object.number)).map(Entry::into_object)
            }
        }
    };
}

collection!(ValueMap, |it| (it.number, it), remove_entry(&it.number), |_, it|);
collection!(KeyMap, |it| (it, it.number), remove_entry(it), |it, _|);
collection!(IdentityMap, |it| (it, it.number), remove_entry(it), |it, _|);
collection!(KeyValueMap, |it| (it, &it.partner), remove_entry(it), |it, _|);
collection!(Set, |it| it, take(it), |it|);
collection!(IdentitySet, |it| it, take(it), |it|);

/// Makes six tests of each function that is generic over a [`Collection`].
macro_rules! test_each_collection {
    ($($test:ident),* $(,)?) => {$(
        mod $test {
            super::super::each::test_each_collection!(@tests $test:
                value_map ValueMap, key_map KeyMap, identity_map IdentityMap,
                key_value_map KeyValueMap, set Set, identity_set IdentitySet);
        }
    )*};
    (@tests $test:ident: $($name:ident $collection:ident),*) => {$(
        #[test]
        fn $name() {
            super::$test::<super::super::each::$collection>();
        }
    )*};
}
pub(super) use test_each_collection;

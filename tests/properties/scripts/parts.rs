//! The keys and values of the scripts. Each can panic wherever it runs code.

use std::hash::{Hash, Hasher};

use super::world::{Id, Site, react, trip, with_world};
use super::{Object, Strong, new};

/// Few enough that equal keys are common.
const CLASSES: u32 = 12;

impl Object {
    pub fn new() -> Strong<Self> {
        with_world(|world| {
            let (id, class) = (world.new_id(), world.random.u32(..CLASSES));
            new!(Self { id, class })
        })
    }
}

impl Drop for Object {
    fn drop(&mut self) {
        assert!(with_world(|world| world.dead.insert(self.id)), "an object dropped twice");
        trip(Site::ObjectDrop);
    }
}

/// What is owned. Tokens of one class are equal, and a clone has the same id.
pub struct Token {
    pub id: Id,
    pub class: u32,
    instance: Id,
    reacts: bool,
}

impl Token {
    /// One whose destructor may take further steps.
    pub fn new(id: Id, class: u32) -> Self {
        let mut token = Self::inert(id, class);
        token.reacts = true;
        token
    }

    pub fn inert(id: Id, class: u32) -> Self {
        with_world(|world| {
            let instance = world.new_id();
            world.tokens.insert(instance);
            Self { id, class, instance, reacts: false }
        })
    }
}

impl Clone for Token {
    fn clone(&self) -> Self {
        trip(Site::Clone);
        Self::new(self.id, self.class)
    }
}

impl Drop for Token {
    fn drop(&mut self) {
        assert!(with_world(|world| world.tokens.remove(&self.instance)), "a token dropped twice");
        if self.reacts {
            react();
        }
        trip(Site::TokenDrop);
    }
}

macro_rules! compare_by_class {
    ($($name:ident),*) => {$(
        impl Hash for $name {
            fn hash<H: Hasher>(&self, state: &mut H) {
                trip(Site::Hash);
                self.class.hash(state);
            }
        }

        impl PartialEq for $name {
            fn eq(&self, other: &Self) -> bool {
                trip(Site::Eq);
                self.class == other.class
            }
        }

        impl Eq for $name {}
    )*};
}
compare_by_class!(Object, Token);

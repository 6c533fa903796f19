//! The keys and values of the scripts. Each can panic wherever it runs code.

use std::hash::{Hash, Hasher};
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::Duration;

use super::world::{Id, Site, react, trip, with_world};
use super::{Object, Strong, WeakObject, new};

/// Few enough that equal keys are common.
const CLASSES: u32 = 12;

impl Object {
    pub fn new() -> Strong<Self> {
        with_world(|world| {
            let (id, class) = (world.new_id(), world.random.u32(..CLASSES));
            let object = new!(Self { id, class });
            world.objects.insert(id, Strong::downgrade(&object));
            object
        })
    }

    /// One that not even the world has a weak pointer to, which a cache evicts by a shorter path.
    pub fn stranger() -> Strong<Self> {
        let object = Self::new();
        with_world(|world| world.objects.insert(object.id, WeakObject::new()));
        object
    }
}

impl Drop for Object {
    fn drop(&mut self) {
        assert!(with_world(|world| world.dead.insert(self.id)), "an object dropped twice");
        trip(Site::ObjectDrop);
    }
}

pub fn id(object: Strong<Object>) -> Id {
    object.id
}

/// A clock that the script moves, in whole seconds.
#[derive(Clone, Default)]
pub struct Clock(Arc<AtomicU32>);

impl Clock {
    pub fn shift(&self, seconds: i32) {
        self.0.store(self.now().saturating_add_signed(seconds), Relaxed);
    }

    pub fn now(&self) -> u32 {
        self.0.load(Relaxed)
    }

    pub fn reader(&self) -> impl Fn() -> Duration + use<> {
        let clock = self.clone();
        move || seconds(clock.now())
    }
}

pub fn seconds(count: u32) -> Duration {
    Duration::from_secs(count.into())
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

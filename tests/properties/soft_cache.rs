//! The model of a `SoftCache`: a map, and a list of the values that it keeps, oldest first.

use std::cell::{RefCell, RefMut};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Weak};

use weakref_collections::SoftCache;

use super::Object;
use super::scripts::parts::Token;
use super::scripts::world::{
    Id, Machine, Site, check_scripts, is_dead, react, roll, some_object, survives, trip, with_world,
};
use crate::support::Hashing;

const CAPACITY: u64 = 8;

/// Whether the script itself keeps this object alive.
fn is_held(id: Id) -> bool {
    with_world(|world| world.handles.iter().any(|object| object.id == id))
}

/// Some weigh nothing, and some more than the capacity.
fn weigh(object: &Object) -> u64 {
    [0, 1, 1, 2, 3, CAPACITY + 1][object.class as usize % 6]
}

#[derive(Clone)]
struct Value {
    id: Id,
    weight: u64,
    object: Weak<Object>,
}

#[derive(Clone, Default)]
struct Model {
    values: BTreeMap<u32, Value>,
    kept: Vec<Value>,
    /// The keys that have been used since their value was last let go.
    recent: BTreeSet<u32>,
    /// The keys that have been given a value since their load began.
    overtaken: BTreeSet<u32>,
}

impl Model {
    fn weight(&self) -> u64 {
        self.kept.iter().map(|value| value.weight).sum()
    }

    fn release(&mut self, id: Id) {
        self.kept.retain(|other| other.id != id);
        self.recent.retain(|key| self.values[key].id != id);
    }

    fn get(&mut self, key: u32) -> Option<Id> {
        let value = self.values.get(&key)?.clone();
        self.kept.retain(|other| other.id != value.id);
        if value.weight <= CAPACITY {
            self.kept.push(value.clone());
            self.recent.insert(key);
        }
        while self.weight() > CAPACITY {
            self.release(self.kept[0].id);
        }
        Some(value.id)
    }

    fn remove(&mut self, key: u32) -> Option<Id> {
        self.recent.remove(&key);
        let id = self.values.remove(&key)?.id;
        if !self.recent.iter().any(|key| self.values[key].id == id) {
            self.release(id);
        }
        Some(id)
    }

    fn insert(&mut self, key: u32, value: Value) -> Option<Id> {
        let replaced = self.remove(key);
        self.overtaken.insert(key);
        self.values.insert(key, value);
        self.get(key);
        replaced
    }

    fn release_all(&mut self) {
        self.kept.clear();
        self.recent.clear();
    }
}

struct CacheMachine {
    real: SoftCache<Token, Object, Hashing>,
    model: RefCell<Model>,
    loading: RefCell<Vec<u32>>,
}

impl CacheMachine {
    fn model(&self) -> RefMut<'_, Model> {
        let mut model = self.model.borrow_mut();
        model.values.retain(|_, value| !is_dead(value.id));
        model
    }

    /// Keys are inert, because they drop between the change to the map and that to the list.
    fn use_key(&self, key: u32, object: &Arc<Object>) {
        let (real, token) = (&self.real, Token::inert(0, key));
        let value =
            Value { id: object.id, weight: weigh(object).max(1), object: Arc::downgrade(object) };
        let id = |found: Option<Arc<Object>>| found.map(|object| object.id);
        match roll(6) {
            0 => {
                let expected = self.model().remove(key);
                assert_eq!(id(real.remove(&token)), expected);
            }
            1 | 2 => {
                let expected = self.model().insert(key, value);
                assert_eq!(id(real.insert(token, object)), expected);
            }
            3 | 4 if !self.loading.borrow().contains(&key) => {
                let mut expected = self.model().get(key);
                let loaded = real.get_or_insert_with(token, || {
                    assert_eq!(expected, None, "a loader ran for a key that has a value");
                    self.loading.borrow_mut().push(key);
                    self.model().overtaken.remove(&key);
                    react();
                    trip(Site::Loader);
                    self.loading.borrow_mut().pop();
                    if !self.model().overtaken.contains(&key) {
                        self.model().insert(key, value);
                    }
                    expected = self.model().get(key).or(Some(object.id));
                    Arc::clone(object)
                });
                assert_eq!(Some(loaded.id), expected);
            }
            _ => {
                let expected = self.model().get(key);
                assert_eq!(id(real.get(&token)), expected);
            }
        }
    }
}

impl Machine for CacheMachine {
    fn new(hashing: Hashing) -> Self {
        let real = SoftCache::with_hasher(CAPACITY, hashing).with_weigher(weigh);
        Self { real, model: RefCell::default(), loading: RefCell::default() }
    }

    fn step(&self) {
        match roll(40) {
            0 => {
                self.model().release_all();
                self.model().values.clear();
                self.real.clear();
            }
            1 => {
                self.model().release_all();
                self.real.release_all();
            }
            _ => {
                if !survives(|| self.use_key(roll(10) as u32, &some_object())) {
                    // The order of the list cannot be seen, so it is emptied to agree again.
                    self.loading.borrow_mut().clear();
                    self.model.take();
                    self.real.clear();
                }
            }
        }
    }

    fn check(&self) {
        let Model { values, kept, .. } = self.model().clone();
        assert_eq!((self.real.len(), self.real.weight()), (values.len(), self.model().weight()));
        for (&key, value) in &values {
            assert!(self.real.contains_key(&Token::inert(0, key)));
            let is_kept = kept.iter().any(|other| other.id == value.id);
            let owners = usize::from(is_kept) + usize::from(is_held(value.id));
            assert_eq!(value.object.strong_count(), owners, "owners of {}", value.id);
        }
    }

    fn registrations(&self, object: Id) -> usize {
        self.model().values.values().filter(|value| value.id == object).count()
    }
}

#[test]
fn soft_cache_agrees_with_its_model() {
    check_scripts::<CacheMachine>();
}

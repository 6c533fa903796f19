//! What the models need of each kind of collection, whatever its policy.

use std::time::Duration;

use weakref_collections::RemovalCause;

use super::parts::{Clock, Token};
use super::world::{Collection, Id};
use super::{Object, Strong};
use crate::support::{Hashing, Load, Log};

pub type Value = Strong<Object>;
/// The ids of an entry's key and value. A set's value is 0.
pub type Row = (Id, Id);
pub type Notices = Log<(Id, RemovalCause)>;

/// The arguments of one operation, of which each collection uses some.
pub struct Item {
    pub key: Value,
    pub value: Value,
    pub token: Id,
}

impl Item {
    pub fn token(&self) -> Token {
        Token::new(self.token, self.key.class)
    }
}

/// A map or a set. The methods that take an item give the id of a value.
pub trait Table: Collection {
    fn new(hashing: Hashing, notices: &Notices) -> Self
    where
        Self: Sized;
    /// The half that the listener is given, if there is a listener.
    fn reports(&self) -> Option<fn(Row) -> Id> {
        None
    }
    fn as_map(&self) -> Option<&dyn Map> {
        None
    }
    /// The entry that `item` would make.
    fn row(&self, item: &Item) -> Row;
    /// What decides whether two keys are the same.
    fn identity(&self, item: &Item) -> u32 {
        item.key.class
    }

    fn get(&self, item: &Item) -> Option<Id>;
    fn insert(&self, item: &Item) -> Option<Id>;
    fn replace(&self, item: &Item) -> Option<Id>;
    fn get_or_insert(&self, item: &Item) -> Id;
    /// The loader calls `load`, and then gives the item's value.
    fn get_or_load(&self, item: &Item, load: &mut dyn FnMut()) -> Id;
    fn remove(&self, item: &Item) -> Option<Id>;
    fn take(&self, item: &Item) -> Option<Row>;
    fn pop(&self) -> Option<Row>;
    fn drain(&self) -> Vec<Row>;
    /// Reserves this much room, or gives all of it back for zero.
    fn resize(&self, room: usize);
    fn retain(&self, keep: &dyn Fn(Row) -> bool);
    fn clear(&self);
    fn len(&self) -> usize;
    fn rows(&self) -> Vec<Row>;
}

pub trait Map: Table {
    /// The loader calls `load`, and gives the item's value if that is true.
    fn reload(&self, item: &Item, load: &mut dyn FnMut() -> bool) -> Option<Id>;
    fn invalidate(&self, item: &Item) -> Option<Id>;
    fn invalidate_all(&self);
    /// The test is given each key's [identity](Table::identity).
    fn invalidate_where(&self, goes: &dyn Fn(u32) -> bool);
}

pub type Loaded = Result<Value, ()>;

/// A value map or a cache. Its keys are inert tokens, named by their class.
pub trait Store: Collection {
    fn get(&self, key: u32) -> Option<Value>;
    fn insert(&self, key: u32, value: &Value) -> Option<Value>;
    fn remove(&self, key: u32) -> Option<Value>;
    fn invalidate(&self, key: u32) -> Option<Value>;
    fn invalidate_all(&self);
    fn invalidate_where(&self, goes: &dyn Fn(u32) -> bool);
    fn load(&self, key: u32, load: &mut dyn FnMut() -> Loaded) -> Loaded;
    fn reload(&self, key: u32, load: &mut dyn FnMut() -> Loaded) -> Loaded;
    fn load_async<'a>(&'a self, key: u32, load: Load<'a, Loaded>) -> Load<'a, Loaded>;
    fn reload_async<'a>(&'a self, key: u32, load: Load<'a, Loaded>) -> Load<'a, Loaded>;
    fn len(&self) -> usize;
}

pub struct Settings {
    pub hashing: Hashing,
    pub capacity: u64,
    pub weigher: Option<fn(&Object) -> u64>,
    pub resists_scans: bool,
    pub time_to_idle: Option<Duration>,
    pub time_to_live: Option<Duration>,
    pub clock: Clock,
    pub notices: Notices,
}

impl Settings {
    pub fn new(hashing: Hashing) -> Self {
        Self {
            hashing,
            capacity: 0,
            weigher: None,
            resists_scans: false,
            time_to_idle: None,
            time_to_live: None,
            clock: Clock::default(),
            notices: Notices::new(),
        }
    }
}

/// What only a cache has.
pub trait Bounded: Store {
    fn new(settings: &Settings) -> Self
    where
        Self: Sized;
    fn peek(&self, key: u32) -> Option<Value>;
    fn release(&self, key: u32) -> bool;
    fn release_all(&self);
    fn expire(&self);
    fn clear(&self);
    fn weight(&self) -> u64;
    /// Hits, misses and expirations.
    fn counts(&self) -> [u64; 3];
}

pub type Walk<'a> = Box<dyn DoubleEndedIterator<Item = Value> + 'a>;

pub trait Sequence: Collection {
    fn push(&self, member: &Value);
    fn extend(&self, members: &[Value]);
    fn pop(&self) -> Option<Value>;
    fn remove(&self, member: &Object) -> bool;
    fn contains(&self, member: &Object) -> bool;
    /// The first and the last.
    fn ends(&self) -> [Option<Value>; 2];
    fn iter(&self) -> Walk<'_>;
    fn drain(&self) -> Walk<'_>;
    fn retain(&self, keep: &mut dyn FnMut(&Value) -> bool);
    fn clear(&self);
    fn len(&self) -> usize;
}

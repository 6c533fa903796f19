//! What the models need of each kind of collection, whatever its policy.

use std::collections::BTreeMap;
use std::time::Duration;

use weakref_collections::{CacheStats, RemovalCause};

use super::parts::{Clock, Token};
use super::world::{Collection, Id, roll};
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
pub type Pairs = Result<Vec<(u32, Value)>, ()>;
pub type Answers = Result<Vec<Option<Value>>, ()>;
pub type BatchLoader<'a> = Box<dyn FnMut(Vec<u32>) -> Load<'a, Pairs> + 'a>;

/// A way to remove. Those that take a test are given one that picks a single key.
#[derive(Clone, Copy, PartialEq)]
pub enum Way {
    Remove,
    RemoveEntry,
    Invalidate,
    InvalidateWhere,
    RemoveIf,
    Retain,
    ExtractIf,
    Pop,
    Clear,
    InvalidateAll,
    Drain,
}

impl Way {
    pub fn any() -> Self {
        use Way::*;
        let of_one =
            [Remove, RemoveEntry, Invalidate, InvalidateWhere, RemoveIf, Retain, ExtractIf, Pop];
        if roll(8) == 0 { [Clear, InvalidateAll, Drain][roll(3)] } else { of_one[roll(8)] }
    }

    pub fn takes_all(self) -> bool {
        matches!(self, Self::Clear | Self::InvalidateAll | Self::Drain)
    }

    /// Whether it removes only a key that has a value.
    pub fn needs_a_value(self) -> bool {
        matches!(self, Self::RemoveIf | Self::Retain | Self::ExtractIf | Self::Pop)
    }
}

/// A value map or a cache. Its keys are inert tokens, named by their class.
pub trait Store: Collection {
    fn get(&self, key: u32) -> Option<Value>;
    fn insert(&self, key: u32, value: &Value) -> Option<Value>;
    /// Gives the entries that went, if this way shows them.
    fn remove(&self, way: Way, key: u32) -> Option<Vec<(u32, Value)>>;
    fn load(&self, key: u32, load: &mut dyn FnMut() -> Loaded) -> Loaded;
    fn reload(&self, key: u32, load: &mut dyn FnMut() -> Loaded) -> Loaded;
    fn load_many(&self, keys: &[u32], load: &mut dyn FnMut(Vec<u32>) -> Pairs) -> Answers;
    fn load_async<'a>(&'a self, key: u32, load: Load<'a, Loaded>) -> Load<'a, Loaded>;
    fn reload_async<'a>(&'a self, key: u32, load: Load<'a, Loaded>) -> Load<'a, Loaded>;
    fn load_many_async<'a>(&'a self, keys: &[u32], load: BatchLoader<'a>) -> Load<'a, Answers>;
    fn len(&self) -> usize;
    fn rows(&self) -> BTreeMap<u32, Id>;
}

#[derive(Default)]
pub struct Settings {
    pub hashing: Hashing,
    pub capacity: u64,
    pub weigher: Option<fn(&Object) -> u64>,
    pub time_to_idle: Option<Duration>,
    pub time_to_live: Option<Duration>,
    pub clock: Clock,
    /// With none, the cache has no listener.
    pub notices: Option<Notices>,
}

/// What only a cache has.
pub trait Bounded: Store {
    fn new(settings: &Settings) -> Self
    where
        Self: Sized;
    fn peek(&self, key: u32) -> Option<Value>;
    fn release(&self, key: u32) -> bool;
    fn release_all(&self);
    fn set_capacity(&self, capacity: u64);
    fn capacity(&self) -> u64;
    fn expire(&self);
    fn weight(&self) -> u64;
    fn stats(&self) -> CacheStats;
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

//! One interface over the maps and sets, in terms of ids.

use super::parts::Token;
use super::world::{Id, Site, react, trip};
use super::{
    Object, RemovalCause, Strong, WeakIdentityMap, WeakIdentitySet, WeakKeyMap, WeakKeyValueMap,
    WeakSet, WeakValueMap,
};
use crate::support::{Hashing, Log};

/// The ids of an entry's key and value. A set's value is 0.
pub type Row = (Id, Id);
pub type Notices = Log<(Id, RemovalCause)>;

/// The arguments of one operation, of which each collection uses some.
pub struct Item {
    pub key: Strong<Object>,
    pub value: Strong<Object>,
    pub token: Id,
}

impl Item {
    fn token(&self) -> Token {
        Token::new(self.token, self.key.class)
    }
}

/// The methods that take an item give the id of a value.
pub trait Subject: 'static {
    /// The half that the listener is given, if there is a listener.
    const REPORTS: Option<fn(Row) -> Id> = None;
    /// Whether `get_or_load` reserves its key, and so can be disowned.
    const RESERVES: bool = false;

    fn new(hashing: Hashing, notices: &Notices) -> Self;
    /// The entry that `item` would make.
    fn row(item: &Item) -> Row;
    /// What decides whether two keys are the same.
    fn identity(item: &Item) -> u32 {
        item.key.class
    }

    fn get(&self, item: &Item) -> Option<Id>;
    fn insert(&self, item: &Item) -> Option<Id>;
    fn replace(&self, item: &Item) -> Option<Id>;
    fn get_or_insert(&self, item: &Item) -> Id;
    /// The loader calls `load`, and then gives the item's value.
    fn get_or_load(&self, item: &Item, load: impl FnOnce()) -> Id;
    fn remove(&self, item: &Item) -> Option<Id>;
    fn take(&self, item: &Item) -> Option<Row>;
    fn pop(&self) -> Option<Row>;
    fn drain(&self) -> Vec<Row>;
    /// Reserves this much room, or gives all of it back for zero.
    fn resize(&self, room: usize);
    fn retain(&self, keep: impl Fn(Row) -> bool);
    fn clear(&self);
    fn len(&self) -> usize;
    fn rows(&self) -> Vec<Row>;
}

fn listener(notices: &Notices) -> impl Fn(Token, RemovalCause) + use<> {
    let notices = notices.clone();
    move |token, cause| {
        notices.push((token.id, cause));
        react();
        trip(Site::Callback);
    }
}

/// The methods that read alike for every map, whose halves all have an `id`.
macro_rules! map_methods {
    (|$item:ident| $key:expr, $sought:expr, $value:expr, $loaded:expr, $replace:ident) => {
        fn get(&self, $item: &Item) -> Option<Id> {
            self.get($sought).map(|value| value.id)
        }

        fn insert(&self, $item: &Item) -> Option<Id> {
            self.insert($key, $value).map(|value| value.id)
        }

        fn replace(&self, $item: &Item) -> Option<Id> {
            self.$replace($key, $value).map(|value| value.id)
        }

        fn get_or_insert(&self, $item: &Item) -> Id {
            self.get_or_insert($key, $value).id
        }

        const RESERVES: bool = true;

        fn get_or_load(&self, $item: &Item, load: impl FnOnce()) -> Id {
            let load = || {
                load();
                $loaded
            };
            self.get_or_insert_with($key, load).id
        }

        fn remove(&self, $item: &Item) -> Option<Id> {
            self.remove($sought).map(|value| value.id)
        }

        fn take(&self, $item: &Item) -> Option<Row> {
            self.remove_entry($sought).map(|(key, value)| (key.id, value.id))
        }

        fn pop(&self) -> Option<Row> {
            self.pop().map(|(key, value)| (key.id, value.id))
        }

        fn drain(&self) -> Vec<Row> {
            self.drain().map(|(key, value)| (key.id, value.id)).collect()
        }

        fn resize(&self, room: usize) {
            if room == 0 { self.shrink_to_fit() } else { self.reserve(room) }
        }

        fn retain(&self, keep: impl Fn(Row) -> bool) {
            self.retain(|key, value| keep((key.id, value.id)));
        }

        fn clear(&self) {
            self.clear();
        }

        fn len(&self) -> usize {
            self.len()
        }

        fn rows(&self) -> Vec<Row> {
            self.iter().map(|(key, value)| (key.id, value.id)).collect()
        }
    };
}

impl Subject for WeakValueMap<Token, Object, Hashing> {
    const REPORTS: Option<fn(Row) -> Id> = Some(|(key, _)| key);

    fn new(hashing: Hashing, notices: &Notices) -> Self {
        Self::with_hasher(hashing).with_listener(listener(notices))
    }

    fn row(item: &Item) -> Row {
        (item.token, item.value.id)
    }

    map_methods!(|item| item.token(), &item.token(), &item.value, item.value.clone(), replace);
}

impl Subject for WeakKeyMap<Object, Token, Hashing> {
    const REPORTS: Option<fn(Row) -> Id> = Some(|(_, value)| value);

    fn new(hashing: Hashing, notices: &Notices) -> Self {
        Self::with_hasher(hashing).with_listener(listener(notices))
    }

    fn row(item: &Item) -> Row {
        (item.key.id, item.token)
    }

    map_methods!(|item| &item.key, &item.key, item.token(), item.token(), replace);
}

/// It has no listener, so that owned halves are also seen to leave without one.
impl Subject for WeakIdentityMap<Object, Token, Hashing> {
    fn new(hashing: Hashing, _: &Notices) -> Self {
        Self::with_hasher(hashing)
    }

    fn row(item: &Item) -> Row {
        (item.key.id, item.token)
    }

    fn identity(item: &Item) -> u32 {
        item.key.id
    }

    map_methods!(|item| &item.key, &item.key, item.token(), item.token(), insert);
}

impl Subject for WeakKeyValueMap<Object, Object, Hashing> {
    fn new(hashing: Hashing, _: &Notices) -> Self {
        Self::with_hasher(hashing)
    }

    fn row(item: &Item) -> Row {
        (item.key.id, item.value.id)
    }

    map_methods!(|item| &item.key, &item.key, &item.value, item.value.clone(), replace);
}

macro_rules! set_methods {
    () => {
        fn new(hashing: Hashing, _: &Notices) -> Self {
            Self::with_hasher(hashing)
        }

        fn row(item: &Item) -> Row {
            (item.key.id, 0)
        }

        fn get(&self, item: &Item) -> Option<Id> {
            self.contains(&item.key).then_some(0)
        }

        fn insert(&self, item: &Item) -> Option<Id> {
            (!self.insert(&item.key)).then_some(0)
        }

        fn remove(&self, item: &Item) -> Option<Id> {
            self.remove(&item.key).then_some(0)
        }

        fn take(&self, item: &Item) -> Option<Row> {
            self.take(&item.key).map(|member| (member.id, 0))
        }

        fn pop(&self) -> Option<Row> {
            self.pop().map(|member| (member.id, 0))
        }

        fn drain(&self) -> Vec<Row> {
            self.drain().map(|member| (member.id, 0)).collect()
        }

        fn resize(&self, room: usize) {
            if room == 0 { self.shrink_to_fit() } else { self.reserve(room) }
        }

        fn retain(&self, keep: impl Fn(Row) -> bool) {
            self.retain(|member| keep((member.id, 0)));
        }

        fn clear(&self) {
            self.clear();
        }

        fn len(&self) -> usize {
            self.len()
        }

        fn rows(&self) -> Vec<Row> {
            self.iter().map(|member| (member.id, 0)).collect()
        }
    };
}

impl Subject for WeakSet<Object, Hashing> {
    set_methods!();

    fn replace(&self, item: &Item) -> Option<Id> {
        self.replace(&item.key).map(|_| 0)
    }

    fn get_or_insert(&self, item: &Item) -> Id {
        assert_eq!(self.intern(Strong::clone(&item.key)).class, item.key.class);
        0
    }

    fn get_or_load(&self, item: &Item, load: impl FnOnce()) -> Id {
        self.intern_with(&*item.key, |_| {
            load();
            Strong::clone(&item.key)
        });
        0
    }
}

/// It has only `insert` for the other ways of storing.
impl Subject for WeakIdentitySet<Object, Hashing> {
    set_methods!();

    fn identity(item: &Item) -> u32 {
        item.key.id
    }

    fn replace(&self, item: &Item) -> Option<Id> {
        Subject::insert(self, item)
    }

    fn get_or_insert(&self, item: &Item) -> Id {
        Subject::insert(self, item).unwrap_or(0)
    }

    fn get_or_load(&self, item: &Item, load: impl FnOnce()) -> Id {
        if !self.contains(&item.key) {
            load();
        }
        self.get_or_insert(item)
    }
}

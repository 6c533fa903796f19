//! The maps, as tables.

use weakref_collections::RemovalCause;

use super::*;

fn hear(notices: &Notices, id: Id, cause: RemovalCause) {
    notices.push((id, cause));
    react();
    trip(Site::Callback);
}

fn listener(notices: &Notices) -> impl Fn(Token, RemovalCause) + use<> {
    let notices = notices.clone();
    move |token, cause| hear(&notices, token.id, cause)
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

        fn as_map(&self) -> Option<&dyn Map> {
            Some(self)
        }

        fn get_or_load(&self, $item: &Item, load: &mut dyn FnMut()) -> Id {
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

        fn retain(&self, keep: &dyn Fn(Row) -> bool) {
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

impl Table for ValueMap {
    fn reports(&self) -> Option<fn(Row) -> Id> {
        Some(|(key, _)| key)
    }

    fn new(hashing: Hashing, notices: &Notices) -> Self {
        Self::with_hasher(hashing).with_listener(listener(notices))
    }

    fn row(&self, item: &Item) -> Row {
        (item.token, item.value.id)
    }

    map_methods!(|item| item.token(), &item.token(), &item.value, item.value.clone(), replace);
}

impl Table for KeyMap {
    fn reports(&self) -> Option<fn(Row) -> Id> {
        Some(|(_, value)| value)
    }

    fn new(hashing: Hashing, notices: &Notices) -> Self {
        Self::with_hasher(hashing).with_listener(listener(notices))
    }

    fn row(&self, item: &Item) -> Row {
        (item.key.id, item.token)
    }

    map_methods!(|item| &item.key, &item.key, item.token(), item.token(), replace);
}

/// It has no listener, so that owned halves are also seen to leave without one.
impl Table for IdentityMap {
    fn new(hashing: Hashing, _: &Notices) -> Self {
        Self::with_hasher(hashing)
    }

    fn row(&self, item: &Item) -> Row {
        (item.key.id, item.token)
    }

    fn identity(&self, item: &Item) -> u32 {
        item.key.id
    }

    map_methods!(|item| &item.key, &item.key, item.token(), item.token(), insert);
}

impl Table for KeyValueMap {
    /// Only the cause is compared, since which halves are alive depends on the moment.
    fn reports(&self) -> Option<fn(Row) -> Id> {
        Some(|_| 0)
    }

    fn new(hashing: Hashing, notices: &Notices) -> Self {
        let notices = notices.clone();
        Self::with_hasher(hashing).with_listener(move |_, _, cause| hear(&notices, 0, cause))
    }

    fn row(&self, item: &Item) -> Row {
        (item.key.id, item.value.id)
    }

    map_methods!(|item| &item.key, &item.key, &item.value, item.value.clone(), replace);
}

macro_rules! impl_map {
    ($name:ident, $identity:ident, |$item:ident| $key:expr, $sought:expr, $loaded:expr) => {
        impl Map for $name {
            fn reload(&self, $item: &Item, load: &mut dyn FnMut() -> bool) -> Option<Id> {
                let load = || load().then(|| $loaded).ok_or(());
                self.try_reload($key, load).ok().map(|value| value.id)
            }

            fn invalidate(&self, $item: &Item) -> Option<Id> {
                self.invalidate($sought).map(|value| value.id)
            }

            fn invalidate_all(&self) {
                self.invalidate_all();
            }

            fn invalidate_where(&self, goes: &dyn Fn(u32) -> bool) {
                self.invalidate_where(|key| goes(key.$identity));
            }
        }
    };
}

impl_map!(ValueMap, class, |item| item.token(), &item.token(), item.value.clone());
impl_map!(KeyMap, class, |item| &item.key, &item.key, item.token());
impl_map!(IdentityMap, id, |item| &item.key, &item.key, item.token());
impl_map!(KeyValueMap, class, |item| &item.key, &item.key, item.value.clone());

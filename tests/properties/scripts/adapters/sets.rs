//! The sets, as tables.

use super::*;

macro_rules! set_methods {
    () => {
        fn new(hashing: Hashing, _: &Notices) -> Self {
            Self::with_hasher(hashing)
        }

        fn row(&self, item: &Item) -> Row {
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

        fn retain(&self, keep: &dyn Fn(Row) -> bool) {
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

impl Table for Set {
    set_methods!();

    fn replace(&self, item: &Item) -> Option<Id> {
        self.replace(&item.key).map(|_| 0)
    }

    fn get_or_insert(&self, item: &Item) -> Id {
        assert_eq!(self.intern(Strong::clone(&item.key)).class, item.key.class);
        0
    }

    fn get_or_load(&self, item: &Item, load: &mut dyn FnMut()) -> Id {
        self.intern_with(&*item.key, |_| {
            load();
            Strong::clone(&item.key)
        });
        0
    }
}

/// It has only `insert` for the other ways of storing.
impl Table for IdentitySet {
    set_methods!();

    fn identity(&self, item: &Item) -> u32 {
        item.key.id
    }

    fn replace(&self, item: &Item) -> Option<Id> {
        Table::insert(self, item)
    }

    fn get_or_insert(&self, item: &Item) -> Id {
        Table::insert(self, item).unwrap_or(0)
    }

    fn get_or_load(&self, item: &Item, load: &mut dyn FnMut()) -> Id {
        if !self.contains(&item.key) {
            load();
        }
        self.get_or_insert(item)
    }
}

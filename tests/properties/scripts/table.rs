//! The model of a map or set: a `BTreeMap` from which the dead are swept before each use.

use std::cell::{RefCell, RefMut};
use std::collections::BTreeMap;
use std::mem;
use std::rc::Rc;

use weakref_collections::RemovalCause::{self, Died, Removed, Replaced};

use super::running::{Fate, Loaders};
use super::subjects::{Item, Map, Notices, Row, Table};
use super::world::{
    Id, Machine, Site, Sweep, defuse, is_dead, quietly, react, roll, some_object, survives, trip,
    with_world,
};
use crate::support::{Hashing, on_drop};

#[derive(Clone, Default)]
struct Model {
    rows: BTreeMap<u32, Row>,
    /// The entries that have left since the notices were last checked.
    left: Vec<(Row, RemovalCause)>,
    loads: Loaders,
}

impl Model {
    fn evict(&mut self, cause: RemovalCause, goes: impl Fn(Row) -> bool) {
        let gone = self.rows.values().filter(|&&row| goes(row));
        self.left.extend(gone.map(|&row| (row, cause)));
        self.rows.retain(|_, &mut row| !goes(row));
    }

    /// Removes entries that were chosen by their values, which disowns only their own keys' reloads.
    fn remove_where(&mut self, goes: impl Fn(Row) -> bool) {
        self.loads.disown(|identity| self.rows.get(&identity).is_some_and(|&row| goes(row)));
        self.evict(Removed, goes);
    }

    fn clear(&mut self) {
        self.loads.disown(|_| true);
        self.evict(Removed, |_| true);
    }

    fn sweep(&mut self) {
        self.evict(Died, |(key, value)| is_dead(key) || is_dead(value));
    }

    fn store(&mut self, identity: u32, mut row: Row, swap_key: bool) -> Option<Id> {
        self.loads.overtake(identity);
        let Some(stored) = self.rows.get_mut(&identity) else {
            self.rows.insert(identity, row);
            return None;
        };
        if swap_key {
            mem::swap(&mut stored.0, &mut row.0);
        }
        mem::swap(&mut stored.1, &mut row.1);
        self.left.push((row, Replaced));
        Some(row.1)
    }

    fn remove(&mut self, identity: u32) -> Option<Id> {
        self.loads.disown(|other| other == identity);
        let row = self.rows.remove(&identity)?;
        self.left.push((row, Removed));
        Some(row.1)
    }

    fn get_or_insert(&mut self, identity: u32, row: Row) -> Id {
        if !self.rows.contains_key(&identity) {
            self.store(identity, row, false);
        }
        self.rows[&identity].1
    }

    /// Whether a load of this key would have to wait, which on one thread it cannot.
    fn is_reserved(&self, identity: u32) -> bool {
        !self.rows.contains_key(&identity) && self.loads.reserves(identity)
    }

    /// Gives the value that the loader's caller gets.
    fn finish(&mut self, identity: u32, row: Row, fate: Fate) -> Id {
        match fate {
            Fate::Stored => {
                self.loads.disown(|other| other == identity);
                self.store(identity, row, false);
            }
            Fate::Disowned => return row.1,
            Fate::Overtaken => {}
        }
        self.rows.get(&identity).unwrap_or(&row).1
    }
}

pub struct TableMachine {
    real: Box<dyn Table>,
    notices: Notices,
    model: RefCell<Model>,
}

fn sorted(mut rows: Vec<Row>) -> Vec<Row> {
    rows.sort_unstable();
    rows
}

impl TableMachine {
    pub fn of<T: Table + 'static>(hashing: Hashing) -> Rc<dyn Machine> {
        let (notices, model) = (Notices::new(), RefCell::default());
        Rc::new(Self { real: Box::new(T::new(hashing, &notices)), notices, model })
    }

    fn model(&self) -> RefMut<'_, Model> {
        let mut model = self.model.borrow_mut();
        model.sweep();
        model
    }

    fn expected_rows(&self) -> Vec<Row> {
        sorted(self.model().rows.values().copied().collect())
    }

    fn real_rows(&self) -> Vec<Row> {
        sorted(quietly(|| self.real.rows()))
    }

    /// Deaths are left out, since a swept collection reports them at any time.
    fn notices_heard(&self) -> usize {
        let heard = self.notices.take();
        heard.iter().for_each(|&notice| self.notices.push(notice));
        heard.iter().filter(|notice| notice.1 != Died).count()
    }

    /// After a panic, the operation has had all of its effect or none.
    fn step_on_one_key(&self, item: &Item) {
        let (before, heard_before) = (self.model().clone(), self.notices_heard());
        if survives(|| self.use_key(item)) {
            return;
        }
        let is_unchanged = self.real_rows() == sorted(before.rows.values().copied().collect());
        if is_unchanged && self.notices_heard() == heard_before {
            self.model.replace(before);
        }
    }

    /// Gives `call` a loader that takes further steps, and then tells what has become of the load.
    /// The load counts from before the call, whose sweep may take steps too.
    fn load(&self, identity: u32, is_reload: bool, call: impl FnOnce(&dyn Fn() -> Fate)) {
        let depth = self.model().loads.depth();
        self.model().loads.begin(identity, is_reload);
        let _ended = on_drop(|| self.model().loads.unwind_to(depth));
        call(&|| {
            react();
            react();
            trip(Site::Loader);
            self.model().loads.end()
        });
    }

    fn load_missing(&self, item: &Item) {
        let (identity, row) = (self.real.identity(item), self.real.row(item));
        self.load(identity, false, |loader| {
            let mut expected = None;
            let loaded = self.real.get_or_load(item, &mut || {
                let fate = loader();
                expected = Some(match self.real.as_map() {
                    Some(_) => self.model().finish(identity, row, fate),
                    // A set reserves nothing, so its load is never disowned.
                    None => self.model().get_or_insert(identity, row),
                });
            });
            assert_eq!(Some(loaded), expected);
        });
    }

    fn reload(&self, map: &dyn Map, item: &Item) {
        let (identity, row) = (map.identity(item), map.row(item));
        self.load(identity, true, |loader| {
            let (succeeds, mut expected) = (roll(4) > 0, None);
            let reloaded = map.reload(item, &mut || {
                let fate = loader();
                expected = succeeds.then(|| self.model().finish(identity, row, fate));
                succeeds
            });
            assert_eq!((reloaded, reloaded.is_some()), (expected, succeeds));
        });
    }

    fn use_key(&self, item: &Item) {
        let (real, identity, row) = (&self.real, self.real.identity(item), self.real.row(item));
        let found = self.model().rows.get(&identity).map(|row| row.1);
        let is_reserved = self.model().is_reserved(identity);
        match (roll(12), real.as_map()) {
            (0, _) => assert_eq!(real.get(item), found),
            (1 | 2, _) => {
                let expected = self.model().store(identity, row, false);
                assert_eq!(real.insert(item), expected);
            }
            (3, _) => {
                let expected = self.model().store(identity, row, true);
                assert_eq!(real.replace(item), expected);
            }
            (4, _) => {
                let expected = self.model().remove(identity);
                assert_eq!(real.remove(item), expected);
            }
            (5 | 6, _) if found.is_some() => {
                let mut unused = || panic!("a loader ran for a key that has a value");
                assert_eq!(Some(real.get_or_load(item, &mut unused)), found);
            }
            (5 | 6, _) if !is_reserved => self.load_missing(item),
            (7, _) => {
                let expected = self.model().rows.get(&identity).copied();
                self.model().remove(identity);
                assert_eq!(real.take(item), expected);
            }
            (8, Some(map)) => {
                let expected = self.model().remove(identity);
                assert_eq!(map.invalidate(item), expected);
            }
            (9 | 10, Some(map)) => self.reload(map, item),
            _ => {
                let expected = self.model().get_or_insert(identity, row);
                assert_eq!(real.get_or_insert(item), expected);
            }
        }
    }

    fn pop(&self) {
        let before = self.expected_rows();
        let mut popped = None;
        let finished = survives(|| popped = self.real.pop());
        defuse();
        let after = self.real_rows();
        let missing: Vec<_> = before.iter().filter(|row| !after.contains(row)).copied().collect();
        assert_eq!(missing.len(), before.len().min(1));
        assert!(!finished || popped == missing.first().copied());
        self.model().remove_where(|row| missing.contains(&row));
    }

    /// After a panic it is empty all the same.
    fn drain(&self) {
        let expected = self.expected_rows();
        self.model().clear();
        let mut drained = Vec::new();
        if survives(|| drained = self.real.drain()) {
            assert_eq!(sorted(drained), expected);
        }
    }

    /// After a panic, some of the rejected entries have gone and no others.
    fn retain(&self) {
        let divisor = 2 + roll(3) as Id;
        let keep = |(key, value): Row| (key + value) % divisor != 1;
        self.model().sweep();
        let finished = survives(|| self.real.retain(&keep));
        let after = if finished { Vec::new() } else { self.real_rows() };
        self.model().remove_where(|row| !keep(row) && !after.contains(&row));
    }

    /// After a panic, some of the chosen entries have gone and no others.
    fn invalidate_many(&self, map: &dyn Map) {
        let divisor = 1 + roll(4) as u32;
        let goes = |identity| identity % divisor == 0;
        self.model().loads.disown(goes);
        let mut chosen = self.model().rows.clone();
        chosen.retain(|&identity, _| goes(identity));
        let finished = survives(|| match divisor {
            1 => map.invalidate_all(),
            _ => map.invalidate_where(&goes),
        });
        let after = if finished { Vec::new() } else { self.real_rows() };
        chosen.retain(|_, row| !after.contains(row));
        self.model().evict(Removed, |row| chosen.values().any(|&other| other == row));
    }

    /// Often with the key of a load in progress, which chance alone would seldom pick.
    fn some_item(&self) -> Item {
        let token = with_world(|world| world.new_id());
        let item = || Item { key: some_object(), value: some_object(), token };
        let loading = self.model().loads.innermost();
        let mut tries = (0..loading.map_or(0, |_| 8)).map(|_| item());
        tries.find(|item| Some(self.real.identity(item)) == loading).unwrap_or_else(item)
    }
}

impl Machine for TableMachine {
    fn step(&self) {
        match roll(40) {
            0 => {
                self.model().clear();
                quietly(|| self.real.clear());
            }
            1 => quietly(|| self.pop()),
            2 => quietly(|| self.retain()),
            3 => assert_eq!(self.real_rows(), self.expected_rows()),
            4 if roll(2) == 0 => quietly(|| self.drain()),
            5 => self.real.resize(roll(3) * 30),
            6 | 7 => {
                self.real.as_map().into_iter().for_each(|map| quietly(|| self.invalidate_many(map)))
            }
            _ => self.step_on_one_key(&self.some_item()),
        }
    }

    fn check(&self) {
        let expected = self.expected_rows();
        assert_eq!((self.real.len(), self.real_rows()), (expected.len(), expected));
    }

    fn swept(&self) -> Option<&dyn Sweep> {
        self.real.swept()
    }

    fn check_notices(&self) {
        let left = mem::take(&mut self.model().left);
        let Some(reported) = self.real.reports() else { return };
        let mut due: Vec<_> = left.into_iter().map(|(row, cause)| (reported(row), cause)).collect();
        let mut heard = self.notices.take();
        due.sort_unstable_by_key(|&(id, cause)| (id, cause as u8));
        heard.sort_unstable_by_key(|&(id, cause)| (id, cause as u8));
        assert_eq!(heard, due);
    }

    fn registrations(&self, object: Id) -> usize {
        let model = self.model();
        model
            .rows
            .values()
            .flat_map(|&(key, value)| [key, value])
            .filter(|&id| id == object)
            .count()
    }
}

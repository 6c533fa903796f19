//! The model of a map or set: a `BTreeMap` from which the dead are swept before each use.

use std::cell::{RefCell, RefMut};
use std::collections::{BTreeMap, BTreeSet};
use std::mem;

use super::RemovalCause::{self, Died, Removed, Replaced};
use super::subjects::{Item, Notices, Row, Subject};
use super::world::{
    Id, Machine, Site, defuse, is_dead, quietly, react, roll, some_object, survives, trip,
    with_world,
};
use crate::support::Hashing;

#[derive(Clone, Default)]
struct Model {
    rows: BTreeMap<u32, Row>,
    /// The entries that have left since the last check.
    left: Vec<(Row, RemovalCause)>,
    /// The keys that have been given a value since their load began.
    overtaken: BTreeSet<u32>,
}

impl Model {
    fn evict(&mut self, cause: RemovalCause, goes: impl Fn(Row) -> bool) {
        let gone = self.rows.values().filter(|&&row| goes(row));
        self.left.extend(gone.map(|&row| (row, cause)));
        self.rows.retain(|_, &mut row| !goes(row));
    }

    fn sweep(&mut self) {
        self.evict(Died, |(key, value)| is_dead(key) || is_dead(value));
    }

    fn store(&mut self, identity: u32, mut row: Row, swap_key: bool) -> Option<Id> {
        self.overtaken.insert(identity);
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
        let row = self.rows.remove(&identity)?;
        self.left.push((row, Removed));
        Some(row.1)
    }

    fn get_or_insert(&mut self, identity: u32, row: Row) -> Id {
        self.overtaken.insert(identity);
        self.rows.entry(identity).or_insert(row).1
    }

    fn finish_load(&mut self, identity: u32, row: Row) -> Id {
        if self.overtaken.contains(&identity) {
            return self.rows.get(&identity).unwrap_or(&row).1;
        }
        self.get_or_insert(identity, row)
    }
}

pub struct TableMachine<S> {
    real: S,
    notices: Notices,
    model: RefCell<Model>,
    /// The keys whose loaders are running, which must not be loaded again.
    loading: RefCell<Vec<u32>>,
}

fn sorted(mut rows: Vec<Row>) -> Vec<Row> {
    rows.sort_unstable();
    rows
}

impl<S: Subject> TableMachine<S> {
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

    fn notices_heard(&self) -> usize {
        let heard = self.notices.take();
        heard.iter().for_each(|&notice| self.notices.push(notice));
        heard.len()
    }

    /// After a panic, the operation has had all of its effect or none.
    fn step_on_one_key(&self, item: &Item) {
        let (before, heard_before) = (self.model().clone(), self.notices_heard());
        if survives(|| self.use_key(item)) {
            return;
        }
        self.loading.borrow_mut().clear();
        let is_unchanged = self.real_rows() == sorted(before.rows.values().copied().collect());
        if is_unchanged && self.notices_heard() == heard_before {
            self.model.replace(before);
        }
    }

    fn use_key(&self, item: &Item) {
        let (real, identity, row) = (&self.real, S::identity(item), S::row(item));
        let found = self.model().rows.get(&identity).map(|row| row.1);
        match roll(8) {
            0 => assert_eq!(real.get(item), found),
            1 | 2 => {
                let expected = self.model().store(identity, row, false);
                assert_eq!(real.insert(item), expected);
            }
            3 => {
                let expected = self.model().store(identity, row, true);
                assert_eq!(real.replace(item), expected);
            }
            4 => {
                let expected = self.model().remove(identity);
                assert_eq!(real.remove(item), expected);
            }
            5 if !self.loading.borrow().contains(&identity) => {
                let mut expected = found;
                let loaded = real.get_or_load(item, || {
                    assert_eq!(found, None, "a loader ran for a key that has a value");
                    self.loading.borrow_mut().push(identity);
                    self.model().overtaken.remove(&identity);
                    react();
                    react();
                    trip(Site::Loader);
                    self.loading.borrow_mut().pop();
                    let finish =
                        if S::RESERVES { Model::finish_load } else { Model::get_or_insert };
                    expected = Some(finish(&mut self.model(), identity, row));
                });
                assert_eq!(Some(loaded), expected);
            }
            6 => {
                let expected = self.model().rows.get(&identity).copied();
                self.model().remove(identity);
                assert_eq!(real.take(item), expected);
            }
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
        self.model().evict(Removed, |row| missing.contains(&row));
    }

    /// After a panic it is empty all the same.
    fn drain(&self) {
        let expected = self.expected_rows();
        self.model().evict(Removed, |_| true);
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
        let finished = survives(|| self.real.retain(keep));
        let after = if finished { Vec::new() } else { self.real_rows() };
        self.model().evict(Removed, |row| !keep(row) && !after.contains(&row));
    }
}

impl<S: Subject> Machine for TableMachine<S> {
    fn new(hashing: Hashing) -> Self {
        let (notices, model, loading) = (Notices::new(), RefCell::default(), RefCell::default());
        Self { real: S::new(hashing, &notices), notices, model, loading }
    }

    fn step(&self) {
        match roll(40) {
            0 => {
                self.model().evict(Removed, |_| true);
                quietly(|| self.real.clear());
            }
            1 => quietly(|| self.pop()),
            2 => quietly(|| self.retain()),
            3 => assert_eq!(self.real_rows(), self.expected_rows()),
            4 if roll(2) == 0 => quietly(|| self.drain()),
            5 => self.real.resize(roll(3) * 30),
            _ => {
                let token = with_world(|world| world.new_id());
                self.step_on_one_key(&Item { key: some_object(), value: some_object(), token });
            }
        }
    }

    fn check(&self) {
        let expected = self.expected_rows();
        assert_eq!((self.real.len(), self.real_rows()), (expected.len(), expected));

        let left = mem::take(&mut self.model().left);
        let Some(reported) = S::REPORTS else { return };
        let mut due: Vec<_> = left.into_iter().map(|(row, cause)| (reported(row), cause)).collect();
        let mut heard = self.notices.take();
        due.sort_unstable_by_key(|notice| notice.0);
        heard.sort_unstable_by_key(|notice| notice.0);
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

//! The script for a cache: what it holds, evicts, forgets and lets expire, and what it counts.

mod model;

use std::cell::{RefCell, RefMut};
use std::collections::BTreeMap;
use std::mem;
use std::rc::Rc;

use weakref_collections::RemovalCause::{self, Removed};

use self::model::Model;
use super::parts::{id, seconds};
use super::running::Fate;
use super::subjects::{Bounded, Notices, Settings, Value, Way};
use super::world::{
    Id, Machine, Site, Sweep, defuse, handles_to, is_nested, owners_of, quietly, react, roll,
    some_object, survives, trip, upgrade, with_quiet, with_world,
};
use super::{Object, Strong};
use crate::support::{Hashing, on_drop};

/// A value in use keeps this many of its evicted keys, and at most twice as many.
const KEPT_KEYS: usize = 8;
/// Most steps use only this many keys, so that they meet each other's entries.
const BUSY_KEYS: usize = 10;
/// The most that a hit may free besides.
const FREED_BY_A_HIT: u64 = 4;

/// Some weigh nothing, and some more than a small cache's capacity.
fn weigh(object: &Object) -> u64 {
    [0, 1, 1, 2, 3, 9][object.class as usize % 6]
}

pub struct CacheMachine {
    real: Box<dyn Bounded>,
    model: RefCell<Model>,
    settings: Settings,
    keys: usize,
    /// What the steps in progress own, apart from the world's handles.
    in_hand: RefCell<Vec<Value>>,
}

impl CacheMachine {
    pub fn of<C: Bounded + 'static>(hashing: Hashing) -> Rc<dyn Machine> {
        // A large one has the whole policy, and gives memory back as it empties.
        let is_large = matches!(hashing, Hashing::Seeded(_)) && roll(4) == 0;
        let (capacity, keys) = if is_large { (72, 90) } else { ([2, 8, 8, 18][roll(4)], 24) };
        let mut model = Model::default();
        let some_time = || (roll(2) > 0).then(|| 1 + roll(keys / 2) as u32);
        (model.capacity, model.time_to_idle, model.time_to_live) =
            (capacity, some_time(), some_time());
        let settings = Settings {
            hashing,
            capacity,
            weigher: (roll(3) == 0).then_some(weigh),
            time_to_idle: model.time_to_idle.map(seconds),
            time_to_live: model.time_to_live.map(seconds),
            notices: (roll(3) > 0).then(Notices::new),
            ..Settings::default()
        };
        let (real, in_hand) = (Box::new(C::new(&settings)), RefCell::default());
        Rc::new(Self { real, model: model.into(), settings, keys, in_hand })
    }

    fn model(&self) -> RefMut<'_, Model> {
        let mut model = self.model.borrow_mut();
        model.sweep();
        model
    }

    fn weight_of(&self, object: &Object) -> u64 {
        self.settings.weigher.map_or(1, |weigh| weigh(object).max(1))
    }

    /// Owns the values that have several keys, or the order in which those go would decide how each is told.
    fn pin_shared_values(&self) {
        let values = self.model().keys_by_value(|_| true).into_iter();
        let shared = values.filter(|(_, keys)| keys.len() > 1).filter_map(|(id, _)| upgrade(id));
        self.in_hand.borrow_mut().extend(shared);
    }

    /// The number of entries that own a value.
    fn holds_on(&self, id: Id) -> usize {
        let in_hand = self.in_hand.borrow().iter().filter(|value| value.id == id).count();
        owners_of(id) - handles_to(id) - in_hand
    }

    /// An object that lives until the end of this step.
    fn some_object(&self) -> Id {
        let object = some_object();
        self.in_hand.borrow_mut().push(Strong::clone(&object));
        object.id
    }

    /// The owners of a value show how many of its keys were evicted. Releasing the rest shows which.
    fn learn_evictions(&self) {
        let (mut model, mut unsure) = (self.model(), Vec::new());
        let admitted = model.admitted.take();
        for (id, mut keys) in model.keys_by_value(|entry| entry.is_held) {
            let holds = self.holds_on(id);
            assert!(holds <= keys.len(), "{id} has {holds} holds for the keys {keys:?}");
            keys.sort_by_key(|&key| Some(key) != admitted);
            keys[holds..].iter().for_each(|&key| model.evict(key));
            if (1..keys.len()).contains(&holds) {
                unsure.push((keys, holds));
            }
        }
        let is_held = |key| model.entries.get(&key).is_some_and(|entry| entry.is_held);
        assert!(admitted.is_none_or(is_held), "the entry that was just used is not held");
        model.check_evictions();
        assert_eq!(self.real.weight(), model.weight());
        for (keys, holds) in unsure {
            keys.iter().for_each(|&key| _ = model.release(key));
            assert_eq!(keys.iter().filter(|&&key| self.real.release(key)).count(), holds);
        }
        self.learn_forgotten_keys(&mut model);
    }

    fn learn_forgotten_keys(&self, model: &mut Model) {
        let values = model.keys_by_value(|entry| !entry.is_held).into_values();
        for mut keys in values.filter(|keys| keys.len() > KEPT_KEYS) {
            let forgotten = |key| self.real.peek(key).is_none();
            keys.retain(|&key| !forgotten(key) || model.remove(key, Removed).is_none());
            assert!((KEPT_KEYS..=2 * KEPT_KEYS).contains(&keys.len()), "a value kept {keys:?}");
        }
    }

    fn insert(&self, key: u32, object: Value) {
        let expected = self.model().insert(key, object.id, self.weight_of(&object));
        assert_eq!(self.real.insert(key, &object).map(id), expected);
    }

    fn insert_under(&self, keys: usize, object: impl Fn() -> Value) {
        for key in 0..keys as u32 {
            self.insert(key, object());
            self.learn_evictions();
        }
    }

    fn get(&self, key: u32) {
        let was_held = self.model().entries.get(&key).is_some_and(|entry| entry.is_held);
        let (expected, before) = (self.model().get(key), self.real.stats().expirations);
        assert_eq!(self.real.get(key).map(id), expected);
        assert!(!was_held || self.real.stats().expirations <= before + FREED_BY_A_HIT);
    }

    /// Only the loader takes further steps, and only if it `may_nest`.
    fn load(&self, key: u32, object: Id, is_reload: bool, may_nest: bool) {
        let found = if is_reload { None } else { self.model().get(key) };
        let depth = self.model().loads.depth();
        if found.is_none() {
            self.model().loads.begin(key, is_reload);
        }
        let _ended = on_drop(|| self.model().loads.unwind_to(depth));
        let mut expected = found;
        let loader = &mut || {
            assert_eq!(found, None, "a loader ran for a key that has a value");
            with_quiet(!may_nest, || (0..2).for_each(|_| react()));
            trip(Site::Loader);
            self.pin_shared_values();
            let mut model = self.model();
            let fate = model.loads.end();
            if roll(6) == 0 {
                return Err(());
            }
            let object = upgrade(object).unwrap();
            model.stats.loads += 1;
            if fate == Fate::Stored {
                model.loads.disown(|other| other == key);
                model.insert(key, object.id, self.weight_of(&object));
            }
            expected =
                (fate == Fate::Overtaken).then(|| model.touch(key)).flatten().or(Some(object.id));
            Ok(object)
        };
        let got =
            if is_reload { self.real.reload(key, loader) } else { self.real.load(key, loader) };
        assert_eq!(got.ok().map(id), expected);
    }

    fn remove(&self, way: Way, key: u32) {
        let mut model = self.model();
        let gone = self.real.remove(way, key);
        let gone = gone.map(|gone| BTreeMap::from_iter(gone.iter().map(|it| (it.0, it.1.id))));
        let keys = match way {
            Way::Pop => gone.iter().flat_map(BTreeMap::keys).copied().collect(),
            _ if way.takes_all() => (0..self.keys as u32).collect(),
            _ if way.needs_a_value() && model.peek(key).is_none() => Vec::new(),
            _ => vec![key],
        };
        assert!(way != Way::Pop || keys.is_empty() == model.entries.is_empty());
        model.loads.disown(|other| keys.contains(&other));
        let expected = keys.iter().filter_map(|&key| Some((key, model.remove(key, Removed)?)));
        let expected = BTreeMap::from_iter(expected);
        gone.inspect(|gone| assert_eq!(*gone, expected));
    }

    fn use_key(&self, key: u32, object: Id, may_nest: bool) {
        let found = self.model().peek(key);
        let is_reserved = found.is_none() && self.model().loads.reserves(key);
        match roll(16) {
            0 | 1 => self.remove(Way::any(), key),
            2..7 => self.insert(key, upgrade(object).unwrap()),
            7 => {
                let was_held = self.model().release(key);
                assert_eq!(self.real.release(key), was_held);
            }
            8 | 9 => self.load(key, object, true, may_nest),
            10..13 if !is_reserved => self.load(key, object, false, may_nest),
            _ => self.get(key),
        }
    }

    /// One call meets the entries that have aged, and `expire` then frees those that it has left.
    fn pass_time(&self, key: u32, object: Id) {
        // Which keys are forgotten would depend on the order in which the others are freed.
        let values = self.model().keys_by_value(|_| true);
        let may_forget_keys = values.values().any(|keys| keys.len() >= KEPT_KEYS);
        self.settings.clock.shift(roll(6) as i32);
        let idle = self.model().advance_to(self.settings.clock.now());
        match roll(6) {
            _ if may_forget_keys => {}
            // Neither `peek` nor a look-up from inside a callback need free an idle value.
            _ if is_nested() && idle.contains(&key) => {}
            0 if idle.contains(&key) => {}
            0 => assert_eq!(self.real.peek(key).map(id), self.model.borrow().peek(key)),
            1 if !is_nested() => {
                self.real.len();
                assert_eq!(self.real.stats(), self.model().stats, "`len` frees all that is due");
            }
            _ => self.use_key(key, object, false),
        }
        self.real.expire();
        // An idle key may be forgotten in favour of ones that are about to expire.
        for key in idle.into_iter().filter(|&key| may_forget_keys && self.real.peek(key).is_none())
        {
            self.model().remove(key, Removed);
        }
    }

    fn act(&self, may_nest: bool) {
        self.pin_shared_values();
        let loading = self.model().loads.innermost().filter(|_| roll(2) == 0);
        let some_key = || roll(if roll(4) == 0 { self.keys } else { BUSY_KEYS }) as u32;
        let (key, all_keys) = (loading.unwrap_or_else(some_key), 0..self.keys as u32);
        let object = self.some_object();
        match roll(60) {
            0 | 1 => {
                all_keys.for_each(|key| _ = self.model.borrow_mut().release(key));
                self.real.release_all();
            }
            2 => {
                let capacity = self.settings.capacity >> [0, 0, 0, 1, 4][roll(5)];
                self.model().capacity = capacity;
                self.real.set_capacity(capacity);
            }
            3 => self.settings.clock.shift(-(roll(4) as i32)),
            4 | 5 => self.insert_under(self.keys, Object::stranger),
            6 => self.insert_under(3 * KEPT_KEYS, || upgrade(object).unwrap()),
            7..12 => self.insert(key, Object::stranger()),
            12..24 => self.pass_time(key, object),
            _ => self.use_key(key, object, may_nest),
        }
        self.learn_evictions();
    }

    /// What a panic left undone cannot be seen, so the cache is emptied to agree again.
    fn start_again(&self) {
        defuse();
        quietly(|| self.real.remove(Way::Clear, 0));
        self.settings.notices.iter().for_each(|heard| drop(heard.take()));
        self.model.borrow_mut().start_again(self.real.stats());
    }
}

fn sorted(mut notices: Vec<(u32, RemovalCause)>) -> Vec<(u32, RemovalCause)> {
    notices.sort_unstable_by_key(|&(key, cause)| (key, cause as u8));
    notices
}

impl Machine for CacheMachine {
    fn step(&self) {
        let (may_nest, owned) = (with_world(|world| !world.is_quiet), self.in_hand.borrow().len());
        if !survives(|| quietly(|| self.act(may_nest))) {
            self.start_again();
        }
        // One at a time, because a death may take a further step.
        while self.in_hand.borrow().len() > owned {
            let value = self.in_hand.borrow_mut().pop();
            survives(|| drop(value));
        }
    }

    fn check(&self) {
        self.learn_evictions();
        let model = self.model();
        let rows = BTreeMap::from_iter(model.entries.iter().map(|(&key, entry)| (key, entry.id)));
        assert_eq!((self.real.len(), self.real.rows()), (rows.len(), rows));
        assert_eq!(self.real.stats(), model.stats);
        for (id, keys) in model.keys_by_value(|_| true) {
            let held = keys.iter().filter(|key| model.entries[key].is_held).count();
            assert_eq!(self.holds_on(id), held, "holds on {id}");
        }
    }

    fn check_notices(&self) {
        let due = sorted(mem::take(&mut self.model().left));
        self.settings.notices.iter().for_each(|heard| assert_eq!(sorted(heard.take()), due));
    }

    fn registrations(&self, object: Id) -> usize {
        self.model.borrow().keys_where(|entry| entry.id == object && !entry.is_held).len()
    }

    fn glance(&self) {
        self.real.len();
    }

    fn swept(&self) -> Option<&dyn Sweep> {
        self.real.swept()
    }
}

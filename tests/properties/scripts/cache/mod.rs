//! The script for a cache, under either order of eviction and with each kind of expiry.

mod model;

use std::cell::{Cell, RefCell, RefMut};
use std::mem;
use std::rc::Rc;

use weakref_collections::RemovalCause::{self, Died, Expired, Removed};

use self::model::{CAPACITY, Entry, Model};
use super::parts::{Clock, id, seconds};
use super::running::Fate;
use super::subjects::{Bounded, Notices, Settings, Value};
use super::world::{
    Id, Machine, Site, Sweep, defuse, handles_to, owners_of, quietly, react, roll, some_object,
    survives, trip, with_quiet, with_world,
};
use super::{Object, Strong};
use crate::support::{Hashing, on_drop};

/// Few enough that the bounded work of any one call frees all that has expired.
const KEYS: u32 = 10;

/// Some weigh nothing, and some more than the capacity.
fn weigh(object: &Object) -> u64 {
    [0, 1, 1, 2, 3, CAPACITY + 1][object.class as usize % 6]
}

fn entry_for(object: &Value) -> Entry {
    Entry { id: object.id, weight: weigh(object).max(1), since: 0 }
}

pub struct CacheMachine {
    real: Box<dyn Bounded>,
    model: RefCell<Model>,
    clock: Clock,
    notices: Notices,
    /// The real counts when the events were last compared.
    counted: Cell<[u64; 3]>,
}

impl CacheMachine {
    pub fn of<C: Bounded + 'static>(hashing: Hashing) -> Rc<dyn Machine> {
        let mut model = Model::default();
        let some_time = || (roll(3) > 0).then(|| 1 + roll(12) as u32);
        (model.time_to_idle, model.time_to_live) = (some_time(), some_time());
        model.evicts_oldest = roll(2) == 0;
        let settings = Settings {
            capacity: CAPACITY,
            weigher: Some(weigh),
            resists_scans: !model.evicts_oldest,
            time_to_idle: model.time_to_idle.map(seconds),
            time_to_live: model.time_to_live.map(seconds),
            ..Settings::new(hashing)
        };
        let (real, Settings { clock, notices, .. }) = (Box::new(C::new(&settings)), settings);
        Rc::new(Self { real, model: model.into(), clock, notices, counted: Cell::default() })
    }

    fn model(&self) -> RefMut<'_, Model> {
        let mut model = self.model.borrow_mut();
        model.sweep();
        model
    }

    fn load(&self, key: u32, object: &Value, is_reload: bool) {
        let found = if is_reload { None } else { self.model().get(key) };
        let depth = self.model().loads.depth();
        if found.is_none() {
            self.model().loads.begin(key);
        }
        let _ended = on_drop(|| self.model().loads.unwind_to(depth));
        let (mut expected, is_quiet) = (found, with_world(|world| world.is_quiet));
        let loader = &mut || {
            assert_eq!(found, None, "a loader ran for a key that has a value");
            with_quiet(is_quiet, || (0..2).for_each(|_| react()));
            trip(Site::Loader);
            let mut model = self.model();
            let fate = model.loads.end();
            if roll(6) == 0 {
                return Err(());
            }
            if fate == Fate::Stored {
                model.insert(key, entry_for(object));
            }
            expected =
                (fate == Fate::Overtaken).then(|| model.touch(key)).flatten().or(Some(object.id));
            Ok(Strong::clone(object))
        };
        // A replaced value dies before the new one is made recent, so only the loader takes steps.
        let got = quietly(|| {
            if is_reload { self.real.reload(key, loader) } else { self.real.load(key, loader) }
        });
        assert_eq!(got.ok().map(id), expected);
    }

    /// Keys are inert, because they drop between the change to the map and that to the list.
    fn use_key(&self, key: u32, object: &Value) {
        let real = &self.real;
        let check = |expected: &dyn Fn(&mut Model) -> Option<Id>,
                     call: &dyn Fn() -> Option<Value>| {
            let expected = expected(&mut self.model());
            assert_eq!(call().map(id), expected);
        };
        let is_reserved = self.model().peek(key).is_none() && self.model().loads.reserves(key);
        match roll(16) {
            0 => check(&|model| model.remove(key, Removed), &|| real.remove(key)),
            1 => check(&|model| model.invalidate(key), &|| real.invalidate(key)),
            2 => check(&|model| model.peek(key), &|| real.peek(key)),
            3..7 => {
                check(&|model| model.insert(key, entry_for(object)), &|| real.insert(key, object))
            }
            7 => {
                let found = self.model().peek(key);
                let held = found.filter(|&id| self.model().is_kept(id));
                held.inspect(|&id| self.model().release(id));
                assert_eq!(real.release(key), held.is_some());
            }
            8 | 9 => self.load(key, object, true),
            10..13 if !is_reserved => self.load(key, object, false),
            _ => check(&|model| model.get(key), &|| real.get(key)),
        }
    }

    fn invalidate_where(&self, goes: &dyn Fn(u32) -> bool) {
        (0..KEYS).filter(|&key| goes(key)).for_each(|key| _ = self.model().invalidate(key));
        quietly(|| {
            // Otherwise a value with two chosen keys might die with the first, in either order.
            let _alive: Vec<_> = (0..KEYS).map(|key| self.real.peek(key)).collect();
            self.real.invalidate_where(goes);
        });
    }

    fn remove_all(&self) {
        let mut model = self.model();
        (0..KEYS).for_each(|key| _ = model.remove(key, Removed));
    }

    fn act(&self) {
        let loading = self.model().loads.innermost().filter(|_| roll(2) == 0);
        let key = loading.unwrap_or_else(|| roll(KEYS as usize) as u32);
        match roll(60) {
            0 => {
                self.remove_all();
                quietly(|| self.real.clear());
            }
            1 => {
                self.model().release_all();
                self.real.release_all();
            }
            2 => self.invalidate_where(&|other| other % 3 == key % 3),
            3 => self.clock.shift(-(roll(4) as i32)),
            // What has expired dies before the call has its own effect, so no step may come between.
            4..16 => quietly(|| {
                let object = some_object();
                self.clock.shift(roll(6) as i32);
                self.model().advance_to(self.clock.now());
                if roll(4) == 0 { self.real.expire() } else { self.use_key(key, &object) }
            }),
            _ => self.use_key(key, &some_object()),
        }
    }

    /// What a panic left undone cannot be seen, so the cache is emptied to agree again.
    fn start_again(&self) {
        defuse();
        self.remove_all();
        self.real.clear();
        self.real.expire();
        self.swept().inspect(|real| real.sweep());
        self.model().forget_events();
        self.notices.take();
        self.counted.set(self.real.counts());
    }
}

/// An entry that is past its time may be overtaken by the death of its value.
fn blurred(mut notices: Vec<(u32, RemovalCause)>) -> Vec<(u32, RemovalCause)> {
    notices.iter_mut().filter(|notice| notice.1 == Expired).for_each(|notice| notice.1 = Died);
    notices.sort_unstable_by_key(|&(key, cause)| (key, cause as u8));
    notices
}

impl Machine for CacheMachine {
    fn step(&self) {
        let evicts_oldest = self.model().evicts_oldest;
        if !survives(|| if evicts_oldest { self.act() } else { quietly(|| self.act()) }) {
            self.start_again();
        }
        if !evicts_oldest {
            self.model().learn_evictions();
        }
    }

    fn check(&self) {
        let model = self.model();
        assert_eq!((self.real.len(), self.real.weight()), (model.entries.len(), model.weight()));
        for key in 0..KEYS {
            assert_eq!(self.real.peek(key).map(id), model.peek(key));
        }
        for Entry { id, .. } in model.entries.values() {
            assert_eq!(
                owners_of(*id),
                usize::from(model.is_kept(*id)) + handles_to(*id),
                "owners of {id}"
            );
        }
    }

    fn check_notices(&self) {
        let (due, heard) = (mem::take(&mut self.model().events), self.notices.take());
        let (before, now) = (self.counted.replace(self.real.counts()), self.real.counts());
        let [hits, misses, expirations] = [0, 1, 2].map(|index| now[index] - before[index]);
        let expired = heard.iter().filter(|notice| notice.1 == Expired).count() as u64;
        assert_eq!((hits, misses, blurred(heard)), (due.hits, due.misses, blurred(due.left)));
        for (count, [least, most]) in
            [(expired, due.expired_entries), (expirations - expired, due.idle_holds)]
        {
            assert!((least..=most).contains(&count), "{count} expirations, not {least} to {most}");
        }
    }

    fn registrations(&self, object: Id) -> usize {
        self.model().entries.values().filter(|entry| entry.id == object).count()
    }

    fn swept(&self) -> Option<&dyn Sweep> {
        self.real.swept()
    }
}

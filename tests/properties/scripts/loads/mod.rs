//! The script for loads in progress: tasks that start, wait, finish and are cancelled in any order,
//! among invalidations and deaths.
//!
//! It does not say which waiter takes over. It checks that a loader starts only when nothing is in
//! its way, and that once every woken task has run, those who still wait have a reason to.

mod model;

use std::cell::{Cell, RefCell, RefMut};
use std::future::poll_fn;
use std::rc::Rc;
use std::task::Poll;

use self::model::{Call, Model, Stage};
use super::Object;
use super::parts::{Clock, id, seconds};
use super::subjects::{Bounded, Loaded, Settings, Store, Value};
use super::world::{
    Id, Machine, Sweep, defuse, handles_to, is_dead, quietly, roll, some_object, with_world,
};
use crate::support::{Hashing, Task};

const KEYS: usize = 3;
const MOST_CALLS: usize = 8;
const MOST_RESULTS: usize = 3;

#[derive(Clone, Default)]
struct Shared(Rc<RefCell<Model>>);

impl Shared {
    fn get(&self) -> RefMut<'_, Model> {
        let mut model = self.0.borrow_mut();
        model.stored.retain(|_, value| !is_dead(*value));
        model.retired.retain(|&(_, value)| !is_dead(value));
        model
    }

    /// What a loader gives. Most values are new, so that they can die soon.
    fn conclude(&self, call: Id) -> Loaded {
        let value = match roll(8) {
            0 | 1 => return Err(()),
            2 => some_object(),
            _ => Object::new(),
        };
        self.get().end_loader(call, value.id);
        Ok(value)
    }
}

struct Running {
    call: Id,
    task: Task<'static, Loaded>,
    /// Lets the loader finish, which until then asks to be polled again.
    may_finish: Rc<Cell<bool>>,
}

pub struct LoadsMachine {
    real: Rc<dyn Store>,
    /// The same collection, if it is a cache. Its entries live for one second.
    cache: Option<(Rc<dyn Bounded>, Clock)>,
    model: Shared,
    tasks: RefCell<Vec<Running>>,
    /// What the latest calls gave.
    results: RefCell<Vec<Value>>,
}

impl LoadsMachine {
    fn new(real: Rc<dyn Store>, is_exclusive: bool) -> Self {
        let (model, tasks, results) = (Shared::default(), RefCell::default(), RefCell::default());
        model.get().is_exclusive = is_exclusive;
        Self { real, cache: None, model, tasks, results }
    }

    pub fn of(map: Rc<dyn Store>, is_exclusive: bool) -> Rc<dyn Machine> {
        Rc::new(Self::new(map, is_exclusive))
    }

    /// Exclusive loading is for `finish` to ask for, since not every cache has it.
    pub fn of_cache<C: Bounded + 'static>(
        hashing: Hashing,
        is_exclusive: bool,
        finish: fn(C) -> C,
    ) -> Rc<dyn Machine> {
        let settings = Settings {
            capacity: roll(KEYS) as u64,
            resists_scans: roll(2) == 0,
            time_to_live: Some(seconds(1)),
            ..Settings::new(hashing)
        };
        let cache = Rc::new(finish(C::new(&settings)));
        Rc::new(Self {
            cache: Some((cache.clone(), settings.clock)),
            ..Self::new(cache, is_exclusive)
        })
    }

    fn receive(&self, call: Id, loaded: Loaded) {
        let Call { stage, may_get, .. } = self.model.get().calls.remove(&call).unwrap();
        let Ok(value) = loaded else {
            return assert!(stage != Stage::Waiting, "a waiter got another's error");
        };
        assert!(may_get.contains(&value.id), "got {}, not one of {may_get:?}", value.id);
        self.keep(value);
    }

    fn keep(&self, value: Value) {
        self.results.borrow_mut().push(value);
        if self.results.borrow().len() > MOST_RESULTS {
            self.drop_result();
        }
    }

    fn drop_result(&self) {
        let count = self.results.borrow().len();
        let result = (count > 0).then(|| self.results.borrow_mut().swap_remove(roll(count)));
        drop(result);
    }

    fn load_blocking(&self, key: u32) {
        let call = self.model.get().begin(key);
        let loaded = self.real.load(key, &mut || {
            self.model.get().start_loader(call, false);
            self.model.conclude(call)
        });
        self.receive(call, loaded);
    }

    fn spawn(&self, key: u32, is_reload: bool) {
        let (call, may_finish) = (self.model.get().begin(key), Rc::new(Cell::new(false)));
        let (real, model, gate) = (self.real.clone(), self.model.clone(), may_finish.clone());
        let loader = Box::pin(async move {
            model.get().start_loader(call, is_reload);
            poll_fn(|context| {
                context.waker().wake_by_ref();
                if gate.get() { Poll::Ready(()) } else { Poll::Pending }
            })
            .await;
            model.conclude(call)
        });
        let task = Task::new(async move {
            if is_reload { real.reload_async(key, loader) } else { real.load_async(key, loader) }
                .await
        });
        self.poll(Running { call, task, may_finish });
    }

    fn poll(&self, mut running: Running) {
        match running.task.step() {
            Some(loaded) => self.receive(running.call, loaded),
            None => self.tasks.borrow_mut().push(running),
        }
    }

    fn is_waiting(&self, running: &Running) -> bool {
        self.model.get().calls[&running.call].stage == Stage::Waiting
    }

    fn take_task(&self, fits: impl Fn(&Running) -> bool) -> Option<Running> {
        let mut tasks = self.tasks.borrow_mut();
        let fitting: Vec<_> = (0..tasks.len()).filter(|&index| fits(&tasks[index])).collect();
        with_world(|world| world.random.choice(fitting)).map(|index| tasks.swap_remove(index))
    }

    fn cancel(&self) {
        let Some(running) = self.take_task(|_| true) else { return };
        self.model.get().calls.remove(&running.call);
    }

    fn expire(&self) {
        self.cache.iter().for_each(|(cache, _)| cache.expire());
    }

    fn settle(&self) {
        self.expire();
        while let Some(woken) = self.take_task(|run| self.is_waiting(run) && run.task.is_woken()) {
            self.poll(woken);
        }
        let model = self.model.get();
        for call in model.calls.values().filter(|call| call.stage == Stage::Waiting) {
            let must_wait = model.is_blocked(call.key) && !model.stored.contains_key(&call.key);
            assert!(must_wait, "a waiter for key {} was not woken", call.key);
        }
        for &(_, value) in &model.retired {
            let is_in_use = handles_to(value) > 0
                || self.results.borrow().iter().any(|result| result.id == value)
                || model.stored.values().any(|&stored| stored == value);
            assert!(is_in_use, "retired value {value} is being kept alive");
        }
    }

    fn invalidate_many(&self) {
        let divisor = 1 + roll(3) as u32;
        let goes = |key| key % divisor == 0;
        (0..KEYS as u32)
            .filter(|&key| goes(key))
            .for_each(|key| _ = self.model.get().invalidate(key));
        if divisor == 1 { self.real.invalidate_all() } else { self.real.invalidate_where(&goes) }
    }

    /// Expiry retires each value, and leaves its loads alone.
    fn pass_time(&self) {
        let Some((_, clock)) = &self.cache else { return };
        let mut model = self.model.get();
        while let Some((key, value)) = model.stored.pop_first() {
            model.retire(key, Some(value));
        }
        clock.shift(1);
    }

    fn act(&self) {
        if roll(12) == 0 {
            self.pass_time();
        }
        let key = roll(KEYS) as u32;
        let (is_exclusive, stored, is_blocked) = {
            let model = self.model.get();
            (model.is_exclusive, model.stored.get(&key).copied(), model.is_blocked(key))
        };
        let has_room = self.tasks.borrow().len() < MOST_CALLS;
        match roll(32) {
            0..2 => assert_eq!(self.real.get(key).map(id), stored),
            2..5 if stored.is_some() || !is_blocked => self.load_blocking(key),
            2..10 if has_room => self.spawn(key, false),
            10..12 if has_room && !is_exclusive => self.spawn(key, true),
            12 if !is_exclusive => {
                let value = Object::new();
                let expected = self.model.get().insert(key, value.id);
                assert_eq!(self.real.insert(key, &value).map(id), expected);
                self.keep(value);
            }
            13 if !is_exclusive => {
                self.model.get().stored.remove(&key);
                assert_eq!(self.real.remove(key).map(id), stored);
            }
            14..17 => {
                self.model.get().invalidate(key);
                assert_eq!(self.real.invalidate(key).map(id), stored);
            }
            17 => self.invalidate_many(),
            18 | 19 => self.cancel(),
            20..26 => self.take_task(|_| true).into_iter().for_each(|running| {
                running.may_finish.set(!self.is_waiting(&running));
                self.poll(running);
            }),
            26..29 => self.settle(),
            _ => self.drop_result(),
        }
    }
}

impl Machine for LoadsMachine {
    /// Steps come from the callbacks of other deaths, and from `defer_deaths`, but not from within.
    fn step(&self) {
        defuse();
        quietly(|| self.act());
    }

    fn check(&self) {
        assert_eq!(self.real.len(), self.model.get().stored.len());
    }

    fn registrations(&self, object: Id) -> usize {
        let model = self.model.get();
        let retired = model.retired.iter().map(|retired| &retired.1);
        model.stored.values().chain(retired).filter(|&&value| value == object).count()
    }

    fn swept(&self) -> Option<&dyn Sweep> {
        self.real.swept()
    }
}

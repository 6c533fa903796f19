//! The script for loads in progress: loads, reloads and batches that start, wait, finish, fail and are
//! cancelled in any order, among removals of every kind, insertions, expiry and deaths.
//!
//! It does not say which waiter takes over. It checks that a loader starts only when nothing is in its way,
//! that once every woken task has run those who still wait have a reason to, and what `ledger` promises.

mod callers;
mod ledger;
mod model;

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::future::poll_fn;
use std::rc::Rc;
use std::task::Waker;

use self::callers::{Caller, Shared};
use self::model::{Counts, Kind, Model, Stage};
use super::Object;
use super::parts::{Clock, id, seconds};
use super::subjects::{Answers, Bounded, Notices, Settings, Store, Value, Way};
use super::world::{
    Id, Machine, Sweep, defuse, drop_handles, handles_to, quietly, roll, some_object, survives,
    upgrade, with_world,
};
use crate::support::{Hashing, Task};

const KEYS: usize = 3;
const MOST_TASKS: usize = 8;
const MOST_RESULTS: usize = 3;

struct Running {
    caller: Rc<Caller>,
    task: Task<'static, Answers>,
    waker: Rc<Cell<Option<Waker>>>,
}

impl Running {
    fn is_waiting(&self) -> bool {
        !self.caller.is_at(Stage::Loading)
    }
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
            hashing,
            capacity: roll(KEYS + 1) as u64,
            time_to_live: Some(seconds(1)),
            notices: (roll(2) == 0).then(Notices::new),
            ..Settings::default()
        };
        let cache = Rc::new(finish(C::new(&settings)));
        Rc::new(Self {
            cache: Some((cache.clone(), settings.clock)),
            ..Self::new(cache, is_exclusive)
        })
    }

    fn keep(&self, values: Vec<Value>) {
        self.results.borrow_mut().extend(values);
        while self.results.borrow().len() > MOST_RESULTS {
            self.drop_result();
        }
    }

    fn drop_result(&self) {
        let count = self.results.borrow().len();
        let result = (count > 0).then(|| self.results.borrow_mut().swap_remove(roll(count)));
        drop(result);
    }

    /// Whether the script itself owns the value.
    fn is_in_use(&self, value: Id) -> bool {
        handles_to(value) > 0 || self.results.borrow().iter().any(|result| result.id == value)
    }

    fn has_owner(&self, model: &Model, value: Id) -> bool {
        let mut batched = model.calls.values().filter(|call| call.kind == Kind::Batched);
        self.is_in_use(value) || batched.any(|call| call.may_get.contains(&value))
    }

    /// A blocking call must not, since this is the only thread.
    fn might_wait(&self, key: u32, kind: Kind) -> bool {
        let model = self.model.get();
        let never_waits = match kind {
            Kind::Reload => !model.is_exclusive,
            _ => model.stored.get(&key).is_some_and(|&value| self.is_in_use(value)),
        };
        let may_be_owned = |value| self.is_in_use(value) || !model.calls.is_empty();
        !never_waits && (model.is_reserved(key, None) || model.leased(key).any(may_be_owned))
    }

    fn call(&self, kind: Kind, keys: Vec<u32>) {
        let is_blocking = roll(3) == 0 && !keys.iter().any(|&key| self.might_wait(key, kind));
        if !is_blocking && self.tasks.borrow().len() == MOST_TASKS {
            return;
        }
        let caller = Caller::begin(&self.model, kind, keys);
        if is_blocking {
            let mut answers = Err(());
            survives(|| answers = caller.call(&*self.real));
            self.keep(caller.finish(answers));
        } else {
            let waker = Rc::<Cell<_>>::default();
            let mut call = Box::pin(caller.clone().call_async(self.real.clone()));
            let latest = waker.clone();
            let task = Task::new(poll_fn(move |context| {
                latest.set(Some(context.waker().clone()));
                call.as_mut().poll(context)
            }));
            self.poll(Running { caller: caller.clone(), task, waker });
        }
        caller.check_started();
    }

    fn poll(&self, mut running: Running) {
        let mut outcome = Some(Err(()));
        survives(|| outcome = running.task.step());
        let Some(answers) = outcome else { return self.tasks.borrow_mut().push(running) };
        drop(running.task);
        self.keep(running.caller.finish(answers));
    }

    /// Polls a task if it has been woken, and lets its loader finish.
    fn advance(&self, running: Running) {
        running.caller.may_finish.set(!running.is_waiting());
        self.poll(running);
    }

    fn take_task(&self, fits: impl Fn(&Running) -> bool) -> Option<Running> {
        let mut tasks = self.tasks.borrow_mut();
        let fitting: Vec<_> = (0..tasks.len()).filter(|&index| fits(&tasks[index])).collect();
        with_world(|world| world.random.choice(fitting)).map(|index| tasks.swap_remove(index))
    }

    fn has_reason_to_wait(&self, model: &Model, (key, id): (u32, Id)) -> bool {
        let is_leased = model.leased(key).any(|value| self.has_owner(model, value));
        let wants_it = model.calls[&id].kind == Kind::Reload || !model.stored.contains_key(&key);
        wants_it && (is_leased || model.is_reserved(key, Some(id)))
    }

    fn settle(&self) {
        while let Some(woken) = self.take_task(|it| it.is_waiting() && it.task.is_woken()) {
            self.poll(woken);
        }
        for Running { caller, .. } in self.tasks.borrow().iter().filter(|it| it.is_waiting()) {
            let model = self.model.get();
            let has_reason = caller.calls.iter().any(|&call| self.has_reason_to_wait(&model, call));
            assert!(has_reason, "a caller still waits for {:?}", caller.calls);
        }
    }

    fn expire(&self) {
        self.cache.iter().for_each(|(cache, _)| cache.expire());
        self.model.get().expired.clear();
        self.settle();
        let model = self.model.get();
        for &(_, value) in &model.leases {
            let is_stored = model.stored.values().any(|&stored| stored == value);
            assert!(is_stored || self.has_owner(&model, value), "{value} is being kept alive");
        }
    }

    /// Once the script owns nothing and every loader may finish, every call must end.
    fn finish_all(&self) {
        loop {
            drop_handles();
            drop(self.results.take());
            let Some(woken) = self.take_task(|it| it.task.is_woken()) else { break };
            self.advance(woken);
        }
        assert_eq!(self.tasks.borrow().len(), 0, "calls that wait for ever");
    }

    /// Runs a call that never waits, and checks what it has found.
    fn look(&self, key: u32, call: impl FnOnce() -> Option<Value>) -> bool {
        let mut model = self.model.get();
        let (found, could_free) = (call().map(id), !model.expired.is_empty());
        model.check_found(key, found, could_free);
        found.is_some()
    }

    /// Often of a value that the map has had, under this key or another.
    fn insert(&self, key: u32) {
        let leases = self.model.get().leases.clone();
        let old = with_world(|world| world.random.choice(leases));
        let value = match roll(4) {
            0 => old.and_then(|(_, value)| upgrade(value)).unwrap_or_else(some_object),
            1 => self.results.borrow().last().cloned().unwrap_or_else(some_object),
            _ => Object::new(),
        };
        self.look(key, || self.real.insert(key, &value));
        self.model.get().insert(key, value.id);
        self.keep(vec![value]);
    }

    fn remove(&self, way: Way, key: u32) {
        let mut model = self.model.get();
        let gone = self.real.remove(way, key);
        let (shown, could_free) = (gone.iter().flatten(), !model.expired.is_empty());
        let found = |key| shown.clone().find(|it| it.0 == key).map(|it| it.1.id);
        let keys = match way {
            Way::Pop if shown.clone().count() > 0 => shown.clone().map(|it| it.0).collect(),
            _ if way == Way::Pop || way.takes_all() => (0..KEYS as u32).collect(),
            _ => vec![key],
        };
        for key in keys {
            if gone.is_some() {
                model.check_found(key, found(key), could_free);
            }
            if found(key).is_some() || !way.needs_a_value() {
                model.remove(key);
            }
        }
    }

    fn act(&self) {
        if let Some((_, clock)) = self.cache.as_ref().filter(|_| roll(12) == 0) {
            self.model.get().pass_time();
            clock.shift(1);
        }
        let some_key = || roll(KEYS) as u32;
        let key = some_key();
        match roll(80) {
            0..4 => {
                let is_hit = self.look(key, || self.real.get(key));
                let Counts { hits, misses, .. } = &mut self.model.get().counts;
                *if is_hit { hits } else { misses } += 1;
            }
            4..16 => self.call(Kind::Load, vec![key]),
            16..22 => self.call(Kind::Reload, vec![key]),
            22..32 => self.call(Kind::Batched, (0..=roll(4)).map(|_| some_key()).collect()),
            32..36 => self.insert(key),
            36..46 => self.remove(Way::any(), key),
            46..49 => self.take_task(|_| true).into_iter().for_each(|it| it.caller.end(false)),
            // An executor may poll a task that nobody has woken.
            49..51 => self.take_task(|_| true).into_iter().for_each(|running| {
                running.waker.take().into_iter().for_each(Waker::wake);
                self.poll(running);
            }),
            51..66 => {
                self.take_task(|it| it.task.is_woken()).into_iter().for_each(|it| self.advance(it))
            }
            66..70 => self.settle(),
            70..72 => self.expire(),
            72 => self.finish_all(),
            _ => self.drop_result(),
        }
    }

    /// A call that is still in progress may have been counted already.
    fn check_counts(&self, cache: &dyn Bounded) {
        let (stats, model) = (cache.stats(), self.model.get());
        let Counts { hits, misses, either, loads } = model.counts;
        let pending = model.calls.values().filter(|call| call.kind != Kind::Reload).count() as u64;
        let ended = hits + misses + either;
        assert!(
            stats.hits >= hits
                && stats.misses >= misses
                && (ended..=ended + pending).contains(&(stats.hits + stats.misses)),
            "{stats:?}, after {hits} hits, {misses} misses and {either} others, with {pending} pending"
        );
        assert_eq!(stats.loads, loads);
        assert!(cache.weight() <= cache.capacity());
    }

    fn entries_for(&self, object: Id) -> usize {
        self.model.get().stored.values().filter(|&&value| value == object).count()
    }

    /// The keys under which an object is leased, as often as it was.
    fn leases_on(&self, object: Id) -> Vec<u32> {
        self.model.get().leases.iter().filter(|it| it.1 == object).map(|it| it.0).collect()
    }
}

impl Machine for LoadsMachine {
    /// Steps come from the callbacks of other deaths, and from `defer_deaths`, but not from within.
    fn step(&self) {
        defuse();
        quietly(|| self.act());
    }

    /// It leaves expired entries for the steps to meet.
    fn check(&self) {
        if self.model.get().expired.is_empty() {
            let stored = self.model.get().stored.clone();
            assert_eq!((self.real.len(), self.real.rows()), (stored.len(), stored));
        }
        self.cache.iter().for_each(|(cache, _)| self.check_counts(&**cache));
    }

    fn registrations(&self, object: Id) -> usize {
        let entries = if self.cache.is_some() { 0 } else { self.entries_for(object) };
        entries + BTreeSet::from_iter(self.leases_on(object)).len()
    }

    /// A cache's entry may be held, a value may be leased twice, and a load that waits for one marks it.
    fn unsure_registrations(&self, object: Id) -> usize {
        let expired = self.model.get().expired.iter().filter(|&&value| value == object).count();
        let leases = self.leases_on(object).len();
        self.entries_for(object) + expired + leases + leases.min(1) - self.registrations(object)
    }

    fn swept(&self) -> Option<&dyn Sweep> {
        self.real.swept()
    }
}

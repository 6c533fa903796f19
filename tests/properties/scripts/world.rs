//! What every script has: objects, their callbacks, injected panics and nested steps.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::rc::{Rc, Weak};
use std::{mem, thread};

use fastrand::Rng;

use super::parts::Token;
use super::{Finalizer, Object, Ref, Strong, WeakObject, defer_deaths, finalize, weakref_count};
use crate::support::{Counter, Hashing, OnDrop, tries, unraisable_during, within_time_limit};

const SCRIPTS: usize = 48;
const STEPS: usize = 150;
const MOST_HANDLES: usize = 16;
const DEEPEST_REACTION: u32 = 3;
const CAN_CATCH_PANICS: bool = cfg!(panic = "unwind");
const INJECTED: &str = "injected";

/// Names an object or a token. No two share one.
pub type Id = u32;

/// A collection beside its model.
pub trait Machine {
    /// Does one random operation on both. The model goes first, so that steps which the real
    /// operation sets off find the two in agreement.
    fn step(&self);
    /// Compares the two, between outermost steps.
    fn check(&self);
    /// The number of weak references that the model has to this object.
    fn registrations(&self, object: Id) -> usize;
    /// How many more it may have, that the model cannot know of.
    fn unsure_registrations(&self, _object: Id) -> usize {
        0
    }
    /// Calls the collection in a way that changes nothing, as a listener might.
    fn glance(&self) {}
    /// The collection, if it is one that has to be swept.
    fn swept(&self) -> Option<&dyn Sweep> {
        None
    }
    /// Compares what a swept collection has right only after a sweep.
    fn check_notices(&self) {}
}

pub trait Sweep {
    fn sweep(&self);
}

/// Any collection, of either policy.
pub trait Collection {
    fn swept(&self) -> Option<&dyn Sweep>;
}

/// Where a panic can be injected.
#[derive(Clone, Copy, PartialEq)]
pub enum Site {
    Hash,
    Eq,
    Clone,
    TokenDrop,
    ObjectDrop,
    /// Also a signal's handler, whose panic reaches the caller too.
    Loader,
    Callback,
}

enum Watcher {
    Ref(#[expect(dead_code, reason = "dropping it cancels the callback")] Ref<Object>),
    Finalizer(Finalizer<Object>),
}

struct Watch {
    object: Id,
    runs: Counter,
    /// `None` once cancelled.
    watcher: Option<Watcher>,
}

/// Nothing that has a destructor of the scripts' is dropped while this is borrowed.
#[derive(Default)]
pub struct World {
    pub random: Rng,
    pub dead: HashSet<Id>,
    /// Those that are yet to be dropped.
    pub tokens: HashSet<Id>,
    last_id: Id,
    pub objects: HashMap<Id, WeakObject>,
    pub handles: Vec<Strong<Object>>,
    watches: Vec<Watch>,
    machine: Option<Weak<dyn Machine>>,
    /// A site, and how many visits to it pass before the panic.
    fuse: Option<(Site, u32)>,
    panics: usize,
    depth: u32,
    reactions: usize,
    pub is_quiet: bool,
}

impl dyn Machine {
    fn take_step(&self) {
        match roll(10) {
            0 | 1 => drop(new_object()),
            2 | 3 => drop_handle(),
            4 => watch(),
            5 if roll(3) == 0 => cancel_watch(),
            _ => self.step(),
        }
    }
}

thread_local! {
    static WORLD: RefCell<World> = RefCell::default();
}

pub fn with_world<R>(work: impl FnOnce(&mut World) -> R) -> R {
    WORLD.with_borrow_mut(work)
}

impl World {
    pub fn new_id(&mut self) -> Id {
        self.last_id += 1;
        self.last_id
    }
}

pub fn roll(sides: usize) -> usize {
    with_world(|world| world.random.usize(..sides))
}

pub fn is_dead(id: Id) -> bool {
    with_world(|world| world.dead.contains(&id))
}

/// A live object that the world has no pointer to counts as having one owner.
pub fn owners_of(id: Id) -> usize {
    with_world(|world| world.objects[&id].strong_count()).max(usize::from(!is_dead(id)))
}

pub fn upgrade(id: Id) -> Option<Strong<Object>> {
    with_world(|world| world.objects[&id].upgrade())
}

/// Whether this step is taken from inside another.
pub fn is_nested() -> bool {
    with_world(|world| world.depth > 0)
}

/// The owners of an object that are the world's.
pub fn handles_to(id: Id) -> usize {
    with_world(|world| world.handles.iter().filter(|object| object.id == id).count())
}

fn new_object() -> Strong<Object> {
    let object = Object::new();
    with_world(|world| {
        if world.handles.len() < MOST_HANDLES {
            world.handles.push(Strong::clone(&object));
        }
    });
    object
}

/// Usually one that exists already.
pub fn some_object() -> Strong<Object> {
    with_world(|world| world.random.choice(&world.handles).cloned()).unwrap_or_else(new_object)
}

fn drop_handle() {
    let handle = with_world(|world| {
        let index = world.random.choice(0..world.handles.len())?;
        Some(world.handles.swap_remove(index))
    });
    drop(handle);
}

pub fn drop_handles() {
    drop(with_world(|world| mem::take(&mut world.handles)));
}

fn watch() {
    let (object, runs) = (some_object(), Counter::new());
    let (id, count, capture) = (object.id, runs.action(), Token::inert(0, 0));
    let callback = move || {
        let _capture = capture;
        assert!(is_dead(id), "a callback ran before its object's death");
        count();
        react();
        trip(Site::Callback);
    };
    let watcher = match roll(2) {
        0 => Watcher::Ref(Ref::with_callback(&object, |_| callback())),
        _ => {
            // After a failed script it would otherwise run at exit, when its world has gone.
            let finalizer = finalize(&object, callback);
            finalizer.set_atexit(false);
            Watcher::Finalizer(finalizer)
        }
    };
    with_world(|world| world.watches.push(Watch { object: id, runs, watcher: Some(watcher) }));
}

fn cancel_watch() {
    let watcher = with_world(|World { watches, dead, .. }| {
        let mut live = watches.iter_mut().rev().filter(|watch| !dead.contains(&watch.object));
        live.find_map(|watch| watch.watcher.take())
    });
    if let Some(Watcher::Finalizer(finalizer)) = watcher {
        assert!(finalizer.detach().is_some());
    }
}

/// Panics if the fuse says so, without the noise of the panic hook.
pub fn trip(site: Site) {
    let blows = with_world(|world| match &mut world.fuse {
        Some((armed, 0)) if *armed == site => world.fuse.take().is_some(),
        Some((armed, visits)) if *armed == site => {
            *visits -= 1;
            false
        }
        _ => false,
    });
    if blows {
        with_world(|world| world.panics += 1);
        resume_unwind(Box::new(INJECTED));
    }
}

/// Panics now, where a panic can be caught.
pub fn inject_panic() {
    if CAN_CATCH_PANICS {
        with_world(|world| world.fuse = Some((Site::Loader, 0)));
        trip(Site::Loader);
    }
}

pub fn defuse() {
    with_world(|world| world.fuse = None);
}

/// Runs `work`, and tells whether it ended without an injected panic.
pub fn survives(work: impl FnOnce()) -> bool {
    match catch_unwind(AssertUnwindSafe(work)) {
        Ok(()) => true,
        Err(panic) if panic.downcast_ref() == Some(&INJECTED) => false,
        Err(failure) => resume_unwind(failure),
    }
}

/// Sometimes takes a step from inside the current one.
pub fn react() {
    let machine = with_world(|world| {
        let reacts = !world.is_quiet && world.depth < DEEPEST_REACTION && world.random.bool();
        world.machine.as_ref().filter(|_| reacts && !thread::panicking())?.upgrade()
    });
    let Some(machine) = machine else { return };
    with_world(|world| (world.depth, world.reactions) = (world.depth + 1, world.reactions + 1));
    let _leave = OnDrop::new(|| with_world(|world| world.depth -= 1));
    machine.take_step();
}

pub fn glance() {
    with_world(|world| world.machine.as_ref()?.upgrade()).inspect(|machine| machine.glance());
}

/// Runs `work` without nested steps, for operations whose halfway states the model cannot know.
pub fn quietly<R>(work: impl FnOnce() -> R) -> R {
    with_quiet(true, work)
}

pub fn with_quiet<R>(is_quiet: bool, work: impl FnOnce() -> R) -> R {
    let was_quiet = with_world(|world| mem::replace(&mut world.is_quiet, is_quiet));
    let _restore = OnDrop::new(move || with_world(|world| world.is_quiet = was_quiet));
    work()
}

fn outermost_step(machine: &(dyn Machine + 'static), with_panics: bool) {
    use Site::*;
    let sites = [Hash, Eq, Clone, TokenDrop, ObjectDrop, Loader, Callback];
    let fuse = (with_panics && roll(3) > 0).then(|| (sites[roll(7)], [0, 0, 1, 2][roll(4)]));
    with_world(|world| world.fuse = fuse);
    let step = || _ = survives(|| machine.take_step());
    match fuse {
        None if roll(8) == 0 => defer_deaths(|| (0..6).for_each(|_| step())),
        None | Some((Callback, _)) => step(),
        // A model can be put back only if no other step came in between.
        Some(_) => quietly(step),
    }
    defuse();
}

fn check_objects(machine: Option<&dyn Machine>) {
    let counts: Vec<_> = with_world(|World { watches, handles, dead, .. }| {
        for watch in &*watches {
            let is_due = watch.watcher.is_some() && dead.contains(&watch.object);
            assert_eq!(watch.runs.get(), usize::from(is_due), "runs of a callback");
        }
        let watching = |id| {
            watches.iter().filter(|watch| watch.object == id && watch.watcher.is_some()).count()
        };
        // One `Weak` is the world's own.
        let counts = |object| (weakref_count(object), Strong::weak_count(object) - 1);
        handles.iter().map(|object| (object.id, counts(object), watching(object.id))).collect()
    });
    for (id, real, watching) in counts {
        let least = watching + machine.map_or(0, |machine| machine.registrations(id));
        let expected = least..=least + machine.map_or(0, |it| it.unsure_registrations(id));
        let is_swept = machine.is_some_and(|machine| machine.swept().is_some());
        let in_slot = if is_swept { watching..=watching } else { expected.clone() };
        assert!(in_slot.contains(&real.0), "weakref_count of {id} is {}, not {in_slot:?}", real.0);
        assert!(expected.contains(&real.1), "weak_count of {id} is {}, not {expected:?}", real.1);
    }
}

/// A swept collection is swept only now and then, so that most steps meet dead entries.
fn check(machine: &dyn Machine, is_last: bool) {
    machine.check();
    match machine.swept() {
        None => {}
        Some(collection) if is_last || roll(20) == 0 => collection.sweep(),
        Some(_) => return,
    }
    check_objects(Some(machine));
    machine.check_notices();
}

pub type MakeMachine = fn(Hashing) -> Rc<dyn Machine>;

/// Gives the numbers of nested steps and of injected panics.
fn run_script(make: MakeMachine, seed: u64) -> (usize, usize) {
    let hashing = if seed & 1 == 0 { Hashing::Constant } else { Hashing::Seeded(seed) };
    WORLD.set(World { random: Rng::with_seed(seed), ..World::default() });
    let machine = make(hashing);
    with_world(|world| world.machine = Some(Rc::downgrade(&machine)));

    for step in 1..=STEPS {
        outermost_step(&*machine, CAN_CATCH_PANICS && seed & 2 == 0);
        quietly(|| check(&*machine, step == STEPS));
    }
    drop(machine);
    check_objects(None);
    drop_handles();
    check_objects(None);
    with_world(|world| {
        assert_eq!(world.dead.len(), world.objects.len(), "objects dropped");
        assert_eq!(world.tokens.len(), 0, "tokens never dropped");
        (world.reactions, world.panics)
    })
}

/// Like `run_script`, and names the seed if it fails, also by a panic that a death has swallowed.
fn check_script(make: MakeMachine, seed: u64) -> (usize, usize) {
    let mut outcome = None;
    let mut swallowed =
        unraisable_during(|| outcome = catch_unwind(|| run_script(make, seed)).ok());
    swallowed.retain(|message| message != INJECTED);
    outcome.filter(|_| swallowed.is_empty()).unwrap_or_else(|| {
        // Its objects would look for it while the thread-local was being destroyed.
        mem::forget(WORLD.take());
        panic!("seed {seed} failed; panics inside deaths: {swallowed:?}");
    })
}

/// Runs scripts with and without panics, under a good hasher and a constant one.
pub fn check_scripts(make: MakeMachine) {
    let (mut reactions, mut panics) = (0, 0);
    for seed in 0..tries(SCRIPTS).max(4) as u64 {
        let counts = within_time_limit(move || check_script(make, seed));
        (reactions, panics) = (reactions + counts.0, panics + counts.1);
    }
    assert!(reactions > 0, "no step was nested");
    assert_eq!(panics > 0, CAN_CATCH_PANICS, "{panics} panics");
}

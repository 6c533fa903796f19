//! The script's calls that may load, and their loaders.

use std::cell::{Cell, RefCell, RefMut};
use std::future::poll_fn;
use std::rc::Rc;
use std::task::Poll;

use super::super::Object;
use super::super::subjects::{Answers, Loaded, Pairs, Store, Value};
use super::super::world::{Id, inject_panic, roll, some_object, with_world};
use super::ledger::Reading;
use super::model::{Kind, Model, Stage};
use crate::support::Load;

#[derive(Clone, Default)]
pub struct Shared(Rc<RefCell<Model>>);

impl Shared {
    pub fn get(&self) -> RefMut<'_, Model> {
        let mut model = self.0.borrow_mut();
        model.sweep();
        model
    }
}

/// One call of a method, which is a call in the model for each of its distinct keys.
pub struct Caller {
    model: Shared,
    kind: Kind,
    keys: Vec<u32>,
    pub calls: Vec<(u32, Id)>,
    /// The keys that its first loader must be given.
    free: Cell<Vec<u32>>,
    /// Lets an async loader finish, which until then asks to be polled again.
    pub may_finish: Cell<bool>,
}

impl Caller {
    pub fn begin(model: &Shared, kind: Kind, keys: Vec<u32>) -> Rc<Self> {
        let (mut calls, mut free) = (Vec::<(u32, Id)>::new(), Vec::new());
        for &key in &keys {
            if calls.iter().all(|call| call.0 != key) {
                free.extend(model.get().is_free(key, None).then_some(key));
                calls.push((key, model.get().begin(key, kind)));
            }
        }
        let (model, free, may_finish) = (model.clone(), free.into(), false.into());
        Rc::new(Self { model, kind, keys, calls, free, may_finish })
    }

    fn call_for(&self, key: u32) -> Id {
        self.calls.iter().find(|call| call.0 == key).expect("a key that was asked for").1
    }

    pub fn is_at(&self, stage: Stage) -> bool {
        let model = self.model.get();
        self.calls.iter().any(|(_, id)| model.calls[id].stage == stage)
    }

    /// Checks that the call has started to load all that it could.
    pub fn check_started(&self) {
        assert_eq!(self.free.take(), [0_u32; 0], "keys that were not loaded at once");
    }

    fn start_loader(&self, keys: &[u32]) -> Vec<Reading> {
        assert!(!keys.is_empty(), "a loader was given no keys");
        assert!(keys.is_sorted_by_key(|&key| self.call_for(key)), "{keys:?} are out of order");
        assert!(self.free.take().iter().all(|key| keys.contains(key)), "{keys:?} lack a key");
        keys.iter().map(|&key| self.model.get().start_loader(self.call_for(key))).collect()
    }

    fn set_stage(&self, key: u32, stage: Stage) {
        self.model.get().calls.get_mut(&self.call_for(key)).unwrap().stage = stage;
    }

    /// Most values are new, so that they can die soon.
    fn end_loader(&self, readings: Vec<Reading>) -> Pairs {
        if roll(5) == 0 {
            readings.iter().for_each(|reading| self.set_stage(reading.key, Stage::Failed));
            (roll(3) == 0).then(inject_panic);
            return Err(());
        }
        let (is_batch, mut pairs) = (self.kind == Kind::Batched, Vec::new());
        let other = roll(super::KEYS) as u32;
        if is_batch && readings.iter().all(|reading| reading.key != other) {
            pairs.push((other, Object::new()));
        }
        for reading in readings {
            let key = reading.key;
            if is_batch && roll(6) == 0 {
                self.set_stage(key, Stage::LeftOut);
                continue;
            }
            let value = if roll(6) == 0 { some_object() } else { Object::new() };
            self.model.get().end_loader(self.call_for(key), reading, value.id);
            pairs.push((key, value));
        }
        with_world(|world| world.random.shuffle(&mut pairs));
        Ok(pairs)
    }

    fn load_slowly(self: Rc<Self>, keys: &[u32]) -> Load<'static, Pairs> {
        let readings = self.start_loader(keys);
        Box::pin(async move {
            poll_fn(|context| {
                context.waker().wake_by_ref();
                if self.may_finish.take() { Poll::Ready(()) } else { Poll::Pending }
            })
            .await;
            self.end_loader(readings)
        })
    }

    pub fn call(&self, real: &dyn Store) -> Answers {
        let load = &mut |keys: Vec<u32>| self.end_loader(self.start_loader(&keys));
        let key = self.keys[0];
        match self.kind {
            Kind::Load => answer(real.load(key, &mut || only(load(vec![key])))),
            Kind::Reload => answer(real.reload(key, &mut || only(load(vec![key])))),
            Kind::Batched => real.load_many(&self.keys, load),
        }
    }

    pub async fn call_async(self: Rc<Self>, real: Rc<dyn Store>) -> Answers {
        let (key, caller) = (self.keys[0], Rc::clone(&self));
        let load = move |keys: Vec<u32>| Rc::clone(&caller).load_slowly(&keys);
        let load_one = load.clone();
        let load_one = Box::pin(async move { only(load_one(vec![key]).await) });
        match self.kind {
            Kind::Load => answer(real.load_async(key, load_one).await),
            Kind::Reload => answer(real.reload_async(key, load_one).await),
            Kind::Batched => real.load_many_async(&self.keys, Box::new(load)).await,
        }
    }

    /// Checks what the call has given, and passes its values on.
    pub fn finish(&self, answers: Answers) -> Vec<Value> {
        assert_eq!(answers.is_err(), self.is_at(Stage::Failed), "an error is its loader's own");
        if let Ok(answers) = &answers {
            assert_eq!(answers.len(), self.keys.len());
            let id_at = |index: usize| answers[index].as_ref().map(|value| value.id);
            for (index, &key) in self.keys.iter().enumerate() {
                self.model.get().check_answer(self.call_for(key), id_at(index));
                let first = self.keys.iter().position(|&other| other == key).unwrap();
                assert_eq!(id_at(index), id_at(first), "the answers for a repeated key");
            }
        }
        self.end(answers.is_ok());
        answers.into_iter().flatten().flatten().collect()
    }

    pub fn end(&self, has_answers: bool) {
        self.calls.iter().for_each(|&(_, id)| self.model.get().end(id, has_answers));
    }
}

fn only(pairs: Pairs) -> Loaded {
    Ok(pairs?.remove(0).1)
}

fn answer(loaded: Loaded) -> Answers {
    Ok(vec![Some(loaded?)])
}

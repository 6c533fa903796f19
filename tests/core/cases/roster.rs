//! The smallest collection on the `hook` module, so that these tests can give an object an entry.

use std::collections::BTreeMap;

use crate::api::Weakrefable;
use crate::api::hook::{Registrar, Watched, Watcher};
use crate::{Portable, Strong};

#[derive(Default)]
pub struct Entries(pub BTreeMap<u64, Box<dyn Portable>>);

impl Watcher for Entries {
    type Removed = Option<Box<dyn Portable>>;

    fn on_death(&mut self, token: u64, _: &mut Registrar<'_>) -> Option<Box<dyn Portable>> {
        self.0.remove(&token)
    }
}

/// Keeps a payload for as long as an object lives. Clones share the entries.
#[derive(Clone)]
pub struct Roster(pub Strong<Watched<Entries>>);

impl Roster {
    pub fn new() -> Self {
        Self(Strong::new(Watched::new(Entries::default())))
    }

    #[track_caller]
    pub fn add(
        &self,
        object: &Strong<impl Weakrefable + ?Sized>,
        token: u64,
        payload: impl Portable,
    ) {
        assert!(self.0.write(|entries, registrar| {
            entries.0.insert(token, Box::new(payload));
            registrar.register(object.weakref_slot(), token)
        }));
    }

    pub fn tokens(&self) -> Vec<u64> {
        self.0.read(|entries| entries.0.keys().copied().collect())
    }
}

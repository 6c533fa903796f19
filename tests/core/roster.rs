//! The smallest collection on the `hook` module, so that these tests can give an object an entry.

use std::collections::BTreeMap;
use std::sync::Arc;

use weakref_core::Weakrefable;
use weakref_core::hook::{Registrar, Watched, Watcher};

use crate::support::OnDrop;

#[derive(Default)]
pub struct Entries(pub BTreeMap<u64, OnDrop>);

impl Watcher for Entries {
    type Removed = Option<OnDrop>;

    fn on_death(&mut self, token: u64, _: &mut Registrar<'_>) -> Option<OnDrop> {
        self.0.remove(&token)
    }
}

/// Keeps a payload for as long as an object lives. Clones share the entries.
#[derive(Clone)]
pub struct Roster(pub Arc<Watched<Entries>>);

impl Roster {
    pub fn new() -> Self {
        Self(Arc::new(Watched::new(Entries::default())))
    }

    #[track_caller]
    pub fn add(&self, object: &Arc<impl Weakrefable + ?Sized>, token: u64, payload: OnDrop) {
        assert!(self.0.write(|entries, registrar| {
            entries.0.insert(token, payload);
            registrar.register(object.weakref_slot(), token)
        }));
    }

    pub fn tokens(&self) -> Vec<u64> {
        self.0.read(|entries| entries.0.keys().copied().collect())
    }
}

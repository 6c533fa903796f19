//! What most shards do without, kept off the lock's cache line and freed when it is idle.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::{Bucket, Shard};
use crate::removal::Listener;
use crate::table::flight::{Flight, Landing};
use crate::table::half::Half;
use crate::table::token::Token;

pub(super) struct Extras<K, V> {
    /// Registrations whose entry has gone but whose object could not be reached to withdraw them.
    /// Their tokens stay reserved until their notices come.
    ghosts: HashSet<u64>,
    flights: HashMap<Token, Landing>,
    listener: Option<Arc<Listener<K, V>>>,
    last_twin_number: u32,
}

impl<K: Half, V: Half> Shard<K, V> {
    fn extras(&mut self) -> &mut Extras<K, V> {
        self.extras.get_or_insert_with(|| {
            let (ghosts, flights) = Default::default();
            Box::new(Extras { ghosts, flights, listener: None, last_twin_number: 0 })
        })
    }

    fn trim_extras(&mut self) {
        let Some(extras) = &mut self.extras else { return };
        if extras.ghosts.len() * 8 < extras.ghosts.capacity() {
            extras.ghosts.shrink_to(extras.ghosts.len() * 2);
        }
        if extras.flights.len() * 8 < extras.flights.capacity() {
            extras.flights.shrink_to(extras.flights.len() * 2);
        }
        if extras.ghosts.is_empty() && extras.flights.is_empty() && extras.listener.is_none() {
            self.extras = None;
        }
    }

    pub(super) fn next_twin_number(&mut self) -> u32 {
        let last = &mut self.extras().last_twin_number;
        *last = last.wrapping_add(1);
        *last
    }

    /// The table holds the old listener too, so this is not its last owner.
    pub(crate) fn set_listener(&mut self, listener: Arc<Listener<K, V>>) {
        self.extras().listener = Some(listener);
    }

    pub(super) fn listener(&self) -> Option<Arc<Listener<K, V>>> {
        self.extras.as_ref()?.listener.clone()
    }

    #[inline]
    pub(super) fn has_ghosts(&self) -> bool {
        self.extras.as_ref().is_some_and(|extras| !extras.ghosts.is_empty())
    }

    pub(super) fn is_ghost(&self, registration: u64) -> bool {
        self.extras.as_ref().is_some_and(|extras| extras.ghosts.contains(&registration))
    }

    pub(super) fn add_ghost(&mut self, registration: u64) {
        self.extras().ghosts.insert(registration);
    }

    #[cold]
    pub(super) fn remove_ghost(&mut self, registration: u64) {
        self.extras().ghosts.remove(&registration);
        self.trim_extras();
    }

    #[inline]
    pub(super) fn has_waiters(&self) -> bool {
        self.extras.as_ref().is_some_and(|extras| !extras.flights.is_empty())
    }

    /// What to wait on until the reservation or entry in `bucket` ends.
    pub(crate) fn flight(&mut self, bucket: Bucket) -> Arc<Flight> {
        let token = self.token(bucket);
        self.extras().flights.entry(token).or_default().flight()
    }

    pub(crate) fn take_landing(&mut self, token: Token) -> Option<Landing> {
        let landing = self.extras.as_mut()?.flights.remove(&token);
        self.trim_extras();
        landing
    }
}

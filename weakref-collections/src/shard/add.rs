//! Storing entries.

use std::mem;

use hashbrown::hash_table::Entry as Place;
use weakref_core::seam::{RawSlot, Registrar};

use super::half::{Half, Incoming};
use super::probe::{NewKey, Probe};
use super::removed::{Removed, Report};
use super::token::{Label, Status, Token};
use super::{Bucket, Entry, Shard};
use crate::flavour::Flavour;
use crate::removal::RemovalCause;

/// Low twin numbers are tried first, because their tokens fit in the slot.
const LOW_TWINS: u32 = 4;

/// Which key an entry has after its value is replaced.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Keep {
    FirstKey,
    NewKey,
}

/// What a search for a key has found.
#[derive(Clone, Copy)]
pub(crate) struct Search {
    /// The key's visible entry, which may be dead or a reservation.
    pub(super) visible: Option<Bucket>,
    pub(crate) has_twins: bool,
}

impl<K, V> Entry<K, V> {
    /// Whether it is the visible entry for the probe's key.
    #[inline(always)]
    fn answers(&self, probe: &mut impl Probe<K>, has_twins: &mut bool) -> bool {
        let is_twin = self.label.is_twin_of(probe.hash());
        *has_twins |= is_twin;
        is_twin && self.label.status() == Status::Visible && probe.matches(&self.key)
    }
}

impl<F: Flavour, K: Half<F>, V: Half<F>> Shard<F, K, V> {
    pub(crate) fn search(&self, probe: &mut impl Probe<K>) -> Search {
        let (hash, mut has_twins) = (probe.hash(), false);
        let is_it = |entry: &Entry<K, V>| entry.answers(probe, &mut has_twins);
        let visible = self.entries.find_bucket_index(hash.table_hash(), is_it).map(Bucket);
        Search { visible, has_twins }
    }

    /// Searches, and in the same pass stores an unregistered entry if its token can be the hash
    /// itself. That is so for nearly every new key.
    #[inline(always)]
    pub(super) fn put_or_search<'a>(
        &mut self,
        key: &mut impl NewKey<'a, F, K>,
        value: impl FnOnce() -> Option<V>,
    ) -> Result<Bucket, Search> {
        // `entry` makes room before it looks, which a key that is present must not cause.
        if self.entries.len() == self.entries.capacity() && !self.entries.is_empty() {
            let search = self.search(key);
            if search.has_twins {
                return Err(search);
            }
        }
        let (hash, mut has_twins) = (key.hash(), false);
        let is_it = |entry: &Entry<K, V>| entry.answers(key, &mut has_twins);
        let visible = match self.entries.entry(hash.table_hash(), is_it, Entry::table_hash) {
            Place::Vacant(place) if !has_twins && self.extras.is_empty() => {
                let label = Label::new(hash, Status::Visible);
                let entry = Entry { label, key: key.supply(), value: value() };
                return Ok(Bucket(place.insert(entry).bucket_index()));
            }
            Place::Vacant(_) => None,
            Place::Occupied(place) => Some(Bucket(place.bucket_index())),
        };
        Err(Search { visible, has_twins })
    }

    /// Stores a value, unless the search finds something that the caller must see to first.
    #[inline(always)]
    pub(crate) fn add_or_search<'a>(
        &mut self,
        (key, key_slot): (&mut impl NewKey<'a, F, K>, Option<&RawSlot<F>>),
        value: &mut Incoming<'_, F, V>,
        registrar: &mut Registrar<'_, F>,
    ) -> Option<Search> {
        let search = self.put_or_search(key, || value.take()).err();
        if search.is_none() {
            self.register(key.hash(), key_slot, value.slot, registrar);
        }
        search
    }

    /// The listed entry that a search has found, which may be dead.
    #[inline]
    pub(crate) fn listed(&self, search: Search) -> Option<Bucket> {
        search.visible.filter(|&bucket| self.entry(bucket).value.is_some())
    }

    /// Stores a value for a key that has no live one, in place of whatever the search found.
    #[inline(never)]
    pub(crate) fn add<'a>(
        &mut self,
        search: Search,
        (key, key_slot): (&mut impl NewKey<'a, F, K>, Option<&RawSlot<F>>),
        value: &mut Incoming<'_, F, V>,
        registrar: &mut Registrar<'_, F>,
    ) -> Bucket {
        if search.has_twins {
            search.visible.inspect(|&bucket| self.displace(bucket, Status::Overtaken));
            self.sweep(key.hash(), registrar);
        }
        let token = self.unused_twin(key.hash());
        let entry = Entry {
            label: Label::new(token, Status::Visible),
            key: key.supply(),
            value: value.take(),
        };
        self.register(token, key_slot, value.slot, registrar);
        self.put(token, entry)
    }

    pub(super) fn put(&mut self, token: Token, entry: Entry<K, V>) -> Bucket {
        let placed = self.entries.insert_unique(token.table_hash(), entry, Entry::table_hash);
        Bucket(placed.bucket_index())
    }

    pub(super) fn unused_twin(&mut self, hash: Token) -> Token {
        let mut low_twins = 0..LOW_TWINS;
        loop {
            let token = hash.twin(low_twins.next().unwrap_or_else(|| {
                self.cursor = self.cursor.wrapping_add(1);
                self.cursor
            }));
            let is_owed = self.extras.is_owed(token.key_notice())
                || self.extras.is_owed(token.value_notice());
            if !is_owed && self.twin_where(token, |entry| entry.label.token() == token).is_none() {
                return token;
            }
        }
    }

    #[inline(always)]
    pub(super) fn register(
        &mut self,
        token: Token,
        key: Option<&RawSlot<F>>,
        value: Option<&RawSlot<F>>,
        registrar: &mut Registrar<'_, F>,
    ) {
        if !self.extras.is_empty() {
            self.withdraw_owed(token, [key, value], &mut registrar.reborrow());
        }
        if let Some(slot) = key {
            registrar.register(slot, token.key_notice());
        }
        if let Some(slot) = value {
            registrar.register(slot, token.value_notice());
        }
    }

    /// Withdraws what these objects have left from being stored under this hash in an earlier
    /// `Arc`. A loop of `Arc::make_mut` and insertion would otherwise pile up registrations.
    #[cold]
    pub(crate) fn withdraw_owed(
        &mut self,
        hash: Token,
        slots: [Option<&RawSlot<F>>; 2],
        registrar: &mut Registrar<'_, F>,
    ) {
        let twins = (0..LOW_TWINS).map(|number| hash.twin(number));
        for notice in twins.flat_map(|twin| [twin.key_notice(), twin.value_notice()]) {
            if self.extras.is_owed(notice)
                && slots.iter().flatten().any(|slot| registrar.unregister(slot, notice))
            {
                self.extras.settle(notice);
            }
        }
    }

    /// Stores a value, and puts the live entry that had the key in `replaced`.
    #[inline]
    pub(crate) fn insert<'a>(
        &mut self,
        (key, key_slot): (&mut impl NewKey<'a, F, K>, Option<&RawSlot<F>>),
        value: &mut Incoming<'_, F, V>,
        keep: Keep,
        replaced: &mut Option<Removed<F, K, V>>,
        registrar: &mut Registrar<'_, F>,
    ) -> Token {
        let Some(search) = self.add_or_search((key, key_slot), value, registrar) else {
            return key.hash();
        };
        let registrar = &mut registrar.reborrow();
        if let Some(bucket) = self.listed(search) {
            *replaced = self.overwrite(bucket, (key, key_slot), value, keep, registrar);
            if replaced.is_some() {
                return self.at(bucket).token;
            }
        }
        let bucket = self.add(search, (key, key_slot), value, registrar);
        self.at(bucket).token
    }

    /// Does nothing unless the entry is alive. Its token stays, so iterators still find it.
    #[inline(never)]
    fn overwrite<'a>(
        &mut self,
        bucket: Bucket,
        (key, key_slot): (&mut impl NewKey<'a, F, K>, Option<&RawSlot<F>>),
        value: &mut Incoming<'_, F, V>,
        keep: Keep,
        registrar: &mut Registrar<'_, F>,
    ) -> Option<Removed<F, K, V>> {
        let entry = self.entry(bucket);
        let token = entry.label.token();
        let mut report = Report { cause: RemovalCause::Replaced, ..self.held(entry, None) };
        let (Some(old_key), Some(old_value)) = (&report.key_hold, &report.value_hold) else {
            drop(Removed::from(report));
            return None;
        };
        let (old_key_slot, old_value_slot) = (K::slot(old_key), V::slot(old_value));
        let mut move_registration = |from: Option<_>, to: Option<_>, notice| {
            if let Some((from, to)) = from.zip(to) {
                registrar.unregister(from, notice);
                registrar.register(to, notice);
            }
        };
        let mut key = key.supply();
        let entry = self.entry_mut(bucket);
        if keep == Keep::NewKey {
            move_registration(old_key_slot, key_slot, token.key_notice());
            mem::swap(&mut entry.key, &mut key);
        }
        move_registration(old_value_slot, value.slot, token.value_notice());
        (report.key, report.value) = (Some(key), mem::replace(&mut entry.value, value.take()));
        self.extras.void_tests(token);
        Some(report.into())
    }
}

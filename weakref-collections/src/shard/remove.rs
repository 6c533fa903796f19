//! Taking entries out, and giving their room back.

use weakref_core::seam::{RawSlot, Registrar};

use super::half::Half;
use super::removed::{Removed, Report};
use super::token::{Label, Status, Token};
use super::{Bucket, Entry, IN_USE, Search, Shard};
use crate::flavour::Flavour;
use crate::removal::RemovalCause;

/// A table this small is kept, so that one entry coming and going does not allocate.
const KEPT_BUCKETS: usize = 8;

impl<F: Flavour, K: Half<F>, V: Half<F>> Shard<F, K, V> {
    /// Starts an entry's report, with holds on the halves that are alive and have given no `notice`.
    #[inline]
    pub(super) fn held(&self, entry: &Entry<K, V>, notice: Option<u64>) -> Report<F, K, V> {
        let token = entry.label.token();
        let key_hold = (notice != Some(token.key_notice())).then(|| entry.key.hold()).flatten();
        let value = entry.value.as_ref().filter(|_| notice != Some(token.value_notice()));
        self.report(entry.label, (key_hold, value.and_then(V::hold)))
    }

    #[inline]
    pub(super) fn report(
        &self,
        label: Label,
        (key_hold, value_hold): (Option<K::Hold>, Option<V::Hold>),
    ) -> Report<F, K, V> {
        let status = label.status();
        let was_alive =
            (key_hold.is_some() && value_hold.is_some()) || status == Status::Invalidated;
        let was_listed = !matches!(status, Status::Disowned | Status::Overtaken);
        Report {
            listener: self.listener.as_ref().filter(|_| was_listed).cloned(),
            cause: if was_alive { RemovalCause::Removed } else { RemovalCause::Died },
            key: None,
            value: None,
            key_hold,
            value_hold,
        }
    }

    /// Takes out an entry and withdraws its registrations, but for the one that gave `notice`.
    /// Other buckets stay where they are.
    pub(super) fn take_out(
        &mut self,
        bucket: Bucket,
        notice: Option<u64>,
        registrar: &mut Registrar<'_, F>,
    ) -> Report<F, K, V> {
        let entry = self.entry(bucket);
        let (token, is_registered) = (entry.label.token(), entry.value.is_some());
        let is_listed = entry.listed().is_some();
        let mut report = self.held(entry, notice);
        // Both first: they run the user's code, and a panic must leave the entry whole.
        let key_slot = report.key_hold.as_ref().and_then(K::slot);
        let value_slot = report.value_hold.as_ref().and_then(V::slot);
        let mut withdraw = |is_weak: bool, slot: Option<&RawSlot<F>>, own: u64| {
            let is_out = is_weak && is_registered && notice != Some(own);
            if is_out && !slot.is_some_and(|slot| registrar.unregister(slot, own)) {
                self.extras.owe(own);
            }
        };
        withdraw(K::IS_WEAK, key_slot, token.key_notice());
        withdraw(V::IS_WEAK, value_slot, token.value_notice());
        self.unlisted -= usize::from(!is_listed);
        self.extras.void_tests(token);
        let (entry, _) = self.entries.get_bucket_entry(bucket.0).ok().expect(IN_USE).remove();
        (report.key, report.value) = (Some(entry.key), entry.value);
        self.extras.take_line(token).release();
        report
    }

    #[inline]
    pub(crate) fn evict(
        &mut self,
        bucket: Bucket,
        registrar: &mut Registrar<'_, F>,
    ) -> Removed<F, K, V> {
        let removed = self.take_out(bucket, None, registrar).into();
        self.shrink_if_sparse();
        removed
    }

    /// Evicts the dead entries that a new one with this hash may have displaced: their notices may
    /// be long in coming, so they could pile up. Other keys' dead values stay, because an exclusive
    /// load waits on them.
    #[cold]
    pub(crate) fn sweep(&mut self, hash: Token, registrar: &mut Registrar<'_, F>) {
        let is_displaced = |entry: &Entry<K, V>| {
            entry.label.status() == Status::Dead || (entry.value.is_some() && !entry.key.is_alive())
        };
        while let Some(bucket) = self.twin_where(hash, is_displaced) {
            drop(self.evict(bucket, registrar));
        }
    }

    /// Hides a dead entry, or gives a load this status, so that its key can have a new entry.
    #[cold]
    pub(super) fn displace(&mut self, bucket: Bucket, for_load: Status) {
        let entry = self.entry_mut(bucket);
        if entry.value.is_none() {
            return self.disown(bucket, for_load);
        }
        entry.label = Label::new(entry.label.token(), Status::Dead);
        self.unlisted += 1;
    }

    /// Hides a load from look-ups, so that its value is not stored, and has its waiters look again.
    fn disown(&mut self, bucket: Bucket, status: Status) {
        let token = self.entry(bucket).label.token();
        self.entry_mut(bucket).label = Label::new(token, status);
        self.extras.take_line(token).release();
    }

    /// Removes a visible entry or disowns its load. Other buckets stay where they are.
    fn invalidate_in_place(
        &mut self,
        bucket: Bucket,
        registrar: &mut Registrar<'_, F>,
    ) -> Option<Removed<F, K, V>> {
        let entry = self.entry(bucket);
        let Some(value) = &entry.value else {
            self.disown(bucket, Status::Disowned);
            return None;
        };
        if !self.loads_exclusively {
            return Some(self.take_out(bucket, None, registrar).into());
        }
        // The entry stays, with the key that loads compare, so the listener is told when it dies.
        let report = Report { listener: None, value: value.duplicate(), ..self.held(entry, None) };
        self.entry_mut(bucket).label = Label::new(entry.label.token(), Status::Invalidated);
        self.unlisted += 1;
        Some(report.into())
    }

    pub(crate) fn invalidate(
        &mut self,
        search: Search,
        registrar: &mut Registrar<'_, F>,
    ) -> Option<Removed<F, K, V>> {
        let removed = self.invalidate_in_place(search.visible?, registrar);
        self.shrink_if_sparse();
        removed
    }

    /// Evicts every listed entry or, if it is to `invalidate`, does that to every visible one.
    pub(crate) fn clear(
        &mut self,
        invalidate: bool,
        removed: &mut Vec<Removed<F, K, V>>,
        registrar: &mut Registrar<'_, F>,
    ) {
        removed.reserve(self.len());
        for index in 0..self.entries.num_buckets() {
            let Some(entry) = self.entries.get_bucket(index) else { continue };
            if invalidate && entry.label.status() == Status::Visible {
                removed.extend(self.invalidate_in_place(Bucket(index), registrar));
            } else if entry.listed().is_some() {
                removed.push(self.take_out(Bucket(index), None, registrar).into());
            }
        }
        self.shrink_if_sparse();
    }

    #[inline]
    pub(super) fn shrink_if_sparse(&mut self) {
        if self.entries.len() < self.entries.num_buckets() / 8 {
            self.shrink();
        }
    }

    #[cold]
    fn shrink(&mut self) {
        let buckets = self.entries.num_buckets();
        if buckets > KEPT_BUCKETS && self.reserved < buckets / 8 {
            self.entries.shrink_to(self.reserved.max(self.entries.len() * 2), Entry::table_hash);
        }
    }

    pub(crate) fn shrink_to_fit(&mut self) {
        self.reserved = 0;
        self.entries.shrink_to_fit(Entry::table_hash);
    }
}

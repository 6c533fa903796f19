//! A shard as the contents of a cell: what it does at a death, at a split and at the end.

use std::mem;

use weakref_core::hook::postpone;
use weakref_core::seam::{Contents, PARTS, Registrar, part_of};

use super::half::Half;
use super::removed::{Removed, Report};
use super::token::Token;
use super::{Bucket, Entry, Shard};
use crate::flavour::Flavour;

/// What a notice takes out. Most need only drop the halves, which stay in registers.
pub(crate) struct Remains<F: Flavour, K: Half<F>, V: Half<F>> {
    _halves: (Option<K>, Option<V>),
    report: Option<Box<Report<F, K, V>>>,
}

impl<F: Flavour, K: Half<F>, V: Half<F>> Shard<F, K, V> {
    /// Keeps room for `additional` more entries from now on.
    pub(crate) fn reserve(&mut self, additional: usize) {
        self.entries.reserve(additional, Entry::table_hash);
        self.reserved = self.reserved.max(self.entries.len() + additional);
    }

    #[inline(never)]
    fn report_at_close(&self, entry: Entry<K, V>, holds: (Option<K::Hold>, Option<V::Hold>)) {
        let mut report = self.report(entry.label, holds);
        (report.key, report.value) = (Some(entry.key), entry.value);
        drop(Removed::from(report));
    }

    #[inline(never)]
    fn on_any_notice(
        &mut self,
        notice: u64,
        registrar: &mut Registrar<'_, F>,
    ) -> Option<Box<Report<F, K, V>>> {
        let token = Token::of_notice(notice);
        let is_for_load = notice == token.load_notice();
        let is_it = |entry: &Entry<K, V>| {
            entry.label.token() == token && entry.value.is_none() == is_for_load
        };
        let Some(bucket): Option<Bucket> = self.twin_where(token, is_it) else {
            self.extras.settle(notice);
            return None;
        };
        let report = Box::new(self.take_out(bucket, Some(notice), registrar));
        self.shrink_if_sparse();
        Some(report)
    }
}

/// A part's share of `count`, with a margin for uneven hashes.
pub(crate) fn share_of(count: usize) -> usize {
    let even = count.div_ceil(PARTS);
    even + 4 * even.isqrt()
}

impl<F: Flavour, K: Half<F>, V: Half<F>> Contents<F> for Shard<F, K, V> {
    const SPLITS: bool = F::IS_THREADED;

    type Removed = Remains<F, K, V>;

    #[inline(always)]
    fn on_notice(&mut self, notice: u64, registrar: &mut Registrar<'_, F>) -> Remains<F, K, V> {
        let token = Token::of_notice(notice);
        let has_nobody_to_tell = self.extras.is_empty() && self.listener.is_none();
        if has_nobody_to_tell && !(K::IS_WEAK && V::IS_WEAK) {
            let is_it =
                |entry: &Entry<K, V>| entry.label.is_visible_as(token) && entry.value.is_some();
            if let Ok(found) = self.entries.find_entry(token.table_hash(), is_it) {
                let (Entry { key, value, .. }, _) = found.remove();
                self.shrink_if_sparse();
                return Remains { _halves: (Some(key), value), report: None };
            }
        }
        Remains {
            _halves: (None, None),
            report: self.on_any_notice(notice, &mut registrar.reborrow()),
        }
    }

    #[inline(always)]
    fn dispose(remains: Remains<F, K, V>) {
        #[inline(never)]
        fn deliver<F: Flavour, K: Half<F>, V: Half<F>>(report: Report<F, K, V>) {
            if report.value.is_some() {
                return report.deliver();
            }
            // A load may be abandoned under any lock. Its key must wait for that.
            drop(Removed::from(report));
        }

        if let Some(report) = remains.report {
            deliver(*report);
        }
    }

    #[inline]
    fn close(mut self, registrar: &mut Registrar<'_, F>) {
        for entry in mem::take(&mut self.entries) {
            let token = entry.label.token();
            let holds = (entry.key.hold(), entry.value.as_ref().and_then(V::hold));
            if let Some(slot) = holds.0.as_ref().and_then(K::slot) {
                registrar.unregister(slot, token.key_notice());
            }
            if let Some(slot) = holds.1.as_ref().and_then(V::slot) {
                registrar.unregister(slot, token.value_notice());
            }
            match self.listener {
                Some(_) => self.report_at_close(entry, holds),
                None => postpone(move || drop((entry.key, entry.value, holds))),
            }
        }
    }

    fn split(&mut self) -> Vec<Self> {
        let new_part = |_| {
            let (listener, loads_exclusively) = (self.listener.clone(), self.loads_exclusively);
            let mut part = Self { listener, loads_exclusively, ..Self::new() };
            part.reserve(share_of(self.reserved));
            part
        };
        let mut parts: Vec<Self> = (0..PARTS).map(new_part).collect();
        for entry in mem::take(&mut self.entries) {
            let part = &mut parts[part_of(entry.label.token().key_notice())];
            part.unlisted += usize::from(entry.listed().is_none());
            part.entries.insert_unique(entry.table_hash(), entry, Entry::table_hash);
        }
        self.extras.scatter(&mut parts.iter_mut().map(|part| &mut part.extras).collect::<Vec<_>>());
        parts
    }
}

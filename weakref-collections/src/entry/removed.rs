//! An entry that has left its shard, until the caller and the listener have had theirs.

use std::collections::VecDeque;
use std::mem;

use weakref_core::hook::postpone;

use super::half::{Copied, Half};
use crate::flavour::Flavour;
use crate::removal::RemovalCause;
use crate::unwind::after_dropping;

pub(crate) struct Listener<F: Flavour, K, V> {
    pub(crate) call: F::Listener<K, V>,
    /// For when the caller gets the value too. Without it, the listener is not told of those.
    pub(crate) copy_value: Option<fn(&V) -> V>,
}

pub(crate) struct Report<F: Flavour, K: Half<F>, V: Half<F>> {
    pub(super) listener: Option<F::Shared<Listener<F, K, V>>>,
    pub(super) cause: RemovalCause,
    pub(super) key: Option<K>,
    pub(super) value: Option<V>,
    pub(super) key_hold: Option<K::Hold>,
    pub(super) value_hold: Option<V::Hold>,
}

impl<F: Flavour, K: Half<F>, V: Half<F>> Report<F, K, V> {
    /// Runs the user's code, so no lock may be held.
    #[inline]
    pub(super) fn deliver(self) {
        if let (Some(listener), Some(key), Some(value)) = (self.listener, self.key, self.value) {
            (listener.call)(key, value, self.cause);
        }
    }
}

/// Dropping it delivers its report as soon as this thread holds no lock, so it is safe anywhere.
pub(crate) struct Removed<F: Flavour, K: Half<F>, V: Half<F>>(Option<Report<F, K, V>>);

impl<F: Flavour, K: Half<F>, V: Half<F>> From<Report<F, K, V>> for Removed<F, K, V> {
    #[inline]
    fn from(report: Report<F, K, V>) -> Self {
        Self(Some(report))
    }
}

impl<F: Flavour, K: Half<F>, V: Half<F>> Removed<F, K, V> {
    #[inline]
    fn if_alive(&mut self) -> Option<&mut Report<F, K, V>> {
        self.0.as_mut().filter(|report| report.key_hold.is_some() && report.value_hold.is_some())
    }

    #[cfg(feature = "soft-cache")]
    pub(crate) fn live_value(&self) -> Option<(&V, &V::Hold)> {
        let report = self.0.as_ref()?;
        report.value.as_ref().zip(report.value_hold.as_ref())
    }

    /// Gives the caller the value, if the entry was alive.
    #[inline]
    pub(crate) fn into_value(mut self) -> Option<V::Strong> {
        let report = self.if_alive()?;
        // If the copy panics, the caller gets nothing, and the listener gets the value itself.
        let copy_value = report.listener.as_ref().and_then(|listener| listener.copy_value);
        let copy = copy_value.zip(report.value.as_ref()).map(|(copy, value)| copy(value));
        let value = mem::replace(&mut report.value, copy)?.into_strong(report.value_hold.take()?);
        let key_hold = report.key_hold.take();
        if let Some(report) = self.0.take_if(|report| report.value.is_none()) {
            report.key.into_iter().for_each(K::discard);
        }
        after_dropping((self, key_hold), Some(value))
    }

    /// Gives the caller both halves, if the entry was alive.
    pub(crate) fn into_entry(mut self) -> Option<(K::Strong, V::Strong)>
    where
        K: Copied<F>,
    {
        let report = self.if_alive()?;
        let key = match &report.listener {
            Some(_) => report.key.as_ref()?.copy()?,
            None => {
                let key = report.key.take()?;
                let hold = key.hold()?;
                key.into_strong(hold)
            }
        };
        let value = self.into_value()?;
        Some((key, value))
    }
}

impl<F: Flavour, K: Half<F>, V: Half<F>> Drop for Removed<F, K, V> {
    #[inline]
    fn drop(&mut self) {
        if let Some(report) = self.0.take() {
            postpone(move || report.deliver());
        }
    }
}

/// Entries on their way to a caller, with their weak halves held weakly.
pub(crate) struct Drained<F: Flavour, K: Half<F>, V: Half<F>> {
    entries: VecDeque<(K, V)>,
    /// Only one that has had no copies. It gets the values that the caller does not.
    listener: Option<F::Shared<Listener<F, K, V>>>,
}

impl<F: Flavour, K: Half<F>, V: Half<F>> Drained<F, K, V> {
    pub(crate) fn new() -> Self {
        Self { entries: VecDeque::new(), listener: None }
    }

    pub(crate) fn push(&mut self, removed: Removed<F, K, V>)
    where
        K: Copied<F>,
    {
        if let (None, Some(report)) = (&self.listener, &removed.0) {
            let listener = report.listener.as_ref();
            self.listener = listener.filter(|listener| listener.copy_value.is_none()).cloned();
        }
        if let Some((key, value)) = removed.into_entry() {
            self.entries.push_back((K::from_strong(key), V::from_strong(value)));
        }
    }

    fn pass_over(&self, key: K, value: V) {
        if let Some(listener) = self.listener.clone() {
            let is_alive = key.is_alive() && value.is_alive();
            let cause = if is_alive { RemovalCause::Removed } else { RemovalCause::Died };
            postpone(move || (listener.call)(key, value, cause));
        }
    }
}

impl<F: Flavour, K: Half<F>, V: Half<F>> Iterator for Drained<F, K, V> {
    type Item = (K::Strong, V::Strong);

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let (key, value) = self.entries.pop_front()?;
            if let Some((key_hold, value_hold)) = key.hold().zip(value.hold()) {
                return Some((key.into_strong(key_hold), value.into_strong(value_hold)));
            }
            self.pass_over(key, value);
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (0, Some(self.entries.len()))
    }
}

impl<F: Flavour, K: Half<F>, V: Half<F>> Drop for Drained<F, K, V> {
    fn drop(&mut self) {
        for (key, value) in mem::take(&mut self.entries) {
            self.pass_over(key, value);
        }
    }
}

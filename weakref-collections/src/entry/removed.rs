//! The one way out of a table, for an entry that is removed, replaced, swept or dropped with it.

use std::collections::VecDeque;
use std::mem;

use weakref_core::hook::postpone;
use weakref_core::seam::{contain, release_all};

use super::half::Half;
use crate::flavour::Flavour;
use crate::removal::RemovalCause;
use crate::unwind::after_dropping;

pub(crate) type CopyValue<V> = Option<fn(&V) -> V>;

pub struct Listener<F: Flavour, K, V> {
    pub(crate) call: F::Function<(K, V, RemovalCause), ()>,
    /// For when the caller gets the value too. Without it, the listener is not told of those.
    pub(crate) copy_value: CopyValue<V>,
}

/// An entry that has left its table. It may be dropped anywhere, also under a lock.
///
/// Its halves then go to the listener, or are dropped, as a death's callback would run. Its holds do
/// not wait for that, so no object lives longer than its owners keep it. Each has a guard of its own.
pub struct Removed<F: Flavour, K: Half<F>, V: Half<F>> {
    pub(crate) listener: Option<F::Shared<Listener<F, K, V>>>,
    pub(crate) cause: RemovalCause,
    pub(crate) key: Option<K>,
    pub(crate) value: Option<V>,
    pub(crate) key_hold: Option<K::Hold>,
    pub(crate) value_hold: Option<V::Hold>,
    /// Whether the hold on the value stands for a cache's.
    pub(crate) was_held: bool,
}

impl<F: Flavour, K: Half<F>, V: Half<F>> Removed<F, K, V> {
    /// One that died.
    pub(crate) fn new(key: Option<K>, value: Option<V>) -> Self {
        let (cause, (listener, key_hold, value_hold)) = (RemovalCause::Died, Default::default());
        Self { listener, cause, key, value, key_hold, value_hold, was_held: false }
    }

    /// Gives it the halves, which it has its holds on already.
    #[inline(always)]
    pub(crate) fn fill(&mut self, key: K, mut value: V) {
        self.was_held = value.loosen();
        (self.key, self.value) = (Some(key), Some(value));
    }

    pub(crate) fn was_alive(&self) -> bool {
        self.cause != RemovalCause::Died
    }

    /// Keeps alive only what a cache was holding.
    #[inline]
    pub(crate) fn release_holds(&mut self) {
        self.key_hold.take().into_iter().for_each(K::release);
        if !(V::MAY_OWN && self.was_held) {
            self.value_hold.take().into_iter().for_each(V::release);
        }
    }

    /// Takes the value, and leaves a copy if the listener wants one. If the copy panics, the listener
    /// gets the value itself.
    #[inline]
    fn take_value(&mut self) -> Option<V> {
        let copy_value = self.listener.as_ref().and_then(|listener| listener.copy_value);
        let copy = copy_value.zip(self.value.as_ref()).map(|(copy, value)| copy(value));
        mem::replace(&mut self.value, copy)
    }

    fn take_halves(&mut self) -> Option<(K, V)>
    where
        K::Strong: Clone,
    {
        let key = match self.listener {
            Some(_) => self.key.as_ref()?.clone_half(),
            None => self.key.take()?,
        };
        Some((key, self.take_value()?))
    }

    /// Gives the caller the value, if the entry was alive.
    #[inline]
    pub(crate) fn into_value(mut self) -> Option<V::Strong> {
        let value = self.was_alive().then(|| self.take_value())??;
        let value = value.into_strong(self.value_hold.take()?);
        after_dropping(self, Some(value))
    }

    /// Gives the caller both halves, if the entry was alive.
    pub(crate) fn into_entry(mut self) -> Option<(K::Strong, V::Strong)>
    where
        K::Strong: Clone,
    {
        let (key, value) = self.was_alive().then(|| self.take_halves())??;
        let entry =
            (key.into_strong(self.key_hold.take()?), value.into_strong(self.value_hold.take()?));
        after_dropping(self, Some(entry))
    }

    /// Does all that dropping it would.
    #[inline(always)]
    pub(crate) fn hand_over(&mut self) {
        if let Some(listener) = self.listener.take() {
            self.tell(listener);
        }
        self.was_held = false;
        self.release_holds();
        self.key.take().into_iter().for_each(K::discard);
        self.value.take().into_iter().for_each(V::discard);
    }

    #[inline(never)]
    fn tell(&mut self, listener: F::Shared<Listener<F, K, V>>) {
        let cause = self.cause;
        let news = self.value.take().and_then(|value| Some((self.key.take()?, value, cause)));
        // An inner guard, in case this is the listener's last owner.
        postpone(move || contain(|| news.into_iter().for_each(&listener.call)));
    }
}

impl<F: Flavour, K: Half<F>, V: Half<F>> Drop for Removed<F, K, V> {
    fn drop(&mut self) {
        self.hand_over();
    }
}

/// Entries on their way to a caller. It keeps alive only what a cache was holding.
pub struct Drained<F: Flavour, K: Half<F>, V: Half<F>>(pub(crate) VecDeque<Removed<F, K, V>>);

impl<F: Flavour, K: Half<F>, V: Half<F>> Drained<F, K, V> {
    /// A listener that takes copies is told now. Any other gets what the caller does not.
    pub(crate) fn push(&mut self, mut removed: Removed<F, K, V>)
    where
        K::Strong: Clone,
    {
        if !removed.was_alive() {
            return;
        }
        if removed.listener.as_ref().is_none_or(|listener| listener.copy_value.is_none()) {
            return self.0.push_back(removed);
        }
        let (key, value) = removed.take_halves().unzip();
        let mut copy = Removed::new(key, value);
        copy.value_hold = removed.value_hold.take();
        self.0.push_back(copy);
    }

    fn pop(&mut self) -> Option<Removed<F, K, V>> {
        let mut next = self.0.pop_front()?;
        let is_alive = next.key.iter().all(K::is_alive) && next.value.iter().all(V::is_alive);
        next.cause = if is_alive { RemovalCause::Removed } else { RemovalCause::Died };
        Some(next)
    }
}

impl<F: Flavour, K: Half<F>, V: Half<F>> Iterator for Drained<F, K, V> {
    type Item = (K::Strong, V::Strong);

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let mut next = self.pop()?;
            next.key_hold = next.key.as_ref()?.hold();
            next.value_hold = next.value_hold.take().or_else(|| next.value.as_ref()?.hold());
            if next.key_hold.is_some() && next.value_hold.is_some() {
                let key = next.key.take()?.into_strong(next.key_hold.take()?);
                return Some((key, next.value.take()?.into_strong(next.value_hold.take()?)));
            }
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (0, Some(self.0.len()))
    }
}

impl<F: Flavour, K: Half<F>, V: Half<F>> Drop for Drained<F, K, V> {
    fn drop(&mut self) {
        // Together, so that a destructor which waits for another of these values has that one dropped.
        let mut held = Vec::new();
        while let Some(mut next) = self.pop() {
            held.extend(next.value_hold.take());
        }
        release_all(held);
    }
}

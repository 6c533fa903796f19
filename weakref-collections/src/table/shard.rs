//! What one of a table's locks guards: entries, and the loads beside them.

use std::mem::ManuallyDrop;

use weakref_core::seam::{Contents, Registrar, contain};

use crate::entries::Entries;
use crate::entry::{Entry, Half, Listener, Token};
use crate::flavour::Flavour;
use crate::load::Loads;
use crate::removal::RemovalCause;

/// What changes most comes last, here and in the entries, because the lock follows it in memory.
#[repr(C)]
pub struct Shard<F: Flavour, K, V> {
    pub(super) entries: Entries<F, K, V>,
    pub(super) loads: Loads<F, K, V>,
}

impl<F: Flavour, K: Half<F>, V: Half<F>> Shard<F, K, V> {
    /// With room, because a shard is made for its first entry.
    pub(super) fn new() -> Self {
        Self { loads: Loads::IDLE, entries: Entries::with_capacity(1) }
    }

    /// Takes out the entry whose one weak half gave a notice, if nothing else is to be done about it.
    #[inline(always)]
    fn take_noticed(&mut self, notice: u64) -> Option<Entry<K, V>> {
        // Its notices are prompt, and so may come where the user's code has to wait.
        if self.loads.is_exclusive() {
            return None;
        }
        let token = Token::of_notice(notice);
        self.entries.try_take(token, |entry| entry.token == token, |_| true)
    }
}

impl<F: Flavour, K: Half<F>, V: Half<F>> Contents<F> for Shard<F, K, V> {
    const SPLITS: bool = F::IS_THREADED;
    const TRIES_NOTICES: bool = !(K::IS_WEAK && V::IS_WEAK);

    /// Most notices need only drop the entry, which stays in registers as long as the listener has no destructor.
    type Removed = (Option<Entry<K, V>>, ManuallyDrop<Option<F::Shared<Listener<F, K, V>>>>);

    #[inline(always)]
    fn try_notice(&mut self, notice: u64) -> Option<Self::Removed> {
        if self.entries.listener.is_some() {
            return None;
        }
        let entry = self.take_noticed(notice);
        entry.is_some().then_some((entry, ManuallyDrop::new(None)))
    }

    fn on_notice(&mut self, notice: u64, registrar: &mut Registrar<'_, F>) -> Self::Removed {
        if let entry @ Some(_) = Self::TRIES_NOTICES.then(|| self.take_noticed(notice)).flatten() {
            return (entry, ManuallyDrop::new(self.entries.listener.clone()));
        }
        match self.entries.find_by_token(Token::of_notice(notice)) {
            Some(bucket) => {
                drop(self.entries.take_out(bucket, Some(notice), RemovalCause::Died, registrar))
            }
            None => {
                self.entries.extras.settle(notice);
                self.loads.on_notice(notice, registrar).into_iter().for_each(K::discard);
            }
        }
        self.entries.shrink_if_sparse();
        Default::default()
    }

    #[inline(always)]
    fn dispose((entry, listener): Self::Removed) {
        if let Some((Entry { key, value, .. }, listener)) =
            entry.zip(ManuallyDrop::into_inner(listener))
        {
            // An inner guard, in case this is the listener's last owner.
            contain(|| (listener.call)((key, value, RemovalCause::Died)));
        }
    }

    #[inline]
    fn close(&mut self, registrar: &mut Registrar<'_, F>) {
        if !self.loads.is_idle() {
            self.loads.edit(|loads| loads.close(&mut registrar.reborrow()));
        }
        self.entries.close(registrar);
    }

    fn size(&self) -> usize {
        self.entries.size()
    }

    fn split(&mut self) -> Vec<Self> {
        let shards = self.loads.split().into_iter().zip(self.entries.split());
        shards.map(|(loads, entries)| Self { loads, entries }).collect()
    }
}

#[cfg(all(test, target_pointer_width = "64"))]
mod tests {
    use std::mem::offset_of;
    use std::sync::Weak;

    use crate::flavour::Threaded;

    type Shard = super::Shard<Threaded, u64, Weak<u64>>;

    /// The gap before each shard is made for these sizes.
    #[test]
    fn a_word_sized_key_leaves_the_lock_on_the_cache_line_of_the_loads() {
        assert_eq!((offset_of!(Shard, loads), size_of::<Option<Shard>>()), (64, 80));
    }
}

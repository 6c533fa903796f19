//! What one of a table's locks guards: a shard of entries, and the loads beside it.

use weakref_core::seam::{Contents, Registrar};

use crate::entry::{Entry, Half, Incoming, NewKey, Removed, Token};
use crate::flavour::Flavour;
use crate::load::{Ended, Loads};
use crate::removal::RemovalCause;
use crate::shard::{Bucket, Keep, Shard};

/// What changes most comes last, here and in the shard, because the lock follows it in memory.
#[repr(C)]
pub struct Part<F: Flavour, K, V> {
    pub(super) shard: Shard<F, K, V>,
    pub(super) loads: Loads<F, K, V>,
}

impl<F: Flavour, K: Half<F>, V: Half<F>> Part<F, K, V> {
    /// With room, because a cell is made for its first entry.
    pub(super) fn new() -> Self {
        Self { loads: Loads::IDLE, shard: Shard::with_capacity(1) }
    }

    /// Takes out an entry and forgets its value. Other buckets stay where they are.
    pub(super) fn take_out(
        &mut self,
        bucket: Bucket,
        notice: Option<u64>,
        cause: RemovalCause,
        registrar: &mut Registrar<'_, F>,
    ) -> Removed<F, K, V> {
        let token = self.shard.at(bucket).token;
        let removed = self.shard.take_out(bucket, notice, cause, registrar);
        self.loads.on_notice(token.value_notice(), registrar);
        removed
    }

    /// Like `take_out`, but exclusive loads still wait for the value, and the listener with them.
    pub(super) fn retire(
        &mut self,
        bucket: Bucket,
        cause: RemovalCause,
        registrar: &mut Registrar<'_, F>,
    ) -> Removed<F, K, V> {
        if !self.loads.is_exclusive() {
            return self.take_out(bucket, None, cause, registrar);
        }
        let (entry, removed) = self.shard.lend(bucket, cause);
        self.loads.edit(|loads| loads.outlast(entry, Some(removed.cause)));
        removed
    }

    #[inline]
    pub(super) fn remove(
        &mut self,
        bucket: Bucket,
        registrar: &mut Registrar<'_, F>,
    ) -> Removed<F, K, V> {
        let removed = self.take_out(bucket, None, RemovalCause::Removed, registrar);
        self.shard.shrink_if_sparse();
        removed
    }

    /// Stores a value in place of the key's entry, if it has one, and gives the value that was alive.
    pub(super) fn store<'a>(
        &mut self,
        found: Option<Bucket>,
        key: &mut impl NewKey<'a, F, K>,
        value: &mut Incoming<'_, F, V>,
        keep: Keep,
        registrar: &mut Registrar<'_, F>,
    ) -> (Bucket, Option<Removed<F, K, V>>) {
        if let Some(bucket) = found {
            if let replaced @ Some(_) = self.shard.overwrite(bucket, key, value, keep, registrar) {
                return (bucket, replaced);
            }
            drop(self.take_out(bucket, None, RemovalCause::Died, registrar));
        }
        self.shard.evict_dead_keys(key.hash(), registrar);
        (self.shard.add(key.hash(), key.supply(), value, registrar), None)
    }

    #[cold]
    fn close_loads(&mut self, registrar: &mut Registrar<'_, F>) {
        for ended in self.loads.edit(|loads| loads.close()) {
            match ended {
                Ended::OldValue(entry, cause) => self.shard.close_entry(entry, cause, registrar),
                Ended::Load(key) => key.discard(),
            }
        }
    }
}

impl<F: Flavour, K: Half<F>, V: Half<F>> Contents<F> for Part<F, K, V> {
    const SPLITS: bool = F::IS_THREADED;
    const TRIES_NOTICES: bool = !(K::IS_WEAK && V::IS_WEAK);

    /// Most notices need only drop the entry, which stays in registers.
    type Removed = (Option<Entry<K, V>>, Option<Box<Removed<F, K, V>>>);

    #[inline(always)]
    fn try_notice(&mut self, notice: u64) -> Option<Self::Removed> {
        let entry = self.loads.is_quiet().then(|| self.shard.try_take_noticed(notice))??;
        Some((Some(entry), None))
    }

    fn on_notice(&mut self, notice: u64, registrar: &mut Registrar<'_, F>) -> Self::Removed {
        let removed = match self.shard.find_by_token(Token::of_notice(notice)) {
            Some(bucket) => {
                Some(self.take_out(bucket, Some(notice), RemovalCause::Died, registrar))
            }
            None => {
                self.shard.extras.settle(notice);
                self.loads.on_notice(notice, registrar).map(|ended| match ended {
                    Ended::Load(key) => Removed::new(Some(key), None),
                    Ended::OldValue(entry, cause) => {
                        let mut removed = Removed::new(Some(entry.key), Some(entry.value));
                        removed.listener = cause.and_then(|_| self.shard.listener.clone());
                        removed.cause = cause.unwrap_or(RemovalCause::Died);
                        removed
                    }
                })
            }
        };
        self.shard.shrink_if_sparse();
        (None, removed.map(Box::new))
    }

    #[inline]
    fn close(&mut self, registrar: &mut Registrar<'_, F>) {
        if !self.loads.is_idle() {
            self.close_loads(&mut registrar.reborrow());
        }
        self.shard.close(registrar);
    }

    fn size(&self) -> usize {
        self.shard.size()
    }

    fn split(&mut self) -> Vec<Self> {
        let parts = self.loads.split().into_iter().zip(self.shard.split());
        parts.map(|(loads, shard)| Self { loads, shard }).collect()
    }
}

#[cfg(all(test, target_pointer_width = "64"))]
mod tests {
    use std::mem::offset_of;
    use std::sync::Weak;

    use crate::flavour::Threaded;

    type Part = super::Part<Threaded, u64, Weak<u64>>;

    /// The cell's gap is made for these sizes.
    #[test]
    fn a_word_sized_key_leaves_the_lock_on_the_cache_line_of_the_loads() {
        assert_eq!((offset_of!(Part, loads), size_of::<Option<Part>>()), (64, 80));
    }
}

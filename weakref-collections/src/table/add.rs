//! Inserting and changing values.

use weakref_core::seam::Registrar;

use super::keeper::Keeper;
use super::part::Part;
use super::{Houses, Table};
use crate::entry::half::{Half, Incoming, Owned};
use crate::entry::probe::{NewKey, Probe};
use crate::entry::removed::Removed;
use crate::entry::token::Token;
use crate::flavour::Flavour;
use crate::load::Verdict;
use crate::load::line::Duty;
use crate::shard::{Bucket, Keep};
use crate::unwind::{after_dropping, found_or};

impl<F: Flavour, K: Half<F>, V: Half<F>> Part<F, K, V> {
    #[inline(always)]
    fn try_add<'a>(
        &mut self,
        key: &mut impl NewKey<'a, F, K>,
        value: &mut Incoming<'_, F, V>,
        registrar: &mut Registrar<'_, F>,
    ) -> bool {
        if !self.loads.is_idle() || (self.shard.is_full() && !self.shard.make_room_for(key.hash()))
        {
            return false;
        }
        let Some(place) = self.shard.vacancy(key.hash()) else { return false };
        place.fill(key.supply(), value, registrar);
        true
    }

    /// Like `store`, for a value that overtakes the key's load.
    #[inline(never)]
    fn insert<'a>(
        &mut self,
        found: Option<Bucket>,
        key: &mut impl NewKey<'a, F, K>,
        value: &mut Incoming<'_, F, V>,
        keep: Keep,
        registrar: &mut Registrar<'_, F>,
    ) -> (Bucket, Option<Removed<F, K, V>>) {
        self.loads.edit_for(Some(key.hash()), |it| it.disown(key, Verdict::Overtaken, registrar));
        let stored = self.store(found, key, value, keep, registrar);
        let mut no_duty = Duty::NONE;
        self.loads.announce_value(key.hash(), &mut no_duty, || None, registrar);
        stored
    }
}

impl<F: Houses<K, V, C>, K: Half<F>, V: Half<F>, C: Keeper<F, K, V>> Table<F, K, V, C> {
    /// Runs the user's code that storing needs, before the lock is taken.
    #[inline(always)]
    fn prepare<'a: 'v, 'v>(&self, key: &impl NewKey<'a, F, K>, value: &mut Incoming<'v, F, V>) {
        (value.key_slot, value.stamp) = (key.slot(), self.freshen(key.hash()));
    }

    /// Gives the live entry that was replaced. A cache holds `strong`, which is the same value.
    #[inline(always)]
    pub(crate) fn insert<'a>(
        &self,
        mut key: impl NewKey<'a, F, K>,
        mut value: Incoming<'a, F, V>,
        strong: Option<&V::Strong>,
        keep: Keep,
    ) -> Option<Removed<F, K, V>> {
        self.prepare(&key, &mut value);
        let (mut token, mut replaced) = (key.hash(), None);
        self.cell().write(token.key_notice(), |part, registrar| {
            if !part.try_add(&mut key, &mut value, registrar) {
                let (found, registrar) = (part.shard.find(&mut key), &mut registrar.reborrow());
                let (bucket, old) = part.insert(found, &mut key, &mut value, keep, registrar);
                (token, replaced) = (part.shard.at(bucket).token, old);
            }
        });
        if let Some(old) = replaced {
            replaced = Some(self.let_go(old));
        }
        strong.inspect(|strong| C::keep(self, token, strong, value.stamp));
        // As `after_dropping` does, but with no tuples, which would be copied through memory.
        drop(key);
        drop(value);
        replaced.filter(Removed::was_alive)
    }

    /// Inserts unless the key has a value in which `read` finds something. It gives that, or else the
    /// new entry's token.
    #[inline]
    fn insert_unless<'a: 'v, 'v, R>(
        &self,
        key: &mut impl NewKey<'a, F, K>,
        value: &mut Incoming<'v, F, V>,
        read: impl FnOnce(&Part<F, K, V>, Bucket, u64) -> Option<R>,
    ) -> Result<Token, R> {
        self.prepare(key, value);
        self.cell().write(key.hash().key_notice(), |part, registrar| {
            if part.try_add(key, value, registrar) {
                return Ok(key.hash());
            }
            let found = part.shard.find(key);
            if let Some(present) = found.and_then(|bucket| read(part, bucket, value.stamp)) {
                return Err(present);
            }
            let (bucket, _) =
                part.insert(found, key, value, Keep::FirstKey, &mut registrar.reborrow());
            Ok(part.shard.at(bucket).token)
        })
    }

    /// Tells whether it stored the value. A cache holds `strong`, which is the same value.
    #[inline]
    pub(crate) fn insert_if_absent<'a>(
        &self,
        key: &mut impl NewKey<'a, F, K>,
        mut value: Incoming<'a, F, V>,
        strong: Option<&V::Strong>,
    ) -> bool {
        let stored = self.insert_unless(key, &mut value, |part, bucket, _| {
            part.shard.at(bucket).value.is_alive().then_some(())
        });
        if let Some((token, strong)) = stored.ok().zip(strong) {
            C::keep(self, token, strong, value.stamp);
        }
        stored.is_ok()
    }

    /// The key's live value, or else `value`, which is then stored.
    #[inline]
    pub(crate) fn get_or_insert<'a>(
        &self,
        mut key: impl NewKey<'a, F, K>,
        value: V::Strong,
    ) -> V::Strong
    where
        V::Strong: Clone,
    {
        let mut incoming = V::incoming(&value);
        let read = |part: &Part<F, K, V>, bucket, now| self.found(part.shard.at(bucket), now);
        let found = match self.insert_unless(&mut key, &mut incoming, read) {
            Ok(token) => {
                C::keep(self, token, &value, incoming.stamp);
                None
            }
            Err(found) => Some(self.hand_out(found, incoming.stamp)),
        };
        drop(incoming);
        after_dropping(key, found_or(found, value))
    }
}

impl<F: Houses<K, Owned<T>>, K: Half<F>, T: 'static> Table<F, K, Owned<T>> {
    #[inline]
    pub(crate) fn with<R>(&self, probe: impl Probe<K>, read: impl FnOnce(&T) -> R) -> Option<R> {
        let mut read = Some(read);
        let result = self.read(probe, |_, value| Some(read.take()?(&value.0)));
        after_dropping(read, result)
    }

    #[inline]
    pub(crate) fn with_mut<R>(
        &self,
        probe: impl Probe<K>,
        change: impl FnOnce(&mut T) -> R,
    ) -> Option<R> {
        let (mut probe, mut change) = (probe, Some(change));
        let result = self.write(&mut probe, |part, probe, _| {
            let bucket = part.shard.find(probe)?;
            Some(change.take()?(&mut part.shard.at_mut(bucket).value.0))
        });
        after_dropping((probe, change), result)
    }

    pub(crate) fn with_mut_or_insert_with<'a, R>(
        &self,
        mut key: impl NewKey<'a, F, K>,
        make: impl FnOnce() -> T,
        change: impl FnOnce(&mut T) -> R,
    ) -> R {
        let mut change = Some(change);
        let mut change = |value: &mut T| change.take().expect("a value is changed once")(value);
        if let Some(result) = self.with_mut(&mut key, &mut change) {
            return after_dropping((key, make), result);
        }
        let mut made = Owned(make()).into_incoming();
        self.prepare(&key, &mut made);
        let result = self.cell().write(key.hash().key_notice(), |part, registrar| {
            let bucket = part.shard.find(&mut key).unwrap_or_else(|| {
                part.insert(None, &mut key, &mut made, Keep::FirstKey, registrar).0
            });
            change(&mut part.shard.at_mut(bucket).value.0)
        });
        after_dropping((key, made), result)
    }
}

//! The one table under every map, set and cache. Its shards are made on first use.
//!
//! It knows keys only through probes. Whatever may run a destructor is declared outside the locked
//! closure, so that it outlasts the lock even in a panic.

mod add;
mod batch;
#[cfg(feature = "soft-cache")]
mod caching;
mod exclusive;
mod extract;
mod in_place;
mod iter;
mod loading;
mod print;
mod remove;
mod retention;
mod shard;
mod store;
mod turns;

use std::panic::{RefUnwindSafe, UnwindSafe};

use weakref_core::seam::{Owner, Registrar, SHARDS, Shards, Shares, is_in_callback, token_in};

pub(crate) use self::iter::Walk;
pub(crate) use self::loading::{Want, at_once};
pub(crate) use self::retention::{Reach, Retention};
use self::shard::Shard;
pub(crate) use crate::entries::WhichKey;
use crate::entries::share_of;
use crate::entry::{CopyValue, Drained, Entry, Half, Listener, Probe, Token};
use crate::flavour::{Fits, Flavour, Local, Threaded};
use crate::load::Event;
use crate::removal::{Age, RemovalCause};
use crate::unwind::after_dropping;

pub struct Table<F: Flavour, K, V, C = ()> {
    owner: Owner<F, Shard<F, K, V>>,
    pub(crate) retention: C,
}

type Locks<F, K, V> = Shards<F, Shard<F, K, V>>;

/// The flavour can have such a table. For the thread-safe one all of it is `Send + Sync`.
pub trait Houses<K, V, C = ()>: Flavour + Shares<Shard<Self, K, V>> {
    fn erase_table(table: &Table<Self, K, V, C>) -> &Self::Any;
    fn recover_table(table: &Self::Any) -> &Table<Self, K, V, C>;
    fn box_drained<T: 'static>(
        drained: Drained<Self, K, V>,
        show: fn((K::Strong, V::Strong)) -> T,
    ) -> Self::Items<T>
    where
        K: Half<Self>,
        V: Half<Self>;
}

macro_rules! houses {
    ($flavour:ident $(, $bound:ident)*) => {
        impl<K, V, C> Houses<K, V, C> for $flavour
        where
            K: Half<Self, Hold: Sized $(+ $bound)*> $(+ $bound)*,
            V: Half<Self, Hold: Sized $(+ $bound)*> $(+ $bound)*,
            C: 'static $(+ $bound)*,
        {
            fn erase_table(table: &Table<Self, K, V, C>) -> &Self::Any {
                table
            }

            fn recover_table(table: &Self::Any) -> &Table<Self, K, V, C> {
                table.downcast_ref().expect("an iterator has the functions of its own table")
            }

            fn box_drained<T: 'static>(
                drained: Drained<Self, K, V>,
                show: fn((K::Strong, V::Strong)) -> T,
            ) -> Self::Items<T> {
                Box::new(drained.map(show))
            }
        }
    };
}

houses!(Threaded, Send, Sync);
houses!(Local);

impl<F: Flavour, K, V, C> Table<F, K, V, C> {
    pub(crate) const fn new(retention: C) -> Self {
        Self { owner: Owner::new(), retention }
    }
}

/// Calls `visit` with a token of each shard, until it says that the table has not
/// split. That it must find out under the lock, since the table may split at any other moment.
fn each_shard(mut visit: impl FnMut(u64) -> bool) {
    let _ = (0..SHARDS).map(token_in).all(&mut visit);
}

/// A live value that a caller is about to get, and its entry's token if a cache has yet to hold it. That
/// is two words, which stay in registers.
struct Found<T>(T, Token);

impl<F: Houses<K, V, C>, K: Half<F>, V: Half<F>, C: Retention<F, K, V>> Table<F, K, V, C> {
    fn existing_shards(&self) -> Option<&Locks<F, K, V>> {
        self.owner.get()
    }

    fn shards(&self) -> &Locks<F, K, V> {
        self.owner.get().unwrap_or_else(|| self.owner.init(Shard::new))
    }

    /// Frees what is in `reach` and has expired, and gives the time.
    #[inline(always)]
    fn tidy(&self, reach: Reach) -> u64 {
        let now = self.retention.now();
        C::tidy(self, reach, now);
        now
    }

    /// A call that changes a key starts here. It gives the time.
    #[inline(always)]
    fn freshen(&self, probe: &mut impl Probe<K>) -> u64 {
        let now = self.tidy(Reach::Few);
        self.free_if_aged(probe, now);
        now
    }

    #[inline(always)]
    fn free_if_aged(&self, probe: &mut impl Probe<K>, now: u64) {
        let has_aged = |it: &Entry<K, V>| self.retention.age(&it.value, now) != Age::Fresh;
        let aged = (now != 0).then(|| self.look_up(probe, |it| has_aged(it).then_some(it.token)));
        C::tidy(self, Reach::Entry(aged.flatten()), now);
    }

    /// Like `look_up`, for an entry that may have aged. A listener's call frees nothing, or one could free them all.
    /// An entry that is idle afterwards is otherwise one that another thread has just used.
    #[inline(always)]
    fn look_up_unexpired<R>(
        &self,
        probe: &mut impl Probe<K>,
        now: u64,
        read: impl FnOnce(&Entry<K, V>) -> Option<R>,
    ) -> Option<R> {
        (now != 0 && !is_in_callback()).then(|| self.free_if_aged(probe, now));
        self.look_up(probe, |it| {
            (self.retention.age(&it.value, now) != Age::Expired).then(|| read(it))?
        })
    }

    /// Runs `read` on each shard in turn, for as long as it says to go on.
    fn read_each(&self, mut read: impl FnMut(&Shard<F, K, V>) -> bool) {
        let Some(shards) = self.existing_shards() else { return };
        each_shard(|token| shards.read(token, |shard| read(shard) && shards.is_split()));
    }

    /// Runs `write` on each shard in turn, and `after` on its result once the lock is released.
    fn write_each<R>(
        &self,
        mut write: impl FnMut(&mut Shard<F, K, V>, &mut Registrar<'_, F>) -> R,
        mut after: impl FnMut(R),
    ) {
        let Some(shards) = self.existing_shards() else { return };
        each_shard(|token| {
            let (result, is_split) = shards
                .write(token, |shard, registrar| (write(shard, registrar), shards.is_split()));
            after(result);
            is_split
        });
    }

    /// Without `copy_value`, the listener is not told of a value that goes to a caller.
    pub(crate) fn set_listener<L: Fits<F>>(
        &mut self,
        listener: L,
        call: fn(&L, (K, V, RemovalCause)),
        copy_value: CopyValue<V>,
    ) {
        let listener = F::share(Listener { call: F::function(listener, call), copy_value });
        self.shards();
        self.write_each(|shard, _| shard.entries.listener.replace(listener.clone()), drop);
    }

    pub(crate) fn reserve(&self, additional: usize) {
        if additional == 0 {
            return;
        }
        let shards = self.shards();
        shards.prepare_for(additional);
        let share = || if shards.is_split() { share_of(additional) } else { additional };
        // As `HashMap` does. One shard's share could be small enough to try, and so to abort.
        let bytes = additional.checked_mul(size_of::<Entry<K, V>>());
        assert!(bytes.is_some_and(|it| it <= isize::MAX as usize), "weakref: capacity overflow");
        self.write_each(|shard, _| shard.entries.reserve(share()), drop);
    }

    pub(crate) fn shrink_to_fit(&self) {
        self.write_each(|shard, _| shard.entries.shrink_to_fit(), drop);
    }

    /// Repeats, because what one pass drops may own other entries' objects.
    pub(crate) fn sweep(&self) {
        let mut may_have_killed = true;
        while std::mem::take(&mut may_have_killed) {
            let sweep = |shard: &mut Shard<F, K, V>, _: &mut Registrar<'_, F>| {
                let has_dropped = shard.entries.sweep();
                shard.entries.shrink_if_sparse();
                has_dropped
            };
            self.write_each(sweep, |has_dropped| may_have_killed |= has_dropped);
        }
        self.tidy(Reach::Swept);
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.tidy(Reach::Due);
        let mut len = 0;
        self.read_each(|shard| {
            len += shard.entries.len();
            true
        });
        len
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.tidy(Reach::Due);
        let mut is_empty = true;
        self.read_each(|shard| {
            is_empty = shard.entries.is_empty();
            is_empty
        });
        is_empty
    }

    /// Runs `read` on the entry for a key. A weak value may be dead.
    #[inline(always)]
    fn look_up<R>(
        &self,
        probe: &mut impl Probe<K>,
        read: impl FnOnce(&Entry<K, V>) -> Option<R>,
    ) -> Option<R> {
        self.existing_shards()?.read(
            probe.hash().key_notice(),
            #[inline(always)]
            |shard| read(shard.entries.get(probe)?),
        )
    }

    /// Runs `read` on the entry for a key, which does not count as a use. A weak value may be dead.
    #[inline]
    pub(crate) fn read<R>(
        &self,
        mut probe: impl Probe<K>,
        read: impl FnOnce(&K, &V) -> Option<R>,
    ) -> Option<R> {
        let now = self.tidy(Reach::Few);
        let found = self.look_up_unexpired(&mut probe, now, |entry| read(&entry.key, &entry.value));
        after_dropping(probe, found)
    }

    pub(crate) fn contains(&self, probe: &mut impl Probe<K>) -> bool {
        let now = self.tidy(Reach::Few);
        self.look_up_unexpired(probe, now, |entry| entry.value.is_alive().then_some(())).is_some()
    }
}

impl<F: Houses<K, V, C>, K: Half<F>, V: Half<F, Strong: Clone>, C: Retention<F, K, V>>
    Table<F, K, V, C>
{
    /// Called under the lock. It counts as a use, and gives nothing of an entry that is older than `oldest`.
    #[inline(always)]
    fn found(&self, entry: &Entry<K, V>, now: u64, oldest: Age) -> Option<Found<V::Strong>> {
        // First, so that the cache misses of the two overlap.
        let to_keep = match self.retention.touch(&entry.value, now) {
            true => Token::NONE,
            false => (self.retention.age(&entry.value, now) <= oldest).then_some(entry.token)?,
        };
        Some(Found(entry.value.copy()?, to_keep))
    }

    /// Called with no lock held.
    #[inline(always)]
    fn hand_out(&self, Found(value, token): Found<V::Strong>, now: u64) -> V::Strong {
        if token == Token::NONE { value } else { self.keeping(token, value, now) }
    }

    /// It takes the value and gives it back, so that its callers can leave theirs in a register.
    #[cold]
    fn keeping(&self, token: Token, value: V::Strong, now: u64) -> V::Strong {
        C::settle(self, (token, &value, now), &mut C::Admission::default());
        value
    }

    #[inline(always)]
    pub(crate) fn get(&self, mut probe: impl Probe<K>) -> Option<V::Strong> {
        let (now, mut has_entry) = (self.tidy(Reach::Few), false);
        let mut found = self.look_up(
            &mut probe,
            #[inline(always)]
            |entry| {
                has_entry = true;
                self.found(entry, now, Age::Fresh)
            },
        );
        if V::MAY_OWN && has_entry && found.is_none() {
            found = self.look_again(&mut probe, now);
        }
        self.retention.count(if found.is_some() { Event::Hit } else { Event::Miss });
        after_dropping(probe, found.map(|found| self.hand_out(found, now)))
    }

    #[cold]
    fn look_again(&self, probe: &mut impl Probe<K>, now: u64) -> Option<Found<V::Strong>> {
        self.look_up_unexpired(probe, now, |entry| self.found(entry, now, Age::Idle))
    }
}

// The user's code runs only while the table is whole.
impl<F: Flavour, K, V, C> UnwindSafe for Table<F, K, V, C> {}
impl<F: Flavour, K, V, C> RefUnwindSafe for Table<F, K, V, C> {}

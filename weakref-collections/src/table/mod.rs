//! The one table under every map and set: a cell of shards, which is made on first use.
//!
//! It knows keys only through probes. Whatever may run a destructor is declared outside the locked
//! closure, so that it outlasts the lock even in a panic.

mod edit;
pub(crate) mod iter;
mod members;
pub(crate) mod walk;

use std::panic::{RefUnwindSafe, UnwindSafe};

use weakref_core::seam::{Cell, Owner, PARTS, Registrar, Shares, token_in};

use crate::flavour::Flavour;
use crate::shard::half::{Copied, Half};
use crate::shard::notices::share_of;
use crate::shard::probe::Probe;
use crate::shard::removed::Listener;
use crate::shard::{Listed, Shard};
use crate::unwind::after_dropping;

pub(crate) struct Table<F: Flavour, K, V>(Owner<F, Shard<F, K, V>>);

pub(crate) type Locks<F, K, V> = Cell<F, Shard<F, K, V>>;

/// The flavour can have a table of these halves. For the thread-safe one they are `Send + Sync`.
pub(crate) trait Stores<K, V>: Flavour + Shares<Shard<Self, K, V>> {}

impl<F: Flavour + Shares<Shard<F, K, V>>, K, V> Stores<K, V> for F {}

impl<F: Flavour, K, V> Table<F, K, V> {
    pub(crate) const fn new() -> Self {
        Self(Owner::new())
    }
}

/// Calls `visit` with a token of each of the cell's shards, until it says that the cell has not
/// split. That it must find out under the lock, since the cell may split at any other moment.
#[inline]
fn each_shard(mut visit: impl FnMut(u64) -> bool) {
    let _ = (0..PARTS).map(token_in).all(&mut visit);
}

impl<F: Stores<K, V>, K: Half<F>, V: Half<F>> Table<F, K, V> {
    #[inline]
    pub(crate) fn existing_cell(&self) -> Option<&Locks<F, K, V>> {
        self.0.get()
    }

    #[inline]
    pub(crate) fn cell(&self) -> &Locks<F, K, V> {
        self.0.get().unwrap_or_else(|| self.make_cell())
    }

    #[inline(never)]
    fn make_cell(&self) -> &Locks<F, K, V> {
        self.0.init(Shard::new())
    }

    /// Runs `write` on each shard in turn, and `after` on its result once the lock is released.
    fn write_each<R>(
        &self,
        mut write: impl FnMut(&mut Shard<F, K, V>, &mut Registrar<'_, F>) -> R,
        mut after: impl FnMut(R),
    ) {
        let Some(cell) = self.existing_cell() else { return };
        each_shard(|token| {
            let (result, is_split) =
                cell.write(token, |shard, registrar| (write(shard, registrar), cell.is_split()));
            after(result);
            is_split
        });
    }

    pub(crate) fn set_listener(
        &mut self,
        call: F::Listener<K, V>,
        copy_value: Option<fn(&V) -> V>,
    ) {
        let listener = F::share(Listener { call, copy_value });
        self.cell();
        self.write_each(|shard, _| shard.listener.replace(listener.clone()), drop);
    }

    pub(crate) fn load_exclusively(&mut self) {
        self.cell();
        self.write_each(|shard, _| shard.loads_exclusively = true, drop);
    }

    pub(crate) fn loads_exclusively(&self) -> bool {
        self.existing_cell().is_some_and(|cell| cell.read(0, |shard| shard.loads_exclusively))
    }

    pub(crate) fn reserve(&self, additional: usize) {
        if additional == 0 {
            return;
        }
        let cell = self.cell();
        cell.prepare_for(additional);
        let share = || if cell.is_split() { share_of(additional) } else { additional };
        self.write_each(|shard, _| shard.reserve(share()), drop);
    }

    pub(crate) fn shrink_to_fit(&self) {
        self.write_each(|shard, _| shard.shrink_to_fit(), drop);
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        let Some(cell) = self.existing_cell() else { return 0 };
        let mut len = 0;
        each_shard(|token| {
            cell.read(token, |shard| {
                len += shard.len();
                cell.is_split()
            })
        });
        len
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        let Some(cell) = self.existing_cell() else { return true };
        let mut is_empty = true;
        each_shard(|token| {
            cell.read(token, |shard| {
                is_empty = shard.len() == 0;
                is_empty && cell.is_split()
            })
        });
        is_empty
    }

    /// Runs `read` on the entry for a key. A weak value may be dead.
    #[inline]
    pub(crate) fn read<R>(
        &self,
        mut probe: impl Probe<K>,
        read: impl FnOnce(Listed<'_, K, V>) -> Option<R>,
    ) -> Option<R> {
        let token = probe.hash().key_notice();
        let found = self.existing_cell()?.read(token, |shard| read(shard.get(&mut probe)?));
        after_dropping(probe, found)
    }

    #[inline]
    pub(crate) fn get(&self, probe: impl Probe<K>) -> Option<V::Strong>
    where
        V: Copied<F>,
    {
        self.read(probe, |entry| entry.value.copy())
    }

    #[inline]
    pub(crate) fn contains(&self, probe: impl Probe<K>) -> bool {
        self.read(probe, |entry| entry.value.is_alive().then_some(())).is_some()
    }
}

// The user's code runs only while the table is whole.
impl<F: Flavour, K, V> UnwindSafe for Table<F, K, V> {}
impl<F: Flavour, K, V> RefUnwindSafe for Table<F, K, V> {}

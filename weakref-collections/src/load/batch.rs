//! What a batch knows of its keys between rounds.

use std::collections::VecDeque;
use std::hash::{BuildHasher, Hash};
use std::mem;
use std::num::NonZeroU64;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use hashbrown::HashTable;
use hashbrown::hash_table::Entry as Place;
use weakref_core::defer_deaths;
use weakref_core::seam::Pledge;

use super::{BatchId, LoadId, Running, Wait};
use crate::entry::Token;
use crate::flavour::Flavour;
use crate::unwind::after_dropping;

/// One of the distinct keys.
pub(crate) struct Item<K, T> {
    pub(crate) key: K,
    pub(crate) hash: Token,
    pub(crate) answer: Option<T>,
    pub(crate) is_counted: bool,
    has_waited: bool,
}

/// An item that the batch is loading.
pub(crate) struct Reserved<F: Flavour, T> {
    pub(crate) index: usize,
    pub(crate) value: Option<T>,
    pub(crate) pledge: Pledge<F>,
}

/// In the order of their items.
pub(crate) struct Reservations<F: Flavour, T> {
    pub(crate) keys: Vec<Reserved<F, T>>,
    pub(crate) is_exclusive: bool,
}

impl<F: Flavour, T> Reservations<F, T> {
    pub(crate) fn take(&mut self) -> Self {
        Self { keys: mem::take(&mut self.keys), is_exclusive: self.is_exclusive }
    }
}

/// The loads end before a value's destructor can ask for their keys, but an exclusive one outlasts its own value.
impl<F: Flavour, T> Drop for Reservations<F, T> {
    fn drop(&mut self) {
        let ending = self.keys.iter_mut().filter(|it| !self.is_exclusive || it.value.is_none());
        ending.for_each(|it| it.pledge = Pledge::NONE);
    }
}

/// Items are named by their indices.
pub(crate) struct Batch<F: Flavour, K, T> {
    /// It stands for the loader of all its keys.
    pub(crate) load: LoadId,
    pub(crate) items: Vec<Item<K, T>>,
    by_hash: HashTable<usize>,
    /// The position and item of each key that was given before.
    repeats: Vec<(usize, usize)>,
    /// The items that the next round is to look at, each with the wait that has just ended.
    pub(crate) open: Vec<(usize, Option<Wait<F>>)>,
    /// The items whose answers it has dropped, until a wait ends.
    pub(crate) given_up: Vec<usize>,
    pub(crate) waits: VecDeque<(usize, Wait<F>)>,
    /// Under exclusive loading, the items whose answers may have to be given up.
    pub(crate) unchecked: Vec<usize>,
    is_parked: bool,
    pub(crate) own: Reservations<F, T>,
}

impl<F: Flavour, K: Hash + Eq, T: Clone> Batch<F, K, T> {
    pub(crate) fn new(table: usize, keys: Vec<K>, hasher: &impl BuildHasher) -> Self {
        static BATCHES: AtomicU64 = AtomicU64::new(1);

        let mut items = Vec::<Item<K, T>>::with_capacity(keys.len());
        let (mut by_hash, mut repeats) = (HashTable::with_capacity(keys.len()), Vec::new());
        for key in keys {
            let hash = Token::of_hash(hasher.hash_one(&key));
            let is_it = |&index: &usize| items[index].hash == hash && items[index].key == key;
            match by_hash.entry(hash.table_hash(), is_it, |&it| items[it].hash.table_hash()) {
                Place::Occupied(first) => repeats.push((items.len() + repeats.len(), *first.get())),
                Place::Vacant(place) => {
                    place.insert(items.len());
                    let (answer, is_counted, has_waited) = Default::default();
                    items.push(Item { key, hash, answer, is_counted, has_waited });
                }
            }
        }
        let open = (0..items.len()).map(|index| (index, None)).collect();
        let (given_up, waits, unchecked, is_parked) = Default::default();
        let own = Reservations { keys: Vec::new(), is_exclusive: false };
        let load = (table, BATCHES.fetch_add(1, Relaxed));
        Self { load, items, by_hash, repeats, open, given_up, waits, unchecked, is_parked, own }
    }

    pub(crate) fn id(&self) -> BatchId {
        NonZeroU64::new(self.load.1)
    }

    /// Takes the loader's values for the keys that it was asked for.
    pub(crate) fn accept(
        &mut self,
        loaded: impl IntoIterator<Item = (K, T)>,
        hasher: &impl BuildHasher,
    ) {
        let Self { load, items, by_hash, own, .. } = self;
        let (own, mut next) = (&mut own.keys, 0);
        Running::inside(*load, || {
            for (key, value) in loaded {
                let is_it = |&index: &usize| items[index].key == key;
                // Most loaders answer in order, which saves a search.
                if !own.get(next).is_some_and(|it| is_it(&it.index)) {
                    let hash = Token::of_hash(hasher.hash_one(&key)).table_hash();
                    let find = |index| own.binary_search_by_key(index, |it| it.index).ok();
                    let Some(found) = by_hash.find(hash, is_it).and_then(find) else { continue };
                    next = found;
                }
                own[next].value.get_or_insert(value);
                next += 1;
            }
        });
    }

    /// The wait to park on, or `None` when it is time for a round.
    ///
    /// It first follows all its keys' loads to their ends. For a key that is in the way again it queues as a
    /// single caller would, in a round of its own, or each failed load would wake every batch.
    pub(crate) fn next_wait(&mut self) -> Option<&Wait<F>> {
        let mut may_have_others_behind = false;
        while let Some((index, wait)) = self.waits.front() {
            let (index, can_take_over) = (*index, wait.caller.can_take_over);
            if !mem::take(&mut self.is_parked) && !wait.news.is_open() {
                if can_take_over || !(self.items[index].has_waited || may_have_others_behind) {
                    self.is_parked = true;
                    return self.waits.front().map(|(_, wait)| wait);
                } else if self.open.is_empty() {
                    self.open.extend(self.waits.pop_front().map(|(_, wait)| (index, Some(wait))));
                    return None;
                }
                break;
            }
            self.items[index].has_waited = true;
            may_have_others_behind |= can_take_over;
            self.open.extend(self.waits.pop_front().map(|(_, wait)| (index, Some(wait))));
        }
        self.open.extend(self.given_up.drain(..).map(|index| (index, None)));
        self.open.sort_unstable_by_key(|&(index, _)| index);
        None
    }

    pub(crate) fn answers(mut self) -> Vec<Option<T>> {
        let repeats =
            self.repeats.iter().map(|&(at, index)| (at, self.items[index].answer.clone()));
        let repeats = Vec::from_iter(repeats);
        let mut answers = Vec::with_capacity(self.items.len() + repeats.len());
        let mut firsts = self.items.iter_mut().map(|item| item.answer.take());
        for (position, repeat) in repeats {
            answers.extend(firsts.by_ref().take(position - answers.len()).chain([repeat]));
        }
        answers.extend(firsts);
        after_dropping(self, answers)
    }
}

/// The loads end first, because an answer's destructor or finalizer may ask for one of their keys.
impl<F: Flavour, K, T> Drop for Batch<F, K, T> {
    fn drop(&mut self) {
        defer_deaths(|| Running::ending(self.load, || drop(self.own.take())));
    }
}

//! What a batch knows of its keys between rounds.

use std::collections::VecDeque;
use std::hash::{BuildHasher, Hash};
use std::mem;

use hashbrown::HashTable;
use weakref_core::seam::Pledge;

use super::{Loader, Running, Wait};
use crate::entry::Token;
use crate::flavour::Flavour;
use crate::unwind::after_dropping;

/// One of the distinct keys.
pub(crate) struct Item<K, T> {
    pub(crate) key: K,
    pub(crate) hash: Token,
    pub(crate) answer: Option<T>,
    pub(crate) is_counted: bool,
    /// Whether the loader is to give its value in this round, and has yet to.
    pub(crate) is_asked: bool,
    has_waited: bool,
}

/// Items are named by their indices. The reservations come last, so that they outlast any value.
pub(crate) struct Batch<F: Flavour, K, T> {
    pub(crate) items: Vec<Item<K, T>>,
    by_hash: HashTable<usize>,
    /// The item of each key as it was given.
    order: Vec<usize>,
    /// The items that the next round is to look at, each with the wait that has just ended.
    pub(crate) open: Vec<(usize, Option<Wait<F>>)>,
    /// The items whose answers it has dropped, until a wait ends.
    pub(crate) given_up: Vec<usize>,
    pub(crate) waits: VecDeque<(usize, Wait<F>)>,
    /// Under exclusive loading, the items whose answers may have to be given up.
    pub(crate) unchecked: Vec<usize>,
    is_parked: bool,
    pub(crate) loader: Loader,
    pub(crate) own: Vec<(usize, Pledge<F>)>,
}

impl<F: Flavour, K: Hash + Eq, T: Clone> Batch<F, K, T> {
    pub(crate) fn new(keys: Vec<K>, hasher: &impl BuildHasher) -> Self {
        let count = keys.len();
        let (mut items, mut by_hash) =
            (Vec::<Item<K, T>>::with_capacity(count), HashTable::with_capacity(count));
        let mut order = Vec::with_capacity(count);
        for key in keys {
            let hash = Token::of_hash(hasher.hash_one(&key));
            let is_it = |&index: &usize| items[index].hash == hash && items[index].key == key;
            let place = by_hash.entry(hash.table_hash(), is_it, |&it| items[it].hash.table_hash());
            let index = *place.or_insert(items.len()).get();
            if index == items.len() {
                let (is_counted, is_asked, has_waited) = (false, false, false);
                items.push(Item { key, hash, answer: None, is_counted, is_asked, has_waited });
            }
            order.push(index);
        }
        let open = (0..items.len()).map(|index| (index, None)).collect();
        let (given_up, waits, unchecked, is_parked, own) = Default::default();
        let loader = Loader::One((0, 0));
        Self { items, by_hash, order, open, given_up, waits, unchecked, is_parked, loader, own }
    }

    /// Takes the loader's values for the keys that it was asked for.
    pub(crate) fn accept(
        &mut self,
        loaded: impl IntoIterator<Item = (K, T)>,
        hasher: &impl BuildHasher,
    ) {
        let Self { items, by_hash, loader, own, .. } = self;
        // Most loaders answer in order, which saves hashing.
        let mut guesses = own.iter().map(|(index, _)| index);
        Running::inside(loader, || {
            for (key, value) in loaded {
                let is_it = |&index: &usize| items[index].key == key;
                let search =
                    || by_hash.find(Token::of_hash(hasher.hash_one(&key)).table_hash(), is_it);
                let index = guesses.next().filter(|index| is_it(index)).or_else(search);
                if let Some(item) = index.map(|&index| &mut items[index]).filter(|it| it.is_asked) {
                    (item.answer, item.is_asked) = (Some(value), false);
                }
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
            let (index, can_take_over) = (*index, wait.can_take_over());
            if !mem::take(&mut self.is_parked) && !wait.has_news() {
                if can_take_over || !(self.items[index].has_waited || may_have_others_behind) {
                    self.is_parked = true;
                    return self.waits.front().map(|(_, wait)| wait);
                } else if self.open.is_empty() {
                    self.open.extend(self.waits.pop_front().map(|_| (index, None)));
                    return None;
                }
                break;
            }
            self.items[index].has_waited = true;
            may_have_others_behind |= can_take_over;
            self.open.extend(self.waits.pop_front().map(|(_, wait)| (index, Some(wait))));
        }
        self.open.extend(self.given_up.drain(..).map(|index| (index, None)));
        None
    }

    pub(crate) fn answers(mut self) -> Vec<Option<T>> {
        let answers = match self.order.len() == self.items.len() {
            true => self.items.iter_mut().map(|item| item.answer.take()).collect(),
            false => self.order.iter().map(|&index| self.items[index].answer.clone()).collect(),
        };
        after_dropping(self, answers)
    }
}

//! Loading many keys at once, on the same records as single loads.
//!
//! In each round a batch reserves the keys that nobody is loading and joins the queues of the others. It loads
//! and stores its own, and only then waits. So it never waits while it has a key reserved.

use std::future::poll_fn;
use std::hash::{BuildHasher, Hash};
use std::mem;
use std::pin::pin;

use hashbrown::HashTable;
use weakref_core::defer_deaths;
use weakref_core::seam::Pledge;

use super::loading::Uncounted;
use super::retention::Retention;
use super::turns::{Turn, load_id};
use super::{Houses, Table};
use crate::entry::{BorrowedKey, Half, Owned, Token};
use crate::flavour::{Fits, Flavour};
use crate::load::{AsyncLoader, Caller, Event, Loader, Running, Wait};
use crate::unwind::after_dropping;

/// One of the distinct keys.
struct Item<K, T> {
    key: K,
    hash: Token,
    answer: Option<T>,
    is_counted: bool,
    /// Whether the loader is to give its value in this round, and has yet to.
    is_asked: bool,
}

impl<K: Hash, T> Item<K, T> {
    fn probe(&self) -> BorrowedKey<'_, K, K> {
        BorrowedKey::hashed(&self.key, self.hash)
    }

    #[inline]
    fn count(&mut self, uncounted: &mut Uncounted<impl Fn(Event)>, event: Event) {
        if !mem::replace(&mut self.is_counted, true) {
            uncounted.count(event);
        }
    }
}

/// Items are named by their indices. The reservations come last, so that they outlast any value.
struct Batch<F: Flavour, K, T> {
    items: Vec<Item<K, T>>,
    by_hash: HashTable<usize>,
    /// The item of each key as it was given.
    order: Vec<usize>,
    /// The items that the next round is to look at.
    open: Vec<usize>,
    waits: Vec<(usize, Wait<F>)>,
    loader: Loader,
    own: Vec<(usize, Pledge<F>)>,
}

impl<F: Flavour, K: Hash + Eq, T: Clone + Fits<F>> Batch<F, K, T> {
    fn new(keys: impl IntoIterator<Item = K>, hasher: &impl BuildHasher) -> Self {
        let keys = keys.into_iter();
        let count = keys.size_hint().0;
        let (mut items, mut by_hash) =
            (Vec::<Item<K, T>>::with_capacity(count), HashTable::with_capacity(count));
        let index_of = |key: K| {
            let hash = Token::of_hash(hasher.hash_one(&key));
            let is_it = |&index: &usize| items[index].hash == hash && items[index].key == key;
            let place =
                by_hash.entry(hash.table_hash(), is_it, |&index| items[index].hash.table_hash());
            let index = *place.or_insert(items.len()).get();
            if index == items.len() {
                items.push(Item { key, hash, answer: None, is_counted: false, is_asked: false });
            }
            index
        };
        let (order, loader) = (keys.map(index_of).collect(), Loader::One((0, 0)));
        Self {
            open: (0..items.len()).collect(),
            items,
            by_hash,
            order,
            waits: Vec::new(),
            loader,
            own: Vec::new(),
        }
    }

    /// Takes the loader's values for the keys that it was asked for.
    fn accept(&mut self, loaded: impl IntoIterator<Item = (K, T)>, hasher: &impl BuildHasher) {
        let Self { items, by_hash, loader, own, .. } = self;
        // Most loaders answer in order, which saves hashing.
        let mut guesses = own.iter().map(|&(index, _)| index);
        Running::inside(loader, || {
            for (key, value) in loaded {
                let is_it = |&index: &usize| items[index].key == key;
                let search = || {
                    by_hash.find(Token::of_hash(hasher.hash_one(&key)).table_hash(), is_it).copied()
                };
                let item =
                    guesses.next().filter(is_it).or_else(search).map(|index| &mut items[index]);
                if let Some(item) = item.filter(|item| item.is_asked) {
                    (item.answer, item.is_asked) = (Some(value), false);
                }
            }
        });
    }

    fn answers(mut self) -> Vec<Option<T>> {
        let answers = match self.order.len() == self.items.len() {
            true => self.items.iter_mut().map(|item| item.answer.take()).collect(),
            false => self.order.iter().map(|&index| self.items[index].answer.clone()).collect(),
        };
        after_dropping(self, answers)
    }
}

impl<
    F: Houses<Owned<K>, V, C>,
    K: Hash + Eq + Clone + Fits<F>,
    V: Half<F, Strong: Clone>,
    C: Retention<F, Owned<K>, V>,
> Table<F, Owned<K>, V, C>
{
    /// Starts a round, and gives the keys that it has reserved.
    fn reserve_many(
        &self,
        batch: &mut Batch<F, K, V::Strong>,
        blocks: bool,
        uncounted: &mut Uncounted<impl Fn(Event)>,
    ) -> Vec<K> {
        let Batch { items, open, waits, loader, own, .. } = batch;
        // What it owned while it waited could keep an exclusive load from starting.
        let caller = Caller {
            blocks,
            can_take_over: false,
            takes_value: !self.is_exclusive(),
            shared_error: None,
        };
        *loader = Loader::batch(load_id(self.cell(), 0).0, open.len());
        open.sort_unstable();
        own.reserve(open.len());
        Running::inside(loader, || {
            for index in open.drain(..) {
                let (item, mut no_pledge) = (&mut items[index], Pledge::NONE);
                let mut reserve = |pledge: Pledge<F>| {
                    loader.add(pledge.id());
                    own.push((index, pledge));
                    item.is_asked = true;
                };
                let key = &mut BorrowedKey::hashed(&item.key, item.hash);
                match self.look_or_begin(key, |_, pledge| reserve(pledge)) {
                    (None, None) => match self.turn(key, caller, &mut no_pledge, None) {
                        Turn::Value(value) => item.answer = Some(value),
                        Turn::Load(loading) => reserve(loading.pledge),
                        Turn::Wait(wait) => waits.push((index, wait)),
                        Turn::Failed(_) => unreachable!("that takes a wait"),
                    },
                    (found, _) => item.answer = found,
                }
                if item.is_asked || item.answer.is_some() {
                    item.count(uncounted, if item.is_asked { Event::Miss } else { Event::Hit });
                }
            }
            own.iter().map(|&(index, _)| items[index].key.clone()).collect()
        })
    }

    /// Ends the batch's own loads. Listeners wait until it has no key reserved, since they may ask for any.
    fn store_many(&self, Batch { items, loader, own, .. }: &mut Batch<F, K, V::Strong>) {
        defer_deaths(|| {
            let mut own = mem::take(own);
            Running::ending(loader, || {
                let mut values =
                    Vec::from_iter(own.iter().map(|&(index, _)| items[index].answer.take()))
                        .into_iter();
                for ((index, pledge), value) in own.iter_mut().zip(&mut values) {
                    let (item, pledge) = (&mut items[*index], mem::replace(pledge, Pledge::NONE));
                    loader.remove(pledge.id());
                    let answer =
                        value.map(|value| self.store(&mut item.probe(), (pledge, ()), value));
                    (item.answer, item.is_asked) = (answer, false);
                }
            });
        });
    }

    fn hear(
        &self,
        batch: &mut Batch<F, K, V::Strong>,
        (index, wait): (usize, Wait<F>),
        uncounted: &mut Uncounted<impl Fn(Event)>,
    ) {
        let item = &mut batch.items[index];
        item.answer = self.receive(&wait.take_news());
        if item.answer.is_some() {
            item.count(uncounted, Event::Hit)
        } else {
            batch.open.push(index)
        }
    }

    /// Gives what is left to wait for. The batch first gives up the values that an exclusive load may be
    /// waiting for, or two batches could each have what the other needs destroyed.
    fn waits_of(&self, batch: &mut Batch<F, K, V::Strong>) -> Vec<(usize, Wait<F>)> {
        if self.is_exclusive() && !batch.waits.is_empty() {
            for (index, item) in batch.items.iter_mut().enumerate() {
                if item
                    .answer
                    .as_ref()
                    .is_some_and(|value| self.may_be_awaited(&mut item.probe(), value))
                {
                    batch.open.push(index);
                    item.answer = None;
                }
            }
        }
        mem::take(&mut batch.waits)
    }

    pub(crate) fn load_many<I: IntoIterator<Item = (K, V::Strong)>, E>(
        &self,
        (keys, hasher): (impl IntoIterator<Item = K>, &impl BuildHasher),
        mut load: impl FnMut(Vec<K>) -> Result<I, E>,
    ) -> Result<Vec<Option<V::Strong>>, E> {
        let mut batch = Batch::new(keys, hasher);
        let mut uncounted = self.uncounted(batch.items.len());
        while !batch.open.is_empty() {
            let missing = self.reserve_many(&mut batch, true, &mut uncounted);
            if !missing.is_empty() {
                batch.accept(Running::inside(&batch.loader, || load(missing))?, hasher);
                self.store_many(&mut batch);
            }
            for wait in self.waits_of(&mut batch) {
                wait.1.block();
                self.hear(&mut batch, wait, &mut uncounted);
            }
        }
        after_dropping(load, Ok(batch.answers()))
    }

    /// `T` is a parameter for the reason that [`load_async`](Self::load_async) gives.
    pub(crate) fn load_many_async<
        T: Clone + Fits<F>,
        I: IntoIterator<Item = (K, T)>,
        E,
        L: IntoFuture<Output = Result<I, E>>,
    >(
        &self,
        (keys, hasher): (Vec<K>, &impl BuildHasher),
        mut load: impl FnMut(Vec<K>) -> L,
    ) -> impl Future<Output = Result<Vec<Option<T>>, E>>
    where
        V: Half<F, Strong = T>,
    {
        let mut batch = Batch::<F, K, T>::new(keys, hasher);
        async move {
            let mut uncounted = self.uncounted(batch.items.len());
            while !batch.open.is_empty() {
                let missing = self.reserve_many(&mut batch, false, &mut uncounted);
                if !missing.is_empty() {
                    let loaded = {
                        let future = pin!(Running::inside(&batch.loader, || Some(
                            load(missing).into_future()
                        )));
                        AsyncLoader { loader: &batch.loader, future }.await
                    };
                    batch.accept(loaded?, hasher);
                    self.store_many(&mut batch);
                }
                for wait in self.waits_of(&mut batch) {
                    poll_fn(|context| wait.1.poll(context)).await;
                    self.hear(&mut batch, wait, &mut uncounted);
                }
            }
            after_dropping(load, Ok(batch.answers()))
        }
    }
}

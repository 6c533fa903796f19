//! Loading many keys at once, on the same records as single loads.
//!
//! In each round a batch reserves the keys that nobody is loading and joins the queues of the others. It loads
//! and stores its own, and only then waits. So it never waits while it has a key reserved.

use std::future::poll_fn;
use std::hash::{BuildHasher, Hash};
use std::mem;
use std::pin::pin;

use weakref_core::defer_deaths;
use weakref_core::seam::{Pledge, shard_of};

use super::loading::Uncounted;
use super::retention::{Reach, Retention};
use super::shard::Shard;
use super::turns::{Turn, load_id};
use super::{Found, Houses, Table};
use crate::entry::{BorrowedKey, Half, Owned, Token};
use crate::flavour::Fits;
use crate::load::{AsyncLoader, Batch, Caller, Event, Item, Reserved, Running, Wait};
use crate::unwind::after_dropping;

/// The most keys that a batch deals with in one hold of a lock.
const RUN: usize = 128;

/// Calls `run` with what is left of `items`, and moves on by as many as it says.
fn for_each_run<T>(mut items: &mut [T], mut run: impl FnMut(&mut [T]) -> usize) {
    while !items.is_empty() {
        let count = run(items);
        items = &mut items[count..];
    }
}

impl<F, K, T: Clone, V, C> Table<F, Owned<K>, V, C>
where
    F: Houses<Owned<K>, V, C>,
    K: Hash + Eq + Clone + Fits<F>,
    V: Half<F, Strong = T>,
    C: Retention<F, Owned<K>, V>,
{
    /// Whether the lock that was taken for one key is also another's.
    fn shares_lock(&self, first: Token, other: Token) -> bool {
        shard_of(first.key_notice()) == shard_of(other.key_notice()) || !self.shards().is_split()
    }

    /// Takes the first turns of the leading `open` items that one lock serves, and tells how many it has settled.
    fn first_turns(
        &self,
        batch: &mut Batch<F, K, T>,
        open: &[(usize, Option<Wait<F>>)],
        now: u64,
    ) -> usize {
        let (id, Batch { items, own, .. }) = (batch.id(), batch);
        let Item { key, hash: first, answer, .. } = &mut items[open[0].0];
        let (first, shards, mut found, mut count) = (*first, self.shards(), None, 0);
        *answer = self.glance(&mut BorrowedKey::hashed(key, first), now);
        if answer.is_some() {
            return 1;
        }
        shards.write(first.key_notice(), |shard, registrar| {
            for &(index, _) in open.iter().take(RUN).take_while(|(_, wait)| wait.is_none()) {
                let Item { key, hash, answer, .. } = &mut items[index];
                if !self.shares_lock(first, *hash) {
                    break;
                }
                let key = &mut BorrowedKey::hashed(key, *hash);
                match self.find_or_begin((shard, registrar), key, (now, id), &mut found) {
                    Some(pledge) => own.keys.push(Reserved { index, value: None, pledge }),
                    None => match found.take_if(|Found(_, to_keep)| *to_keep == Token::NONE) {
                        Some(Found(value, _)) => *answer = Some(value),
                        None => break,
                    },
                }
                count += 1;
            }
            shards.expect_write(!own.keys.is_empty());
        });
        let Some(found) = found else { return count };
        items[open[count].0].answer = Some(self.hand_out(found, now));
        count + 1
    }

    /// Takes the general form of a turn, and tells whether it has begun to wait for something new.
    #[cold]
    fn take_turn(
        &self,
        batch: &mut Batch<F, K, T>,
        (index, mut wait): (usize, Option<Wait<F>>),
        caller: Caller,
    ) -> bool {
        let Item { key, hash, answer, .. } = &mut batch.items[index];
        // News that came during the turn would make a new wait look like the old one.
        let unended = wait.take_if(|it| !caller.takes_value && !it.news.is_open());
        let (mut no_pledge, own) = (Pledge::NONE, &mut batch.own.keys);
        match self.turn(&mut BorrowedKey::hashed(key, *hash), caller, &mut no_pledge, wait) {
            Turn::Value(value) => *answer = Some(value),
            Turn::Load(it) => own.push(Reserved { index, value: None, pledge: it.pledge }),
            Turn::Wait(wait) => {
                let place = if caller.can_take_over { 0 } else { batch.waits.len() };
                batch.waits.insert(place, (index, wait));
                return unended.is_none_or(|it| it.news.is_open());
            }
            Turn::Failed(_) => unreachable!("a batch shares no errors"),
        }
        false
    }

    /// Starts a round, and gives the keys that it has reserved.
    fn reserve_many(
        &self,
        batch: &mut Batch<F, K, T>,
        blocks: bool,
        uncounted: &mut Uncounted<impl Fn(Event)>,
    ) -> Vec<K> {
        let mut open = mem::take(&mut batch.open);
        // With one key it has nothing else to do when it is woken. What it owned while it waited could keep an
        // exclusive load from starting.
        let (can_take_over, takes_value) = (open.len() == 1, !self.is_exclusive());
        let caller =
            Caller { blocks, batch: batch.id(), can_take_over, takes_value, shared_error: None };
        // Listeners and destructors run before any key is reserved, since they may ask for one.
        let now = self.tidy(Reach::Few);
        for item in open.iter().take_while(|_| now != 0).map(|it| &batch.items[it.0]) {
            self.free_if_aged(&mut BorrowedKey::hashed(&item.key, item.hash), now);
        }
        batch.own.keys.reserve(open.len());
        batch.own.is_exclusive = self.is_exclusive();
        Running::inside(batch.load, || {
            let mut has_new_wait = false;
            for_each_run(&mut open, |open| {
                let count =
                    if open[0].1.is_none() { self.first_turns(batch, open, now) } else { 0 };
                if count == 0 {
                    has_new_wait |= self.take_turn(batch, (open[0].0, open[0].1.take()), caller);
                }
                count.max(1)
            });
            let opened = open.iter().map(|(index, _)| *index);
            match (takes_value, has_new_wait) {
                (true, _) => {}
                (false, true) => batch.unchecked.extend(0..batch.items.len()),
                (false, false) => batch.unchecked.extend(opened.clone()),
            }
            let mut own = batch.own.keys.iter().peekable();
            for index in opened.take_while(|_| V::MAY_OWN) {
                let (item, own) = (&mut batch.items[index], own.next_if(|it| it.index == index));
                if (own.is_some() || item.answer.is_some())
                    && !mem::replace(&mut item.is_counted, true)
                {
                    uncounted.count(if own.is_some() { Event::Miss } else { Event::Hit });
                }
            }
            batch.own.keys.iter().map(|it| batch.items[it.index].key.clone()).collect()
        })
    }

    /// Stores the leading values that one lock serves and that concern nobody else, and tells how many.
    fn store_plainly(&self, items: &mut [Item<K, T>], own: &mut [Reserved<F, T>]) -> usize {
        let first = items[own[0].index].hash;
        self.shards().write(first.key_notice(), |Shard { entries, loads }, registrar| {
            let store = |Reserved { index, value, pledge }: &mut Reserved<F, T>| {
                let Item { hash, answer, .. } = &mut items[*index];
                let own = value.as_ref().filter(|_| self.shares_lock(first, *hash))?;
                let (mut incoming, key) = (V::incoming(own), || loads.finish_if_alone(pledge.id()));
                entries.try_add(*hash, key, &mut incoming, registrar)?;
                pledge.fulfil(registrar);
                // It has only borrows left.
                mem::forget(incoming);
                mem::swap(answer, value);
                Some(())
            };
            own.iter_mut().take(RUN).map_while(store).count()
        })
    }

    /// Ends the batch's own loads. Listeners wait until it has no key reserved.
    fn store_many(&self, Batch { load, items, own, .. }: &mut Batch<F, K, T>) {
        defer_deaths(|| {
            Running::ending(*load, || {
                let mut own = own.take();
                for_each_run(&mut own.keys, |own| {
                    // A cache has work to do after each unlock.
                    let count = if V::MAY_OWN { 0 } else { self.store_plainly(items, own) };
                    if count == 0 {
                        let pledge = mem::replace(&mut own[0].pledge, Pledge::NONE);
                        let Item { key, hash, answer, .. } = &mut items[own[0].index];
                        let key = &mut BorrowedKey::hashed(key, *hash);
                        *answer = own[0].value.take().map(|value| {
                            self.is_exclusive().then(|| self.lease(key, Some(pledge.id()), &value));
                            self.store(key, (pledge, ()), value)
                        });
                    }
                    count.max(1)
                });
            });
        });
    }

    /// A batch that waits gives up the values that an exclusive load may be waiting for, or two batches could
    /// each have what the other needs destroyed. It checks new answers, and all of them when it joins a queue.
    fn give_up_awaited(&self, batch: &mut Batch<F, K, T>) {
        for index in batch.unchecked.drain(..).take_while(|_| !batch.waits.is_empty()) {
            let Item { key, hash, answer, .. } = &mut batch.items[index];
            let key = &mut BorrowedKey::hashed(key, *hash);
            let dropped = answer.take_if(|value| self.may_be_awaited(key, value));
            batch.given_up.extend(dropped.map(|_| index));
        }
    }

    pub(crate) async fn load_many<I: IntoIterator<Item = (K, T)>, E, L>(
        &self,
        (keys, hasher): (Vec<K>, &impl BuildHasher),
        blocks: bool,
        mut load: impl FnMut(Vec<K>) -> L,
    ) -> Result<Vec<Option<T>>, E>
    where
        L: IntoFuture<Output = Result<I, E>>,
    {
        let mut batch = Batch::new(load_id(self.shards(), 0).0, keys, hasher);
        let mut uncounted = self.uncounted(batch.items.len());
        while !batch.open.is_empty() {
            let missing = self.reserve_many(&mut batch, blocks, &mut uncounted);
            if !missing.is_empty() {
                let loaded = {
                    let start = || Some(load(missing).into_future());
                    let future = pin!(Running::inside(batch.load, start));
                    AsyncLoader { load: batch.load, future }.await
                };
                batch.accept(loaded?, hasher);
                self.store_many(&mut batch);
            }
            self.give_up_awaited(&mut batch);
            while let Some(wait) = batch.next_wait() {
                poll_fn(|context| wait.poll(context)).await;
            }
        }
        after_dropping(load, Ok(batch.answers()))
    }
}

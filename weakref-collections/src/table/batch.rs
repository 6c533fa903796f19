//! Loading many keys at once, on the same records as single loads.
//!
//! In each round a batch reserves the keys that nobody is loading and joins the queues of the others. It loads
//! and stores its own, and only then waits. So it never waits while it has a key reserved.

use std::future::poll_fn;
use std::hash::{BuildHasher, Hash};
use std::mem;
use std::num::NonZeroU64;
use std::pin::pin;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use weakref_core::defer_deaths;
use weakref_core::seam::Pledge;

use super::loading::Uncounted;
use super::retention::{Reach, Retention};
use super::turns::{Turn, load_id};
use super::{Houses, Table};
use crate::entry::{BorrowedKey, Half, Owned};
use crate::flavour::Fits;
use crate::load::{AsyncLoader, Batch, Caller, Event, Item, Loader, Running};
use crate::unwind::after_dropping;

static ROUNDS: AtomicU64 = AtomicU64::new(1);

impl<F, K, T: Clone, V, C> Table<F, Owned<K>, V, C>
where
    F: Houses<Owned<K>, V, C>,
    K: Hash + Eq + Clone + Fits<F>,
    V: Half<F, Strong = T>,
    C: Retention<F, Owned<K>, V>,
{
    /// Starts a round, and gives the keys that it has reserved.
    fn reserve_many(
        &self,
        batch: &mut Batch<F, K, T>,
        blocks: bool,
        uncounted: &mut Uncounted<impl Fn(Event)>,
    ) -> Vec<K> {
        let Batch { items, open, waits, loader, own, unchecked, .. } = batch;
        // With one key it has nothing else to do when it is woken. What it owned while it waited could keep an
        // exclusive load from starting.
        let (can_take_over, takes_value) = (open.len() == 1, !self.is_exclusive());
        let caller = Caller { blocks, can_take_over, takes_value, shared_error: None };
        // Listeners and destructors run before any key is reserved, since they may ask for one.
        let (now, earlier_waits) = (self.tidy(Reach::Few), waits.len());
        for Item { key, hash, .. } in open.iter().take_while(|_| now != 0).map(|it| &items[it.0]) {
            self.free_if_aged(&mut BorrowedKey::hashed(key, *hash), now);
        }
        open.sort_unstable_by_key(|&(index, _)| index);
        own.reserve(open.len());
        unchecked.extend(open.iter().take_while(|_| !takes_value).map(|&(index, _)| index));
        *loader = Loader::batch(load_id(self.shards(), 0).0, open.len());
        let when = (now, NonZeroU64::new(ROUNDS.fetch_add(1, Relaxed)));
        Running::inside(loader, || {
            for (index, wait) in open.drain(..) {
                let (item, mut no_pledge) = (&mut items[index], Pledge::NONE);
                let key = &mut BorrowedKey::hashed(&item.key, item.hash);
                let begin = |_: &_, pledge: Pledge<F>| {
                    loader.add(pledge.id());
                    pledge
                };
                let first = wait.is_none().then(|| self.look_or_begin(key, when, begin));
                let mut pledge;
                (item.answer, pledge) = first.unwrap_or_default();
                if item.answer.is_none() && pledge.is_none() {
                    match self.turn(key, caller, &mut no_pledge, wait) {
                        Turn::Value(value) => item.answer = Some(value),
                        Turn::Load(loading) => pledge = Some(begin(self.shards(), loading.pledge)),
                        Turn::Wait(wait) if can_take_over => waits.push_front((index, wait)),
                        Turn::Wait(wait) => waits.push_back((index, wait)),
                        Turn::Failed(_) => unreachable!("a batch shares no errors"),
                    }
                }
                item.is_asked = pledge.map(|pledge| own.push((index, pledge))).is_some();
                let is_settled = item.is_asked || item.answer.is_some();
                if is_settled && !mem::replace(&mut item.is_counted, true) {
                    uncounted.count(if item.is_asked { Event::Miss } else { Event::Hit });
                }
            }
            if !takes_value && waits.len() > earlier_waits {
                *unchecked = (0..items.len()).collect();
            }
            own.iter().map(|&(index, _)| items[index].key.clone()).collect()
        })
    }

    /// Ends the batch's own loads. Listeners wait until it has no key reserved.
    fn store_many(&self, Batch { items, loader, own, .. }: &mut Batch<F, K, T>) {
        defer_deaths(|| {
            let mut own = mem::take(own);
            Running::ending(loader, || {
                let values: Vec<_> = own.iter().map(|own| items[own.0].answer.take()).collect();
                for ((index, pledge), value) in own.iter_mut().zip(values) {
                    let (item, pledge) = (&mut items[*index], mem::replace(pledge, Pledge::NONE));
                    let key = &mut BorrowedKey::hashed(&item.key, item.hash);
                    loader.remove(pledge.id());
                    item.answer = value.map(|value| {
                        self.is_exclusive().then(|| self.lease(key, Some(pledge.id()), &value));
                        self.store(key, (pledge, ()), value)
                    });
                    item.is_asked = false;
                }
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

    pub(crate) fn load_many<
        I: IntoIterator<Item = (K, T)>,
        E,
        L: IntoFuture<Output = Result<I, E>>,
    >(
        &self,
        (keys, hasher): (Vec<K>, &impl BuildHasher),
        blocks: bool,
        mut load: impl FnMut(Vec<K>) -> L,
    ) -> impl Future<Output = Result<Vec<Option<T>>, E>> {
        let mut batch = Batch::new(keys, hasher);
        async move {
            let mut uncounted = self.uncounted(batch.items.len());
            while !batch.open.is_empty() {
                let missing = self.reserve_many(&mut batch, blocks, &mut uncounted);
                if !missing.is_empty() {
                    let loaded = {
                        let start = || Some(load(missing).into_future());
                        let future = pin!(Running::inside(&batch.loader, start));
                        AsyncLoader { loader: &batch.loader, future }.await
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
}

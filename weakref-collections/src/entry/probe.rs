//! How a key is sought. A probe outlives the lock, and so does whatever it owns or has upgraded.

use std::borrow::Borrow;
use std::hash::{BuildHasher, Hash};
use std::marker::PhantomData;
use std::ptr;

use weakref_core::hook::postpone;
use weakref_core::seam::{RawSlot, Watchable};

use super::half::{Owned, Weakly};
use super::token::Token;
use crate::flavour::Flavour;

pub(crate) trait Probe<K> {
    fn hash(&self) -> Token;
    /// False for a dead key.
    fn matches(&mut self, stored: &K) -> bool;
}

/// A probe that can also supply the key, once, if it is not found.
pub(crate) trait NewKey<'a, F: Flavour, K>: Probe<K> {
    fn supply(&mut self) -> K;

    fn slot(&self) -> Option<&'a RawSlot<F>> {
        None
    }

    /// Does what `matches` does, after the probe has supplied `own`.
    fn still_matches(&mut self, _own: &K, stored: &K) -> bool {
        self.matches(stored)
    }
}

/// Seeks an owned key with an equal one, which it gives up.
pub(crate) struct OwnedKey<K>(Token, Option<K>);

impl<K: Hash> OwnedKey<K> {
    #[inline]
    pub(crate) fn new(key: K, hasher: &impl BuildHasher) -> Self {
        Self(Token::of_hash(hasher.hash_one(&key)), Some(key))
    }
}

impl<K: Eq> Probe<Owned<K>> for OwnedKey<K> {
    #[inline]
    fn hash(&self) -> Token {
        self.0
    }

    #[inline]
    fn matches(&mut self, stored: &Owned<K>) -> bool {
        self.1.as_ref().is_some_and(|key| stored.0 == *key)
    }
}

impl<F: Flavour, K: Eq> NewKey<'_, F, Owned<K>> for OwnedKey<K> {
    #[inline]
    fn supply(&mut self) -> Owned<K> {
        Owned(self.1.take().expect("a key is supplied once"))
    }

    fn still_matches(&mut self, own: &Owned<K>, stored: &Owned<K>) -> bool {
        stored.0 == own.0
    }
}

/// Seeks an owned key by a borrowed form.
pub(crate) struct BorrowedKey<'a, Q: ?Sized>(Token, &'a Q);

impl<'a, Q: Hash + ?Sized> BorrowedKey<'a, Q> {
    #[inline]
    pub(crate) fn new(key: &'a Q, hasher: &impl BuildHasher) -> Self {
        Self(Token::of_hash(hasher.hash_one(key)), key)
    }
}

impl<K: Borrow<Q>, Q: Eq + ?Sized> Probe<Owned<K>> for BorrowedKey<'_, Q> {
    #[inline]
    fn hash(&self) -> Token {
        self.0
    }

    #[inline]
    fn matches(&mut self, stored: &Owned<K>) -> bool {
        stored.0.borrow() == self.1
    }
}

impl<F, K, Q> NewKey<'_, F, Owned<K>> for BorrowedKey<'_, Q>
where
    F: Flavour,
    K: Borrow<Q>,
    Q: ToOwned<Owned = K> + Eq + ?Sized,
{
    fn supply(&mut self) -> Owned<K> {
        Owned(self.1.to_owned())
    }
}

/// Seeks a weak key by a borrowed form.
pub(crate) struct Upgrading<'a, W: Watchable, Q: ?Sized> {
    hash: Token,
    sought: &'a Q,
    /// The key that was compared last, which after a successful search is the match.
    pub(crate) latest: Option<W::Strong>,
}

impl<'a, W: Watchable, Q: Hash + ?Sized> Upgrading<'a, W, Q> {
    #[inline]
    pub(crate) fn new(sought: &'a Q, hasher: &impl BuildHasher) -> Self {
        Self { hash: Token::of_hash(hasher.hash_one(sought)), sought, latest: None }
    }
}

impl<W: Watchable<Target: Borrow<Q>>, Q: Eq + ?Sized> Probe<Weakly<W>> for Upgrading<'_, W, Q> {
    #[inline]
    fn hash(&self) -> Token {
        self.hash
    }

    #[inline]
    fn matches(&mut self, stored: &Weakly<W>) -> bool {
        let Some(key) = stored.0.upgrade() else { return false };
        if let Some(earlier) = self.latest.take() {
            drop_after_the_lock(earlier);
        }
        W::Target::borrow(self.latest.insert(key)) == self.sought
    }
}

#[cold]
fn drop_after_the_lock(key: impl Sized + 'static) {
    postpone(move || drop(key));
}

/// Seeks an equal weak key. Most look-ups pass the stored object itself, which needs no upgrade.
struct Equal<'a, W: Watchable>(Upgrading<'a, W, W::Target>);

impl<W: Watchable<Target: Eq>> Probe<Weakly<W>> for Equal<'_, W> {
    #[inline]
    fn hash(&self) -> Token {
        self.0.hash
    }

    #[inline]
    fn matches(&mut self, stored: &Weakly<W>) -> bool {
        // With the metadata: a `dyn` field can share its owner's address.
        (ptr::eq(stored.0.as_ptr(), self.0.sought) && stored.0.is_alive()) || self.0.matches(stored)
    }
}

/// Seeks the very object. A stored `Weak` keeps its allocation, so no other can get its address.
struct Identical<'a, T: ?Sized>(Token, &'a T);

impl<W: Watchable> Probe<Weakly<W>> for Identical<'_, W::Target> {
    #[inline]
    fn hash(&self) -> Token {
        self.0
    }

    #[inline]
    fn matches(&mut self, stored: &Weakly<W>) -> bool {
        // Without the metadata: one type can have several vtables.
        ptr::addr_eq(stored.0.as_ptr(), self.1) && stored.0.is_alive()
    }
}

/// A probe for a weak key, with the object to store if there is none.
pub(crate) struct WeakKey<'a, W: Watchable, P>(pub(crate) &'a W::Strong, pub(crate) P);

impl<W: Watchable, P: Probe<Weakly<W>>> Probe<Weakly<W>> for WeakKey<'_, W, P> {
    #[inline]
    fn hash(&self) -> Token {
        self.1.hash()
    }

    #[inline]
    fn matches(&mut self, stored: &Weakly<W>) -> bool {
        self.1.matches(stored)
    }
}

impl<'a, F, W, P> NewKey<'a, F, Weakly<W>> for WeakKey<'a, W, P>
where
    F: Flavour,
    W: Watchable<Flavour = F>,
    P: Probe<Weakly<W>>,
{
    #[inline]
    fn supply(&mut self) -> Weakly<W> {
        Weakly::new(self.0)
    }

    #[inline]
    fn slot(&self) -> Option<&'a RawSlot<F>> {
        Some(W::slot_of(self.0))
    }
}

/// Lends a probe to a search, for a caller that wants what it has upgraded.
impl<K, P: Probe<K>> Probe<K> for &mut P {
    #[inline]
    fn hash(&self) -> Token {
        P::hash(self)
    }

    #[inline]
    fn matches(&mut self, stored: &K) -> bool {
        P::matches(self, stored)
    }
}

/// Makes the probes of a collection whose keys are weak.
pub(crate) trait Seek<W: Watchable>: Copy {
    fn probe(self, sought: &W::Target) -> impl Probe<Weakly<W>>;

    #[inline]
    fn key(self, key: &W::Strong) -> WeakKey<'_, W, impl Probe<Weakly<W>>> {
        WeakKey(key, self.probe(key))
    }
}

/// Tells keys apart by `Eq` if `BY_EQUALITY`, and otherwise by address.
pub(crate) struct Seeker<'a, W, S, const BY_EQUALITY: bool>(&'a S, PhantomData<fn() -> W>);

pub(crate) type ByEquality<'a, W, S> = Seeker<'a, W, S, true>;
pub(crate) type ByAddress<'a, W, S> = Seeker<'a, W, S, false>;

impl<'a, W, S, const BY_EQUALITY: bool> Seeker<'a, W, S, BY_EQUALITY> {
    #[inline]
    pub(crate) fn new(hasher: &'a S) -> Self {
        Self(hasher, PhantomData)
    }
}

impl<W, S, const BY_EQUALITY: bool> Clone for Seeker<'_, W, S, BY_EQUALITY> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<W, S, const BY_EQUALITY: bool> Copy for Seeker<'_, W, S, BY_EQUALITY> {}

impl<W: Watchable<Target: Hash + Eq>, S: BuildHasher> Seek<W> for ByEquality<'_, W, S> {
    #[inline]
    fn probe(self, sought: &W::Target) -> impl Probe<Weakly<W>> {
        Equal(Upgrading::new(sought, self.0))
    }
}

impl<W: Watchable, S: BuildHasher> Seek<W> for ByAddress<'_, W, S> {
    #[inline]
    fn probe(self, sought: &W::Target) -> impl Probe<Weakly<W>> {
        Identical(Token::of_hash(self.0.hash_one(ptr::from_ref(sought).addr())), sought)
    }
}

//! How a key is sought. A probe outlives the lock, and so does whatever it owns or has upgraded.

use std::borrow::Borrow;
use std::hash::{BuildHasher, Hash};
use std::marker::PhantomData;
use std::ops::Deref;
use std::ptr;

use weakref_core::seam::{RawSlot, WeakPointer, out_of_line};

use super::half::{Owned, Weakly};
use super::token::Token;
use crate::flavour::Flavour;
use crate::pointer::{Pointer, Tracked, address, release};

pub(crate) trait Probe<K> {
    fn hash(&self) -> Token;
    /// False for a dead key.
    fn matches(&mut self, stored: &K) -> bool;
}

/// A probe that can also supply the key.
pub(crate) trait NewKey<'a, F: Flavour, K>: Probe<K> {
    /// The probe may match nothing until the key is restored.
    fn supply(&mut self) -> K;
    fn restore(&mut self, key: K);

    /// Like `supply`, but the probe goes on matching.
    fn duplicate(&mut self, _copy: fn(&K) -> K) -> K {
        self.supply()
    }

    /// Compares two stored keys as a probe of this type would.
    fn same_key(left: &K, right: &K) -> bool;

    fn slot(&self) -> Option<&'a RawSlot<F>> {
        None
    }
}

/// Seeks an owned key with an equal one, which it gives up.
pub(crate) struct OwnedKey<K>(Token, Option<Owned<K>>);

impl<K: Hash> OwnedKey<K> {
    pub(crate) fn new(key: K, hasher: &impl BuildHasher) -> Self {
        Self(Token::of_hash(hasher.hash_one(&key)), Some(Owned(key)))
    }
}

impl<K: Eq> Probe<Owned<K>> for OwnedKey<K> {
    fn hash(&self) -> Token {
        self.0
    }

    fn matches(&mut self, stored: &Owned<K>) -> bool {
        self.1.as_ref().is_some_and(|key| stored.0 == key.0)
    }
}

impl<F: Flavour, K: Eq> NewKey<'_, F, Owned<K>> for OwnedKey<K> {
    fn supply(&mut self) -> Owned<K> {
        self.1.take().expect("a key is supplied once")
    }

    fn restore(&mut self, key: Owned<K>) {
        self.1 = Some(key);
    }

    fn duplicate(&mut self, copy: fn(&Owned<K>) -> Owned<K>) -> Owned<K> {
        copy(self.1.as_ref().expect("a key is copied before it is supplied"))
    }

    fn same_key(left: &Owned<K>, right: &Owned<K>) -> bool {
        left.0 == right.0
    }
}

/// Seeks an owned key by a borrowed form.
pub(crate) struct BorrowedKey<'a, Q: ?Sized, K> {
    hash: Token,
    sought: &'a Q,
    restored: Option<K>,
}

impl<'a, Q: Hash + ?Sized, K> BorrowedKey<'a, Q, K> {
    pub(crate) fn new(sought: &'a Q, hasher: &impl BuildHasher) -> Self {
        Self::hashed(sought, Token::of_hash(hasher.hash_one(sought)))
    }

    pub(crate) fn hashed(sought: &'a Q, hash: Token) -> Self {
        Self { hash, sought, restored: None }
    }
}

impl<K: Borrow<Q>, Q: Eq + ?Sized> Probe<Owned<K>> for BorrowedKey<'_, Q, K> {
    fn hash(&self) -> Token {
        self.hash
    }

    fn matches(&mut self, stored: &Owned<K>) -> bool {
        stored.0.borrow() == self.sought
    }
}

impl<F: Flavour, K: Borrow<Q>, Q: ToOwned<Owned = K> + Eq + ?Sized> NewKey<'_, F, Owned<K>>
    for BorrowedKey<'_, Q, K>
{
    fn supply(&mut self) -> Owned<K> {
        Owned(self.restored.take().unwrap_or_else(|| self.sought.to_owned()))
    }

    fn restore(&mut self, key: Owned<K>) {
        self.restored = Some(key.0);
    }

    fn same_key(left: &Owned<K>, right: &Owned<K>) -> bool {
        left.0.borrow() == right.0.borrow()
    }
}

/// Weak keys are told apart by `Hash` and `Eq`.
pub enum ByEq {}

/// Weak keys are told apart by address.
pub enum ByAddress {}

/// As [`ByEq`], through a borrowed form.
pub(crate) enum ByBorrow {}

/// How a weak `T` is compared with a `Q`.
#[diagnostic::on_unimplemented(
    message = "`{T}` needs `Hash` and `Eq` to be a weak key or the member of a `WeakSet`",
    note = "to tell objects apart by address, use `WeakIdentitySet` or `WeakIdentityMap`, which need neither"
)]
pub trait Compares<T: ?Sized, Q: ?Sized = T> {
    fn hash(sought: &Q, hasher: &impl BuildHasher) -> u64;

    /// The answer, if addresses give it. That saves an upgrade.
    fn is_at(_stored: *const T, _sought: &Q) -> Option<bool> {
        None
    }

    fn equals(_stored: &T, _sought: &Q) -> bool {
        false
    }
}

#[diagnostic::do_not_recommend]
impl<T: Hash + Eq + ?Sized> Compares<T> for ByEq {
    fn hash(sought: &T, hasher: &impl BuildHasher) -> u64 {
        hasher.hash_one(sought)
    }

    #[inline]
    fn is_at(stored: *const T, sought: &T) -> Option<bool> {
        // With the metadata: a `dyn` field can share its owner's address.
        ptr::eq(stored, sought).then_some(true)
    }

    fn equals(stored: &T, sought: &T) -> bool {
        stored == sought
    }
}

#[diagnostic::do_not_recommend]
impl<T: ?Sized> Compares<T> for ByAddress {
    fn hash(sought: &T, hasher: &impl BuildHasher) -> u64 {
        hasher.hash_one(address(sought))
    }

    fn is_at(stored: *const T, sought: &T) -> Option<bool> {
        Some(ptr::addr_eq(stored, sought))
    }
}

#[diagnostic::do_not_recommend]
impl<T: Borrow<Q> + ?Sized, Q: Hash + Eq + ?Sized> Compares<T, Q> for ByBorrow {
    fn hash(sought: &Q, hasher: &impl BuildHasher) -> u64 {
        hasher.hash_one(sought)
    }

    fn equals(stored: &T, sought: &Q) -> bool {
        stored.borrow() == sought
    }
}

/// Seeks a weak key by a `Q`: its target or a borrowed form of that. It may have an `Object` to store.
pub(crate) struct Sought<'a, P, Q: ?Sized, B, Object = ()> {
    hash: Token,
    sought: &'a Q,
    object: Object,
    /// The key that was upgraded last. After a successful search [`ByBorrow`], it is the match.
    pub(crate) latest: Option<P>,
    by: PhantomData<fn() -> B>,
}

impl<'a, P: Pointer, Q: ?Sized, B: Compares<P::Target, Q>> Sought<'a, P, Q, B> {
    #[inline]
    pub(crate) fn new(sought: &'a Q, hasher: &impl BuildHasher) -> Self {
        let hash = Token::of_hash(B::hash(sought, hasher));
        Self { hash, sought, object: (), latest: None, by: PhantomData }
    }
}

pub(crate) type WeakKey<'a, P, B> = Sought<'a, P, <P as Deref>::Target, B, &'a P>;

impl<'a, P: Pointer<Target = T>, T: ?Sized, B: Compares<T>> Sought<'a, P, T, B, &'a P> {
    #[inline]
    pub(crate) fn new(object: &'a P, hasher: &impl BuildHasher) -> Self {
        let hash = Token::of_hash(B::hash(object, hasher));
        Self { hash, sought: object, object, latest: None, by: PhantomData }
    }
}

impl<P: Tracked<W>, W, Q: ?Sized, B: Compares<P::Target, Q>, Object> Probe<Weakly<P, W>>
    for Sought<'_, P, Q, B, Object>
{
    fn hash(&self) -> Token {
        self.hash
    }

    #[inline]
    fn matches(&mut self, stored: &Weakly<P, W>) -> bool {
        if let Some(is_it) = B::is_at(stored.weak.as_ptr(), self.sought) {
            return is_it && stored.weak.is_alive();
        }
        let Some(key) = stored.weak.upgrade() else { return false };
        self.latest.take().into_iter().for_each(|earlier| out_of_line(move || release(earlier)));
        B::equals(self.latest.insert(key), self.sought)
    }
}

impl<'a, P: Tracked<W, Target = T>, W, T: ?Sized, B: Compares<T>>
    NewKey<'a, P::Flavour, Weakly<P, W>> for Sought<'a, P, T, B, &'a P>
{
    fn supply(&mut self) -> Weakly<P, W> {
        Weakly::new(self.object)
    }

    fn restore(&mut self, _: Weakly<P, W>) {}

    fn same_key(left: &Weakly<P, W>, right: &Weakly<P, W>) -> bool {
        let keys = [left, right].map(|key| key.weak.upgrade());
        let is_same = matches!(&keys, [Some(left), Some(right)]
            if B::is_at(&raw const **left, right).unwrap_or_else(|| B::equals(left, right)));
        keys.into_iter().flatten().for_each(release);
        is_same
    }

    fn slot(&self) -> Option<&'a RawSlot<P::Flavour>> {
        P::slot(self.object)
    }
}

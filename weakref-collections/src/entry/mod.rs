//! What an entry is made of, how it is sought, and how it leaves.

mod half;
mod probe;
mod removed;
mod token;

pub(crate) use self::half::*;
pub(crate) use self::probe::{
    BorrowedKey, ByBorrow, Compares, NewKey, OwnedKey, Probe, Sought, WeakKey,
};
pub use self::probe::{ByAddress, ByEq};
pub(crate) use self::removed::*;
pub(crate) use self::token::*;
use crate::flavour::Flavour;

/// A weak half may be dead.
pub struct Entry<K, V> {
    pub(crate) token: Token,
    pub(crate) key: K,
    pub(crate) value: V,
}

impl<K, V> Entry<K, V> {
    pub(crate) fn table_hash(&self) -> u64 {
        self.token.table_hash()
    }

    pub(crate) fn is_alive<F: Flavour>(&self) -> bool
    where
        K: Half<F>,
        V: Half<F>,
    {
        self.key.is_alive() && self.value.is_alive()
    }
}

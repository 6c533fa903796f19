//! How every container of ours hashes its numbers and gives memory back.

use std::hash::{BuildHasher, BuildHasherDefault, Hash, Hasher, RandomState};

use super::process::PerProcess;

/// Hashes the user's data under one secret key, so that equal values agree throughout the process.
pub(crate) fn keyed_hash(value: impl Hash) -> u64 {
    static KEY: PerProcess<RandomState> = PerProcess::new();
    KEY.get_or_init(RandomState::new).hash_one(value)
}

/// Spreads a number over all 64 bits, so that a hasher may be as weak as the identity.
pub fn mix(number: u64) -> u64 {
    let product = u128::from(number) * 0x9e37_79b9_7f4a_7c15;
    product as u64 ^ (product >> 64) as u64
}

/// Hashes numbers that we assign, so it needs no secret key.
pub type BuildNumberHasher = BuildHasherDefault<NumberHasher>;

#[derive(Debug, Default)]
pub struct NumberHasher(u64);

impl Hasher for NumberHasher {
    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    #[inline]
    fn write_u32(&mut self, number: u32) {
        self.write_u64(number.into());
    }

    #[inline]
    fn write_u64(&mut self, number: u64) {
        self.0 = mix(self.0 ^ number);
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

/// Whether a container is empty enough to be worth shrinking to twice its length.
pub fn is_sparse(len: usize, capacity: usize) -> bool {
    capacity > 16 && len < capacity / 8
}

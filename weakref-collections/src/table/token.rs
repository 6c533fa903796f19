//! How a hash picks a shard, and how a death finds its entry without the user's `Hash` or `Eq`.

pub(super) const SHARDS: usize = 64;

const VALUE_SIDE: u64 = 1 << 32;
const TWIN_SHIFT: u32 = 33;

/// Spreads a number over all 64 bits, so that a hasher may be as weak as the identity.
#[inline]
pub(crate) fn mix(number: u64) -> u64 {
    let product = u128::from(number) * 0x9e37_79b9_7f4a_7c15;
    product as u64 ^ (product >> 64) as u64
}

/// A key's mixed hash. The top bits pick the shard, and the low 32 go into the token.
#[derive(Clone, Copy)]
pub(crate) struct KeyHash(u64);

impl KeyHash {
    #[inline]
    pub(crate) fn new(hash: u64) -> Self {
        Self(mix(hash))
    }

    #[inline]
    pub(super) fn shard(self) -> usize {
        (self.0 >> (u64::BITS - SHARDS.ilog2())) as usize
    }

    #[inline]
    pub(super) fn first_token(self) -> Token {
        Token(self.0 & u64::from(u32::MAX))
    }
}

/// Names an entry within its shard: 32 bits of hash, a bit for the side that a registration
/// watches, and a number that tells twins, which share those 32 bits, apart.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Token(u64);

impl Token {
    #[inline]
    pub(super) fn of_registration(registration: u64) -> Self {
        Self(registration & !VALUE_SIDE)
    }

    pub(super) fn twin(self, number: u32) -> Self {
        Self(self.0 & u64::from(u32::MAX) | u64::from(number) << TWIN_SHIFT)
    }

    #[inline]
    pub(super) fn is_twin_of(self, other: Self) -> bool {
        self.0 as u32 == other.0 as u32
    }

    #[inline]
    pub(super) fn key_side(self) -> u64 {
        self.0
    }

    #[inline]
    pub(super) fn value_side(self) -> u64 {
        self.0 | VALUE_SIDE
    }

    /// The hash table reads both ends of a hash, so the 32 bits go in each.
    #[inline]
    pub(super) fn table_hash(self) -> u64 {
        let short = u64::from(self.0 as u32);
        short << 32 | short
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::KeyHash;

    /// What an identity hasher gives for counters, for addresses, and for numbers in the high half.
    const STRIDES: [u64; 4] = [1, 64, 4096, 1 << 32];

    fn distinct(stride: u64, part: impl Fn(KeyHash) -> u64) -> usize {
        (0..4096).map(|n| part(KeyHash::new(n * stride))).collect::<HashSet<_>>().len()
    }

    #[test]
    fn weak_hashes_reach_every_shard_tag_and_bucket() {
        for stride in STRIDES {
            assert_eq!(distinct(stride, |hash| hash.shard() as u64), super::SHARDS);
            assert_eq!(distinct(stride, |hash| hash.first_token().table_hash() >> 57), 128);
            assert_eq!(distinct(stride, |hash| hash.first_token().table_hash() % 256), 256);
        }
    }

    #[test]
    fn only_tokens_of_one_hash_are_twins() {
        let [one, two] = [1, 2].map(|hash| KeyHash::new(hash).first_token());
        assert!(one.twin(7).is_twin_of(one) && !one.is_twin_of(two));
    }
}

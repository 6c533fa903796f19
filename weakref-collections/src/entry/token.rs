//! The number that names an entry to its objects' slots and to iterators.

use weakref_core::seam::mix;

const VALUE_SIDE: u64 = 1 << 32;
const TWIN_SHIFT: u32 = 33;
const TWIN_BITS: u32 = 28;

/// No entry's token has this bit, or any higher one.
pub(crate) const FIRST_FREE_BIT: u32 = TWIN_SHIFT + TWIN_BITS;

/// 32 bits of a key's hash, and a number that tells apart the *twins*: entries with the same bits.
///
/// An entry is found from its token with no call to the user's `Hash` or `Eq`.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Token(u64);

impl Token {
    pub(crate) const TWINS: u64 = 1 << TWIN_BITS;
    pub(crate) const NONE: Self = Self(u64::MAX);

    /// The token of the first twin, which stands for the hash itself.
    pub(crate) fn of_hash(hash: u64) -> Self {
        Self(u64::from(mix(hash) as u32))
    }

    pub(crate) fn of_notice(notice: u64) -> Self {
        Self(notice & !VALUE_SIDE)
    }

    pub(crate) fn hash_bits(self) -> u32 {
        self.0 as u32
    }

    pub(crate) fn is_twin_of(self, other: Self) -> bool {
        self.hash_bits() == other.hash_bits()
    }

    /// The low bits pick a bucket and the top ones a shard, so the table's tag, which is the top
    /// of a `usize`, must depend on all of them.
    pub(crate) fn table_hash(self) -> u64 {
        u64::from(self.hash_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    }

    pub(crate) fn twin(self, number: u32) -> Self {
        Self(u64::from(self.hash_bits()) | u64::from(number % (1 << TWIN_BITS)) << TWIN_SHIFT)
    }

    /// What the key's slot is registered under. It also picks the shard.
    pub(crate) fn key_notice(self) -> u64 {
        self.0
    }

    pub(crate) fn value_notice(self) -> u64 {
        self.0 | VALUE_SIDE
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use weakref_core::seam::shard_of;

    use super::Token;

    fn count_tags(tokens: impl Iterator<Item = Token>) -> usize {
        let tag = |token: Token| token.table_hash() as usize >> (usize::BITS - 7);
        tokens.map(tag).collect::<HashSet<_>>().len()
    }

    #[test]
    fn the_tokens_of_one_shard_use_every_tag() {
        let tokens = (0..200_000).map(Token::of_hash);
        assert_eq!(count_tags(tokens.filter(|token| shard_of(token.key_notice()) == 0)), 128);
    }

    #[test]
    fn the_tokens_of_one_bucket_of_a_huge_table_use_every_tag() {
        assert_eq!(count_tags((0..512).map(|high| Token(high << 23 | 12_345))), 128);
    }
}

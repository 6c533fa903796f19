//! The number that names an entry to its objects' slots, to its waiters and to iterators.

use weakref_core::seam::mix;

const VALUE_SIDE: u64 = 1 << 32;
const TWIN_SHIFT: u32 = 33;
const TWIN_BITS: u32 = 28;
const LOAD: u64 = 1 << STATUS_SHIFT;
const STATUS_SHIFT: u32 = TWIN_SHIFT + TWIN_BITS;
const TOKEN: u64 = (1 << STATUS_SHIFT) - 1 - VALUE_SIDE;

/// 32 bits of a key's hash, and a number that tells apart the *twins*: entries with the same bits.
///
/// An entry is found from its token with no call to the user's `Hash` or `Eq`.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Token(u64);

impl Token {
    /// The token of the first twin, which stands for the hash itself.
    #[inline]
    pub(crate) fn of_hash(hash: u64) -> Self {
        Self(u64::from(mix(hash) as u32))
    }

    #[inline]
    pub(super) fn of_notice(notice: u64) -> Self {
        Self(notice & TOKEN)
    }

    #[inline]
    pub(crate) fn hash_bits(self) -> u32 {
        self.0 as u32
    }

    /// The top six bits pick a cell's part, so the table's tag, which is the top seven bits of a
    /// `usize`, comes from below those.
    #[inline]
    pub(super) fn table_hash(self) -> u64 {
        let bits = u64::from(self.hash_bits());
        bits ^ bits << (usize::BITS - 26)
    }

    pub(super) fn twin(self, number: u32) -> Self {
        Self(u64::from(self.hash_bits()) | u64::from(number % (1 << TWIN_BITS)) << TWIN_SHIFT)
    }

    /// What the key's slot is registered under. It also picks the part of a cell.
    #[inline]
    pub(crate) fn key_notice(self) -> u64 {
        self.0
    }

    #[inline]
    pub(super) fn value_notice(self) -> u64 {
        self.0 | VALUE_SIDE
    }

    /// What an abandoned load gives.
    #[inline]
    pub(super) fn load_notice(self) -> u64 {
        self.0 | LOAD
    }
}

/// Whether look-ups see an entry, and if not, why.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Status {
    Visible,
    /// A stored value that was invalidated, kept for exclusive loads to wait on.
    Invalidated,
    /// A dead value whose key is loading again. Its notice or the end of that load takes it out.
    Dead,
    /// A load that was invalidated or abandoned, or under exclusive loading its value.
    Disowned,
    /// The same, where the cause was an insertion.
    Overtaken,
}

/// An entry's token and status in one word.
#[derive(Clone, Copy)]
pub(super) struct Label(u64);

impl Label {
    #[inline]
    pub(super) fn new(token: Token, status: Status) -> Self {
        Self(token.0 | (status as u64) << STATUS_SHIFT)
    }

    #[inline]
    pub(super) fn token(self) -> Token {
        Token(self.0 & TOKEN)
    }

    #[inline]
    pub(super) fn status(self) -> Status {
        match self.0 >> STATUS_SHIFT {
            0 => Status::Visible,
            1 => Status::Invalidated,
            2 => Status::Dead,
            3 => Status::Disowned,
            _ => Status::Overtaken,
        }
    }

    #[inline]
    pub(super) fn is_twin_of(self, token: Token) -> bool {
        self.0 as u32 == token.hash_bits()
    }

    #[inline]
    pub(super) fn is_visible_as(self, token: Token) -> bool {
        self.0 == token.0
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use weakref_core::seam::part_of;

    use super::Token;

    #[test]
    fn the_tokens_of_one_part_use_every_tag() {
        let in_part =
            (0..200_000).map(Token::of_hash).filter(|token| part_of(token.key_notice()) == 0);
        let tags: HashSet<_> =
            in_part.map(|token| token.table_hash() as usize >> (usize::BITS - 7)).collect();
        assert_eq!(tags.len(), 128);
    }
}

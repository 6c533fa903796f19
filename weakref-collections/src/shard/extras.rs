//! What a shard seldom has. It is allocated only while there is some.

use std::collections::{HashMap, HashSet};

use weakref_core::seam::{BuildNumberHasher, is_sparse, part_of};

use super::line::Line;
use super::token::Token;
use crate::flavour::Flavour;

struct Parts<F: Flavour> {
    /// The notices still to come for entries that have gone. Their tokens cannot be reused yet.
    owed: HashSet<u64, BuildNumberHasher>,
    lines: HashMap<Token, Line<F>, BuildNumberHasher>,
    /// The entries that a `remove_if` is testing, each with a number for that call.
    under_test: Vec<(Token, u64)>,
}

impl<F: Flavour> Default for Parts<F> {
    fn default() -> Self {
        Self { owed: HashSet::default(), lines: HashMap::default(), under_test: Vec::new() }
    }
}

pub(super) struct Extras<F: Flavour>(Option<Box<Parts<F>>>);

impl<F: Flavour> Extras<F> {
    pub(super) const NONE: Self = Self(None);

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    fn parts(&mut self) -> &mut Parts<F> {
        self.0.get_or_insert_default()
    }

    #[inline(always)]
    fn take<R: Default>(&mut self, take: impl FnOnce(&mut Parts<F>) -> R) -> R {
        if self.is_empty() { R::default() } else { self.take_and_shrink(take) }
    }

    #[cold]
    fn take_and_shrink<R>(&mut self, take: impl FnOnce(&mut Parts<F>) -> R) -> R {
        let taken = take(self.parts());
        self.shrink();
        taken
    }

    fn shrink(&mut self) {
        let Parts { owed, lines, under_test } = self.parts();
        if owed.is_empty() && lines.is_empty() && under_test.is_empty() {
            self.0 = None;
            return;
        }
        if is_sparse(owed.len(), owed.capacity()) {
            owed.shrink_to(owed.len() * 2);
        }
        if is_sparse(lines.len(), lines.capacity()) {
            lines.shrink_to(lines.len() * 2);
        }
    }

    #[cold]
    pub(super) fn owe(&mut self, notice: u64) {
        self.parts().owed.insert(notice);
    }

    pub(super) fn is_owed(&self, notice: u64) -> bool {
        self.0.as_ref().is_some_and(|parts| parts.owed.contains(&notice))
    }

    #[cold]
    pub(super) fn settle(&mut self, notice: u64) {
        self.take(|parts| parts.owed.remove(&notice));
    }

    pub(super) fn line(&mut self, token: Token) -> &mut Line<F> {
        self.parts().lines.entry(token).or_default()
    }

    #[inline]
    pub(super) fn take_line(&mut self, token: Token) -> Line<F> {
        self.take(move |parts| parts.lines.remove(&token).unwrap_or_default())
    }

    pub(super) fn start_test(&mut self, token: Token, call: u64) {
        self.parts().under_test.push((token, call));
    }

    /// Whether the entry is unchanged since the test started.
    pub(super) fn end_test(&mut self, call: u64) -> bool {
        self.take(|parts| {
            let position = parts.under_test.iter().position(|&(_, other)| other == call);
            position.map(|position| parts.under_test.swap_remove(position)).is_some()
        })
    }

    /// The entry's value has changed or gone.
    #[inline]
    pub(super) fn void_tests(&mut self, token: Token) {
        self.take(|parts| parts.under_test.retain(|&(tested, _)| tested != token));
    }

    /// Moves everything to the extras of its part.
    pub(super) fn scatter(&mut self, to: &mut [&mut Self]) {
        let Some(parts) = self.0.take() else { return };
        for notice in parts.owed {
            to[part_of(notice)].owe(notice);
        }
        for (token, mut line) in parts.lines {
            to[part_of(token.key_notice())].line(token).merge(&mut line);
        }
        for (token, call) in parts.under_test {
            to[part_of(token.key_notice())].start_test(token, call);
        }
    }
}

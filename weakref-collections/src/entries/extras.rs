//! What a shard seldom has. It is allocated only while there is some.

use std::collections::HashSet;

use weakref_core::seam::{BuildNumberHasher, is_sparse, shard_of};

use crate::entry::Token;

/// An entry that a caller is judging with no lock held.
#[derive(Clone, Copy)]
pub(crate) struct Test {
    pub(crate) token: Token,
    /// Tells this call from others.
    pub(crate) call: u64,
}

#[derive(Default)]
struct Rare {
    /// The notices still to come for entries that have left, whose objects could not be reached to withdraw
    /// them. Their tokens cannot be reused until then.
    owed: HashSet<u64, BuildNumberHasher>,
    tests: Vec<Test>,
}

pub(crate) struct Extras(Option<Box<Rare>>);

impl Extras {
    pub(super) const NONE: Self = Self(None);

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    fn rare(&mut self) -> &mut Rare {
        self.0.get_or_insert_default()
    }

    fn shrink(&mut self) {
        let Rare { owed, tests } = self.rare();
        if owed.is_empty() && tests.is_empty() {
            self.0 = None;
        } else if is_sparse(owed.len(), owed.capacity()) {
            owed.shrink_to(owed.len() * 2);
        }
    }

    #[cold]
    pub(super) fn owe(&mut self, notice: u64) {
        self.rare().owed.insert(notice);
    }

    pub(super) fn is_owed(&self, notice: u64) -> bool {
        self.0.as_ref().is_some_and(|rare| rare.owed.contains(&notice))
    }

    /// The notice has come, or never will.
    pub(crate) fn settle(&mut self, notice: u64) {
        if self.0.as_mut().is_some_and(|rare| rare.owed.remove(&notice)) {
            self.shrink();
        }
    }

    pub(crate) fn start_test(&mut self, test: Test) {
        self.rare().tests.push(test);
    }

    /// Whether nothing has voided the test.
    pub(crate) fn end_test(&mut self, call: u64) -> bool {
        self.remove_tests(|test| test.call == call)
    }

    /// The entry has changed, or left.
    #[inline]
    pub(super) fn void_tests(&mut self, token: Token) {
        if !self.is_empty() {
            self.remove_tests(|test| test.token == token);
        }
    }

    #[cold]
    fn remove_tests(&mut self, is_it: impl Fn(&Test) -> bool) -> bool {
        let Some(Rare { tests, .. }) = self.0.as_deref_mut() else { return false };
        let before = tests.len();
        tests.retain(|test| !is_it(test));
        let is_removed = tests.len() < before;
        self.shrink();
        is_removed
    }

    /// What belongs to one shard of a table that splits.
    pub(super) fn of_shard(&self, shard: usize) -> Self {
        let Some(all) = &self.0 else { return Self::NONE };
        let tests = all.tests.iter().copied();
        let mut own = Self(Some(Box::new(Rare {
            owed: all.owed.iter().copied().filter(|&notice| shard_of(notice) == shard).collect(),
            tests: tests.filter(|test| shard_of(test.token.key_notice()) == shard).collect(),
        })));
        own.shrink();
        own
    }
}

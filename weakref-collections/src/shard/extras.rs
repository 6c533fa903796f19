//! What a shard seldom has. It is allocated only while there is some.

use std::collections::HashMap;

use weakref_core::seam::{BuildNumberHasher, is_sparse, part_of};

use super::stamps::Stamps;
use crate::entry::Token;

/// Why a notice is still to come for an entry that has left. Its token cannot be reused until then.
#[derive(Clone, Copy, PartialEq)]
enum Awaited {
    /// Its object could not be reached to withdraw it.
    Owed,
    /// Someone wants it.
    Lent,
}

/// An entry that a caller is judging with no lock held.
#[derive(Clone, Copy)]
pub(crate) struct Test {
    pub(crate) token: Token,
    /// Tells this call from others.
    pub(crate) call: u64,
}

#[derive(Default)]
struct Parts {
    awaited: HashMap<u64, Awaited, BuildNumberHasher>,
    tests: Vec<Test>,
    stamps: Option<Stamps>,
}

pub(crate) struct Extras(Option<Box<Parts>>);

impl Extras {
    pub(super) const NONE: Self = Self(None);

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    fn parts(&mut self) -> &mut Parts {
        self.0.get_or_insert_default()
    }

    fn shrink(&mut self) {
        let Parts { awaited, tests, stamps } = self.parts();
        if awaited.is_empty() && tests.is_empty() && stamps.is_none() {
            self.0 = None;
        } else if is_sparse(awaited.len(), awaited.capacity()) {
            awaited.shrink_to(awaited.len() * 2);
        }
    }

    #[cold]
    pub(super) fn owe(&mut self, notice: u64) {
        self.parts().awaited.insert(notice, Awaited::Owed);
    }

    pub(super) fn lend(&mut self, notice: u64) {
        self.parts().awaited.insert(notice, Awaited::Lent);
    }

    fn awaited(&self, notice: u64) -> Option<Awaited> {
        self.0.as_ref()?.awaited.get(&notice).copied()
    }

    #[inline]
    pub(super) fn is_awaited(&self, notice: u64) -> bool {
        !self.is_empty() && self.awaited(notice).is_some()
    }

    pub(super) fn is_owed(&self, notice: u64) -> bool {
        self.awaited(notice) == Some(Awaited::Owed)
    }

    /// The notice has come, or never will.
    pub(crate) fn settle(&mut self, notice: u64) {
        if self.0.as_mut().is_some_and(|parts| parts.awaited.remove(&notice).is_some()) {
            self.shrink();
        }
    }

    pub(crate) fn start_test(&mut self, test: Test) {
        self.parts().tests.push(test);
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
        let Some(Parts { tests, .. }) = self.0.as_deref_mut() else { return false };
        let before = tests.len();
        tests.retain(|test| !is_it(test));
        let is_removed = tests.len() < before;
        self.shrink();
        is_removed
    }

    pub(super) fn start_stamping(&mut self) {
        self.parts().stamps.get_or_insert_default();
    }

    #[inline]
    pub(super) fn stamps(&self) -> Option<&Stamps> {
        self.0.as_ref()?.stamps.as_ref()
    }

    #[inline]
    pub(super) fn stamps_mut(&mut self) -> Option<&mut Stamps> {
        self.0.as_mut()?.stamps.as_mut()
    }

    /// What belongs to one part of a cell that splits.
    pub(super) fn of_part(&self, part: usize) -> Self {
        let Some(all) = &self.0 else { return Self::NONE };
        let awaited = all.awaited.iter().map(|(&notice, &why)| (notice, why));
        let tests = all.tests.iter().copied();
        let mut own = Self(Some(Box::new(Parts {
            awaited: awaited.filter(|&(notice, _)| part_of(notice) == part).collect(),
            tests: tests.filter(|test| part_of(test.token.key_notice()) == part).collect(),
            stamps: all.stamps.as_ref().map(Stamps::without_entries),
        })));
        own.shrink();
        own
    }
}

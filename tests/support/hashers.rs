//! Hashers that make a table's layout repeatable, or as bad as it can be.

use std::hash::{BuildHasher, DefaultHasher, Hasher};

#[derive(Clone, Copy, Debug)]
pub enum Hashing {
    /// Every key collides.
    Constant,
    Seeded(u64),
}

impl Default for Hashing {
    fn default() -> Self {
        Self::Seeded(1)
    }
}

/// Holds nothing for [`Hashing::Constant`].
pub struct TestHasher(Option<DefaultHasher>);

impl BuildHasher for Hashing {
    type Hasher = TestHasher;

    fn build_hasher(&self) -> TestHasher {
        let Self::Seeded(seed) = *self else { return TestHasher(None) };
        let mut hasher = DefaultHasher::new();
        hasher.write_u64(seed);
        TestHasher(Some(hasher))
    }
}

impl Hasher for TestHasher {
    fn write(&mut self, bytes: &[u8]) {
        if let Some(hasher) = &mut self.0 {
            hasher.write(bytes);
        }
    }

    fn finish(&self) -> u64 {
        self.0.as_ref().map_or(0, Hasher::finish)
    }
}

//! Where the buckets are, so that a search can fetch its entry while it still reads the control bytes.

use std::ptr;

use weakref_core::seam::prefetch;

/// The address of the first bucket. `hashbrown` lays the others out downwards, but does not promise to.
/// A wrong guess would only cost time.
#[derive(Clone, Copy)]
pub(super) struct Origin(usize);

impl Origin {
    pub(super) const UNKNOWN: Self = Self(0);

    #[inline(always)]
    pub(super) fn learn<T>(&mut self, index: usize, entry: &T) {
        let origin = ptr::from_ref(entry).addr().wrapping_add(index * size_of::<T>());
        // A write would take this memory away from other threads.
        if self.0 != origin {
            self.0 = origin;
        }
    }

    #[inline(always)]
    pub(super) fn index_of<T>(&self, entry: &T) -> usize {
        self.0.wrapping_sub(ptr::from_ref(entry).addr()) / size_of::<T>()
    }

    #[inline(always)]
    pub(super) fn prefetch<T>(&self, entries: &hashbrown::HashTable<T>, hash: u64) {
        prefetch(self.guess(entries, hash));
    }

    #[inline(always)]
    fn guess<T>(&self, entries: &hashbrown::HashTable<T>, hash: u64) -> usize {
        self.0.wrapping_sub((hash as usize & (entries.num_buckets() - 1)) * size_of::<T>())
    }
}

#[test]
fn an_entry_that_meets_no_other_is_where_it_was_guessed() {
    let (mut entries, mut origin) = (hashbrown::HashTable::with_capacity(100), Origin::UNKNOWN);
    let first = entries.insert_unique(1007, [1007_u64; 3], |it| it[0]);
    origin.learn(first.bucket_index(), first.get());
    let second = ptr::from_ref(entries.insert_unique(90, [90; 3], |it| it[0]).get()).addr();
    assert_eq!(origin.guess(&entries, 90), second);
    assert_eq!(entries.get_bucket(90).map(|entry| origin.index_of(entry)), Some(90));
}

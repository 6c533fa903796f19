//! How far a walk has come. It copies one part's bookmarks at a time, and knows nothing else of the table.

use std::sync::OnceLock;

use weakref_core::seam::PARTS;

use crate::shard::Bookmark;

/// The bookmarks of one part, and the number of the next part, or `PARTS` if there is none.
pub(super) type Page = (Vec<Bookmark>, usize);

/// It is small and nothing outside borrows it, so the compiler can see through the iterator that holds it.
#[derive(Default)]
pub(crate) struct Cursor {
    page: Page,
    /// Those of all the later parts, if they had to be counted before their turn.
    counted: OnceLock<Vec<Bookmark>>,
}

impl Cursor {
    #[inline(always)]
    pub(super) fn next(&mut self, copy_part: impl Fn(usize) -> Page) -> Option<Bookmark> {
        loop {
            let (bookmarks, next_part) = &mut self.page;
            if let Some(bookmark) = bookmarks.pop() {
                return Some(bookmark);
            }
            if *next_part == PARTS {
                return None;
            }
            self.page =
                self.counted.take().map_or_else(|| copy_part(*next_part), |all| (all, PARTS));
        }
    }

    /// The most entries that the walk has yet to visit. No later change can add to them.
    pub(super) fn remaining(&self, copy_part: impl Fn(usize) -> Page) -> usize {
        let (mut all, mut part) = (Vec::new(), self.page.1);
        if part < PARTS && self.counted.get().is_none() {
            while part < PARTS {
                let (bookmarks, next_part) = copy_part(part);
                all.extend(bookmarks);
                part = next_part;
            }
            let _ = self.counted.set(all);
        }
        self.page.0.len() + self.counted.get().map_or(0, Vec::len)
    }
}

//! Going through a shard's entries over several holds of its lock.
//!
//! Walks and `pop` go down through the buckets from the shard's cursor, and round. The cursor moves past
//! empty buckets, so taking the first entry again and again passes each of them once. It is only a
//! guess at where to start: what a walk has seen, it knows by tokens.

use std::collections::HashSet;
use std::sync::atomic::Ordering::Relaxed;

use weakref_core::seam::BuildNumberHasher;

use super::Entries;
use crate::entry::{Entry, Half, Token};
use crate::flavour::Flavour;

/// An entry's token, and where it was last seen.
#[derive(Clone, Copy)]
pub(crate) struct Bookmark {
    pub(crate) token: Token,
    bucket: usize,
    /// The address of a weak half's object, which a walk fetches ahead of its step.
    pub(crate) object: usize,
}

impl From<Token> for Bookmark {
    fn from(token: Token) -> Self {
        Self { token, bucket: 0, object: 0 }
    }
}

impl<F: Flavour, K: Half<F>, V: Half<F>> Entries<F, K, V> {
    #[inline]
    fn bookmark(bucket: usize, Entry { token, key, value }: &Entry<K, V>) -> Bookmark {
        Bookmark { token: *token, bucket, object: value.address().or(key.address()).unwrap_or(0) }
    }

    /// The number of buckets that come before the way round.
    fn buckets_ahead(&self) -> usize {
        let (buckets, passed) = (self.table.num_buckets(), self.cursor.load(Relaxed) as usize);
        if passed < buckets { buckets - passed } else { buckets }
    }

    fn start_at(&self, bucket: usize) {
        let passed = (self.table.num_buckets() - 1 - bucket) as u32;
        // A write would take this memory away from other threads.
        if self.cursor.load(Relaxed) != passed {
            self.cursor.store(passed, Relaxed);
        }
    }

    fn entries_from_cursor(&self) -> impl Iterator<Item = (usize, &Entry<K, V>)> {
        let (buckets, ahead) = (self.table.num_buckets(), self.buckets_ahead());
        let order = (ahead..buckets).chain(0..ahead).rev();
        order.filter_map(|bucket| Some((bucket, self.table.get_bucket(bucket)?)))
    }

    /// Up to `count` bookmarks from the first live entry on, with the first at the end.
    pub(crate) fn first_bookmarks(&self, count: usize) -> Vec<Bookmark> {
        let mut bookmarks = Vec::with_capacity(count);
        let entries = self.entries_from_cursor().skip_while(|(_, entry)| !entry.is_alive());
        bookmarks.extend(entries.take(count).map(|(bucket, entry)| Self::bookmark(bucket, entry)));
        bookmarks.first().inspect(|first| self.start_at(first.bucket));
        bookmarks.reverse();
        bookmarks
    }

    /// All the bookmarks, with the first at the end.
    #[inline(always)]
    pub(crate) fn bookmarks(&self) -> Vec<Bookmark> {
        let (mut bookmarks, origin) = (Vec::with_capacity(self.size()), self.origin);
        let mut entries = self.table.iter();
        // With this test `push` has no call in it, and the loop stays in registers.
        while bookmarks.len() < bookmarks.capacity() {
            let Some(entry) = entries.next() else { break };
            bookmarks.push(Self::bookmark(origin.index_of(entry), entry));
        }
        if self.cursor.load(Relaxed) != 0 {
            let ahead = self.buckets_ahead();
            let count = bookmarks.partition_point(|it| it.bucket < ahead);
            bookmarks.rotate_left(count);
        }
        bookmarks
    }

    /// Removes the bookmarks that are among `seen`. Unless entries have come or moved, they are the
    /// first ones and in the same order, so the others need not be looked at.
    pub(crate) fn strike_out(&self, bookmarks: &mut Vec<Bookmark>, seen: &[Bookmark]) {
        let mut elsewhere = HashSet::<_, BuildNumberHasher>::default();
        for &Bookmark { token, .. } in seen.iter().rev() {
            if bookmarks.last().is_some_and(|first| first.token == token) {
                bookmarks.pop();
            } else if self.get_by_token(token).is_some() {
                elsewhere.insert(token.key_notice());
            }
        }
        if !elsewhere.is_empty() {
            bookmarks.retain(|it| !elsewhere.contains(&it.token.key_notice()));
        }
    }

    #[inline(always)]
    pub(crate) fn get_by_bookmark(
        &self,
        Bookmark { token, bucket, .. }: Bookmark,
    ) -> Option<&Entry<K, V>> {
        let entry = self.table.get_bucket(bucket).filter(|entry| entry.token == token);
        entry.or_else(|| self.get_by_token(token))
    }

    /// An entry to pop. Reserved room is given up if the search comes round and finds it nearly empty,
    /// because every later search would cross it too.
    pub(crate) fn any_token(&mut self) -> Option<Token> {
        let first = (self.size() > 0).then(|| self.entries_from_cursor().next())?;
        let (bucket, token) = first.map(|(bucket, entry)| (bucket, entry.token))?;
        let has_come_round = bucket >= self.buckets_ahead();
        self.start_at(bucket);
        if has_come_round && self.is_sparse() {
            self.shrink_to_fit();
        }
        Some(token)
    }
}

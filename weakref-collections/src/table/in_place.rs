//! Showing the entries to the user's code while they stay in the table.

use std::mem;

use weakref_core::seam::{contain, release};

use super::retention::{Reach, Retention};
use super::shard::Shard;
use super::{Houses, Table, each_shard};
use crate::entry::{Entry, Half};
use crate::flavour::Flavour;

/// A place for each entry's hold. They must outlast the lock, since any may turn out to be an object's last.
struct HoldPlaces<T: 'static>(Vec<Option<T>>);

impl<T> Drop for HoldPlaces<T> {
    #[inline]
    fn drop(&mut self) {
        struct Each<T>(Vec<T>);

        impl<T> Drop for Each<T> {
            #[inline]
            fn drop(&mut self) {
                // Newest first, since those are still in the processor's cache.
                let mut rest = mem::take(&mut self.0).into_iter().rev();
                while rest.len() > 0 {
                    contain(|| rest.by_ref().for_each(drop));
                }
            }
        }

        if !self.0.is_empty() {
            release(Each(mem::take(&mut self.0)));
        }
    }
}

/// Runs `visit` on a live half, whose hold stays in its place unless it is sure not to be the last.
#[inline(always)]
fn show<F: Flavour, H: Half<F>>(
    half: &H,
    places: &mut [Option<H::Hold>],
    index: usize,
    visit: impl FnOnce(&H::Strong),
) {
    let place = if H::IS_WEAK { &mut places[index] } else { &mut None };
    // It is empty, and checking that would take time.
    mem::forget(mem::replace(place, half.hold()));
    place.as_ref().inspect(|hold| visit(half.view(hold)));
    place.take_if(|hold| H::is_spare(hold));
}

impl<F: Houses<K, V, C>, K: Half<F>, V: Half<F>, C: Retention<F, K, V>> Table<F, K, V, C> {
    /// Runs `visit` on each live entry, under one hold of each lock.
    #[inline]
    pub(crate) fn for_each(&self, mut visit: impl FnMut(&K::Strong, &V::Strong)) {
        self.tidy(Reach::Every);
        let Some(shards) = self.existing_shards() else { return };
        each_shard(|token| {
            let (mut keys, mut values) = (HoldPlaces(Vec::new()), HoldPlaces(Vec::new()));
            shards.read(token, |Shard { entries, .. }| {
                keys.0.resize_with(if K::IS_WEAK { entries.size() } else { 0 }, || None);
                values.0.resize_with(if V::IS_WEAK { entries.size() } else { 0 }, || None);
                let (keys, values) = (&mut keys.0[..], &mut values.0[..]);
                for (index, Entry { key, value, .. }) in entries.iter().enumerate() {
                    show(key, keys, index, |key| {
                        show(value, values, index, |value| visit(key, value))
                    });
                }
                shards.is_split()
            })
        });
    }
}

//! Plain least-recently-used order, as a yardstick for hit rates.

use std::collections::{BTreeMap, HashMap};

use crate::bounded::Weights;
use crate::caches::Foldhash;

/// Tells for each key in turn whether a cache with room for so many values has it.
pub fn least_recently_used(values: u64, weights: Weights) -> impl FnMut(u64) -> bool {
    let capacity = weights.capacity(values);
    let (mut last_uses, mut keys_by_use) = (HashMap::<_, _, Foldhash>::default(), BTreeMap::new());
    let (mut time, mut weight) = (0_u64, 0);
    move |key| {
        time += 1;
        keys_by_use.insert(time, key);
        if let Some(last_use) = last_uses.insert(key, time) {
            keys_by_use.remove(&last_use);
            return true;
        }
        weight += weights.of(key);
        while weight > capacity {
            let (_, oldest) = keys_by_use.pop_first().expect("something has that weight");
            last_uses.remove(&oldest);
            weight -= weights.of(oldest);
        }
        false
    }
}

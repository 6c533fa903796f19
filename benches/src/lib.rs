//! What the benchmarks share: the contenders, and how results are reported.

pub mod bounded;
pub mod caches;
pub mod callgrind;
pub mod expiry;
pub mod lists;
pub mod lru;
pub mod pointers;
pub mod report;
pub mod small;
pub mod traces;

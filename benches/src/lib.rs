//! What the benchmarks share: the contenders, and how results are reported.

pub mod caches;
pub mod report;

//! What the benchmarks share: the contenders, and how results are reported.

pub mod bounded;
pub mod caches;
pub mod callgrind;
pub mod lists;
pub mod pointers;
pub mod report;
pub mod small;
pub mod traces;

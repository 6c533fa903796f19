//! Repeatable sequences of keys for the bounded caches.

use std::fs;
use std::path::Path;
use std::process::Command;

use fastrand::Rng;

pub const KEYS: u64 = 100_000;
/// Room for 4% of the keys.
pub const CAPACITY: u64 = 4_000;

/// Keys below `keys`, of which the nth is drawn in proportion to 1 / n^0.9.
pub fn zipf(keys: u64, seed: u64) -> impl Iterator<Item = u64> {
    let mut total = 0.0;
    let running_total = |rank: u64| {
        total += (rank as f64).powf(-0.9);
        total
    };
    let totals: Vec<f64> = (1..=keys).map(running_total).collect();
    let mut rng = Rng::with_seed(seed);
    std::iter::repeat_with(move || {
        let drawn = rng.f64() * total;
        totals.partition_point(|&total| total < drawn) as u64
    })
}

/// After each 10,000 keys of [`zipf`], 5,000 that are never asked for again.
pub fn zipf_with_scans() -> impl Iterator<Item = u64> {
    let key = |(drawn, time)| if time % 15_000 < 10_000 { drawn } else { KEYS + time };
    zipf(KEYS, 0).zip(0..).map(key)
}

/// A quarter more keys than fit, in order, again and again.
pub fn looping() -> impl Iterator<Item = u64> {
    (0..CAPACITY + CAPACITY / 4).cycle()
}

/// [`zipf`], with other keys becoming the popular ones after each 50,000 requests.
pub fn shifting() -> impl Iterator<Item = u64> {
    zipf(KEYS, 0).zip(0..).map(|(drawn, time)| (drawn + time / 50_000 * 7_919) % KEYS)
}

/// The keys of a file of big-endian 32-bit numbers, which may be compressed as `.xz`.
pub fn recorded(file: &Path) -> Vec<u64> {
    let bytes = if file.extension().is_some_and(|extension| extension == "xz") {
        let xz = Command::new("xz").arg("-dc").arg(file).output().expect("xz is installed");
        assert!(xz.status.success(), "{}", String::from_utf8_lossy(&xz.stderr));
        xz.stdout
    } else {
        fs::read(file).unwrap_or_else(|error| panic!("{}: {error}", file.display()))
    };
    let (keys, rest) = bytes.as_chunks();
    assert!(!keys.is_empty() && rest.is_empty(), "{} is not a list of 32-bit keys", file.display());
    keys.iter().map(|&key| u32::from_be_bytes(key).into()).collect()
}

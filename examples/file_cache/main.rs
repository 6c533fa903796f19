//! Several threads read the same files through one weak cache, so a file is in memory once while
//! any of them uses it, and not at all afterwards.
//!
//! `cargo run --example file_cache [DIR]`

#[cfg(test)]
mod tests;
mod walk;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Barrier};
use std::{env, fs, io, thread};

use weakref_collections::WeakValueMap;
use weakref_core::{new, weakrefable};

#[weakrefable]
struct Contents {
    bytes: Vec<u8>,
    meter: Arc<Meter>,
}

#[derive(Default)]
struct FileCache {
    files: WeakValueMap<PathBuf, Contents>,
    meter: Arc<Meter>,
}

impl FileCache {
    /// Threads that ask for one file at once share one read. Nothing ever needs evicting.
    fn read(&self, path: &Path) -> io::Result<Arc<Contents>> {
        let mut outcome = &self.meter.hits;
        let contents = self.files.try_get_or_insert_with(path.to_owned(), || {
            outcome = &self.meter.loads;
            let bytes = fs::read(path)?;
            self.meter.hold(bytes.len());
            io::Result::Ok(new!(Contents { bytes, meter: Arc::clone(&self.meter) }))
        })?;
        outcome.fetch_add(1, Relaxed);
        Ok(contents)
    }
}

#[derive(Default)]
struct Meter {
    loads: AtomicUsize,
    hits: AtomicUsize,
    bytes_held: AtomicUsize,
    peak_bytes: AtomicUsize,
}

impl Meter {
    fn hold(&self, bytes: usize) {
        self.peak_bytes.fetch_max(self.bytes_held.fetch_add(bytes, Relaxed) + bytes, Relaxed);
    }
}

impl Drop for Contents {
    fn drop(&mut self) {
        self.meter.bytes_held.fetch_sub(self.bytes.len(), Relaxed);
    }
}

type Count = fn(&[u8]) -> usize;

/// One thread for each.
const COUNTS: [Count; 4] = [
    |bytes| bytes.len(),
    |bytes| bytes.iter().filter(|&&byte| byte == b'\n').count(),
    |bytes| bytes.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).count(),
    |bytes| str::from_utf8(bytes).is_err().into(),
];
const FILES_IN_A_BATCH: usize = 4;

/// The total of each count, and a message for each file that could not be read.
fn survey(cache: &FileCache, paths: &[PathBuf]) -> ([usize; 4], BTreeSet<String>) {
    let all_have_the_batch = Barrier::new(COUNTS.len());
    let work = |count: Count| {
        let (mut total, mut problems) = (0, Vec::new());
        for batch in paths.chunks(FILES_IN_A_BATCH) {
            let in_use: Vec<_> = batch.iter().map(|path| (path, cache.read(path))).collect();
            all_have_the_batch.wait();
            for (path, contents) in in_use {
                match contents {
                    Ok(contents) => total += count(&contents.bytes),
                    Err(error) => problems.push(walk::problem(path, &error)),
                }
            }
        }
        (total, problems)
    };
    let results = thread::scope(|scope| {
        COUNTS.map(|count| scope.spawn(move || work(count))).map(|thread| thread.join().unwrap())
    });
    (
        results.each_ref().map(|result| result.0),
        results.into_iter().flat_map(|result| result.1).collect(),
    )
}

fn main() -> ExitCode {
    let listing = match env::args_os().nth(1) {
        Some(directory) => walk::files_under(directory.as_ref(), |_| true),
        None => walk::files_under(env!("CARGO_MANIFEST_DIR").as_ref(), walk::is_source),
    };
    let (paths, mut problems) = match listing {
        Ok(listing) => listing,
        Err(problem) => {
            eprintln!("{problem}");
            return ExitCode::FAILURE;
        }
    };

    let cache = FileCache::default();
    let ([bytes, lines, words, binary], unreadable) = survey(&cache, &paths);
    let (meter, files) = (&cache.meter, paths.len() - unreadable.len());
    println!(
        "{} threads read {files} files: {lines} lines, {words} words, {binary} not text",
        COUNTS.len()
    );
    println!("loads: {}", meter.loads.load(Relaxed));
    println!("hits: {}", meter.hits.load(Relaxed));
    println!(
        "peak: {} bytes, where an unbounded cache would hold {bytes}",
        meter.peak_bytes.load(Relaxed)
    );
    println!(
        "left at the end: {} entries, {} bytes",
        cache.files.len(),
        meter.bytes_held.load(Relaxed)
    );

    problems.extend(unreadable);
    problems.iter().for_each(|problem| eprintln!("{problem}"));
    if problems.is_empty() && cache.files.is_empty() {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    }
}

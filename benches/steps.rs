//! Instructions for each registration at two sizes, counted by callgrind, to show that they are flat.
//!
//! The program runs itself under valgrind, which writes a profile after each call of `counted`.

use std::hint::black_box;
use std::process::Command;
use std::{env, fs};

use weakref_benches::caches::object;
use weakref_benches::report;
use weakref_collections::{Signal, WeakValueMap};
use weakref_core::{Ref, finalize};

const SIZES: [u64; 2] = [100_000, 1_000_000];

type Scenario = (&'static str, fn(u64));

const SCENARIOS: [Scenario; 5] = [
    ("Refs with callbacks on one object", |count| {
        phases(count, || object(0), |target, _| Ref::with_callback(target, |_| ()), drop);
    }),
    ("Finalizers on one object", |count| {
        phases(
            count,
            || object(0),
            |target, _| finalize(target, || ()),
            |each| drop(each.detach()),
        );
    }),
    ("Keys for one object", |count| {
        let map = WeakValueMap::new();
        phases(
            count,
            || object(0),
            |target, key| (key, map.insert(key, target)),
            |(key, _)| drop(map.remove(&key)),
        );
    }),
    ("Entries, an object each", |count| {
        let map = WeakValueMap::new();
        let objects = || (0..count).map(object).collect::<Vec<_>>();
        phases(
            count,
            objects,
            |all, key| (key, map.insert(key, &all[key as usize])),
            |(key, _)| drop(map.remove(&key)),
        );
    }),
    ("Subscribers of a signal", |count| {
        let signal = Signal::<()>::new();
        let objects = || (0..count).map(object).collect::<Vec<_>>();
        let subscribe = |all: &Vec<_>, index| signal.subscribe(&all[index as usize], |_, ()| ());
        phases(count, objects, subscribe, |each| _ = signal.unsubscribe(each));
    }),
];

#[inline(never)]
fn counted(work: &mut dyn FnMut()) {
    work();
    // Not a tail call, so that callgrind sees this function end.
    black_box(());
}

/// Counts three phases: creating, cancelling in random order, and dying.
fn phases<T, H>(
    count: u64,
    targets: impl Fn() -> T,
    create: impl Fn(&T, u64) -> H,
    cancel: impl Fn(H),
) {
    let mut alive = vec![targets()];
    let mut handles = Vec::with_capacity(count as usize);
    counted(&mut || handles.extend((0..count).map(|index| create(&alive[0], index))));
    fastrand::Rng::with_seed(1).shuffle(&mut handles);
    counted(&mut || handles.drain(..).for_each(&cancel));
    handles.extend((0..count).map(|index| create(&alive[0], index)));
    counted(&mut || alive.clear());
}

fn instructions_each(scenario: usize, count: u64) -> Option<[f64; 3]> {
    let directory = tempfile::tempdir().expect("a temporary directory");
    let profile = directory.path().join("profile");
    let status = Command::new("valgrind")
        .args([
            "--quiet",
            "--tool=callgrind",
            "--toggle-collect=steps::counted",
            "--dump-after=steps::counted",
        ])
        .arg(format!("--callgrind-out-file={}", profile.display()))
        .arg(env::current_exe().expect("the program has a path"))
        .args(["--scenario", &scenario.to_string(), &count.to_string()])
        .status()
        .ok()?;
    assert!(status.success(), "valgrind failed");
    Some([1, 2, 3].map(|part| {
        let text = fs::read_to_string(profile.with_extension(part.to_string())).expect("a profile");
        let total =
            text.lines().find_map(|line| line.strip_prefix("totals: ")?.trim().parse::<f64>().ok());
        total.expect("a profile has a total") / count as f64
    }))
}

fn main() {
    if let [_, flag, scenario, count] = &env::args().collect::<Vec<_>>()[..]
        && flag == "--scenario"
    {
        return SCENARIOS[scenario.parse::<usize>().unwrap()].1(count.parse().unwrap());
    }
    if !report::is_real_run() {
        return;
    }
    let mut rows = Vec::new();
    for (index, (name, _)) in SCENARIOS.iter().enumerate() {
        let [Some(small), Some(large)] = SIZES.map(|count| instructions_each(index, count)) else {
            return println!("valgrind is not installed, so no instructions are counted");
        };
        let cells =
            small.iter().zip(large).map(|(small, large)| format!("{small:.0} → {large:.0}"));
        rows.push([name.to_string()].into_iter().chain(cells).collect());
    }
    report::publish_table("steps", &["100,000 → 1,000,000", "Create", "Cancel", "Die"], &rows);
}

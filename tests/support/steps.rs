//! Counts the instructions of work that calls none of the user's code and allocates nothing, so that a
//! test cannot count its steps in any other way.

use std::process::Command;
use std::{env, thread};

use super::scaled;

const COUNT_STEPS: &str = "WEAKREF_TEST_COUNT_STEPS";
const SIZE: &str = "WEAKREF_TEST_SIZE";

/// Runs the calling test again under callgrind.
fn instructions(size: usize) -> f64 {
    let name = thread::current().name().expect("tests' threads have their names").to_owned();
    let output = Command::new("valgrind")
        .args(["--tool=callgrind", "--callgrind-out-file=/dev/null"])
        .arg(env::current_exe().unwrap())
        .args(["--exact", &name])
        .env(SIZE, size.to_string())
        .output()
        .expect("valgrind is installed");
    let [printed, report] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
    assert!(printed.contains(" 1 passed"), "{printed}{report}");
    let (_, total) = report.lines().find_map(|line| line.split_once("Collected :")).unwrap();
    total.trim().parse().unwrap()
}

/// Checks that an item of `work` costs no more among four times as many, if `WEAKREF_TEST_COUNT_STEPS` is
/// set. Otherwise it runs once: on 1,000 items, or at full scale on 100,000, where quadratic work would look
/// like a hang.
pub fn assert_linear(work: impl FnOnce(usize)) {
    if let Ok(size) = env::var(SIZE) {
        return work(size.parse().unwrap());
    } else if env::var_os(COUNT_STEPS).is_none() {
        return work(scaled(2_000_000) / 20);
    }
    let [none, few, many] = [0, 250, 1_000].map(instructions);
    let growth = (many - none) / (4.0 * (few - none));
    println!("an item's cost grows by a factor of {growth:.3}");
    // A heap of deadlines adds about 4% at these sizes.
    assert!(growth < 1.1, "an item's cost grows by a factor of {growth:.2}");
}

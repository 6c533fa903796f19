//! Runs a test again in a process of its own, where it may abort or exit and has the heap to itself.

use std::io::read_to_string;
use std::process::{ExitStatus, Stdio};
use std::{env, thread};

use super::{on_drop, race, this_program, within_time_limit};

const IS_CHILD: &str = "WEAKREF_TEST_CHILD";

/// On WASI there are no children, and each test has an instance to itself.
pub fn is_child() -> bool {
    cfg!(target_os = "wasi") || env::var_os(IS_CHILD).is_some()
}

/// Runs the calling test in a child, and gives its status and all that it printed.
pub fn run_child() -> (ExitStatus, String) {
    let name = thread::current().name().expect("tests' threads have their names").to_owned();
    let mut command = this_program();
    command.args(["--exact", &name, "--nocapture"]).env(IS_CHILD, "1");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let (stdout, stderr) = (child.stdout.take().unwrap(), child.stderr.take().unwrap());
    let (printed, errors) = {
        let _end_a_hang = on_drop(|| {
            if thread::panicking() {
                let _ = child.kill();
            }
        });
        within_time_limit(|| race(|| read_to_string(stdout), || read_to_string(stderr)))
    };
    (child.wait().unwrap(), printed.unwrap() + &errors.unwrap())
}

pub fn in_child(test: impl FnOnce()) {
    if is_child() {
        return test();
    }
    let (status, printed) = run_child();
    assert!(status.success() && printed.contains(" 1 passed"), "{status}\n{printed}");
}

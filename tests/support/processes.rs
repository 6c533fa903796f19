//! Starts the test binary again as a child process.

use std::env;
use std::process::Command;

/// A binary for another processor can start itself only through `WEAKREF_TEST_EMULATOR`.
pub fn this_program() -> Command {
    let program = env::current_exe().expect("the path of this test binary");
    let Some(emulator) = env::var_os("WEAKREF_TEST_EMULATOR") else {
        return Command::new(program);
    };
    let mut command = Command::new(emulator);
    command.arg(program);
    command
}

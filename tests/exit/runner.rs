//! A stand-in for the standard test harness, which runs each case in child processes.

use std::fs::File;
use std::io::{self, Seek};
use std::panic::{self, AssertUnwindSafe};
use std::process::{ExitCode, Stdio};
use std::time::{Duration, Instant};
use std::{env, thread};

use crate::case::{Case, Ending, Named, Outcome};
use crate::support::this_program;

const AS_CHILD: &str = "--as-child";

/// Only a hang should reach this.
const TIME_LIMIT: Duration = Duration::from_secs(120);

pub fn main(cases: &[Named]) -> ExitCode {
    let args: Vec<String> = env::args().skip(1).collect();
    let args: Vec<&str> = args.iter().map(String::as_str).collect();
    if let [AS_CHILD, name, ending] = args[..] {
        let (_, case) = cases.iter().find(|(known, _)| *known == name).expect("a known case");
        (case().program)();
        return Ending::ALL[ending.parse::<usize>().expect("an ending's index")].happen();
    }

    let chosen: Vec<_> = cases.iter().filter(|(name, _)| is_chosen(name, &args)).collect();
    if args.contains(&"--list") {
        chosen.iter().for_each(|(name, _)| println!("{name}: test"));
        return ExitCode::SUCCESS;
    }
    println!("\nrunning {} tests", chosen.len());
    let mut failed = 0;
    for (name, case) in &chosen {
        let passed = passes(name, &case());
        println!("test {name} ... {}", if passed { "ok" } else { "FAILED" });
        failed += usize::from(!passed);
    }
    let verdict = if failed == 0 { "ok" } else { "FAILED" };
    println!("\ntest result: {verdict}. {} passed; {failed} failed\n", chosen.len() - failed);
    u8::from(failed > 0).into()
}

/// Reads the standard harness's filters, and passes over its other options.
fn is_chosen(name: &str, args: &[&str]) -> bool {
    let exact = args.contains(&"--exact");
    let fits = |filter: &str| if exact { name == filter } else { name.contains(filter) };
    let (mut filters, mut args) = (Vec::new(), args.iter().copied());
    while let Some(arg) = args.next() {
        match arg {
            "--ignored" => return false,
            "--skip" if args.next().is_some_and(fits) => return false,
            "--color" | "--format" | "--logfile" | "--test-threads" | "-Z" => _ = args.next(),
            _ if arg.starts_with('-') => {}
            _ => filters.push(arg),
        }
    }
    // Miri cannot start a process.
    !cfg!(miri) && (filters.is_empty() || filters.into_iter().any(fits))
}

fn passes(name: &str, case: &Case) -> bool {
    case.endings().iter().enumerate().all(|(index, &ending)| {
        let outcome = run_child(name, index).expect("run a child process");
        let passed = panic::catch_unwind(AssertUnwindSafe(|| case.check(ending, &outcome))).is_ok();
        if !passed {
            eprintln!("with {ending:?}, the child's standard error was:\n{}", outcome.stderr);
        }
        passed
    })
}

/// Output goes to files, so that a child never blocks on a full pipe.
fn run_child(name: &str, ending: usize) -> io::Result<Outcome> {
    let (stdout, stderr) = (tempfile::tempfile()?, tempfile::tempfile()?);
    let mut child = this_program()
        .args([AS_CHILD, name, &ending.to_string()])
        .env("RUST_BACKTRACE", "0")
        .stdin(Stdio::null())
        .stdout(stdout.try_clone()?)
        .stderr(stderr.try_clone()?)
        .spawn()?;

    let deadline = Instant::now() + TIME_LIMIT;
    while child.try_wait()?.is_none() {
        if Instant::now() > deadline {
            eprintln!("{name} is still running after {TIME_LIMIT:?}");
            child.kill()?;
            break;
        }
        thread::sleep(Duration::from_millis(1));
    }
    let status = child.wait()?;
    let lines = read(stdout)?.lines().map(String::from).collect();
    Ok(Outcome { status, lines, stderr: read(stderr)? })
}

fn read(mut file: File) -> io::Result<String> {
    file.rewind()?;
    io::read_to_string(file)
}

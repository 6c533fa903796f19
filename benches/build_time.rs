//! The time that a macro crate adds to a clean debug build.

use std::fs;
use std::process::Command;
use std::time::Instant;

use tempfile::TempDir;
use weakref_benches::report::{self, Table, median, workspace};

const ROUNDS: usize = 3;

fn project(dependency: &str, source: &str) -> TempDir {
    let directory = tempfile::tempdir().expect("a temporary directory");
    let package = "[package]\nname = 'user'\nedition = '2024'\n[lib]\npath = 'lib.rs'\n[workspace]";
    fs::write(
        directory.path().join("Cargo.toml"),
        format!("{package}\n[dependencies]\n{dependency}\n"),
    )
    .unwrap();
    fs::write(directory.path().join("lib.rs"), source).unwrap();
    cargo(&directory, "fetch");
    directory
}

fn cargo(project: &TempDir, command: &str) -> f64 {
    let start = Instant::now();
    let mut cargo = Command::new(env!("CARGO"));
    cargo
        .args([command, "--quiet"])
        .current_dir(project)
        .env("CARGO_TARGET_DIR", project.path().join("target"));
    assert!(cargo.status().expect("cargo starts").success(), "cargo {command} failed");
    start.elapsed().as_secs_f64()
}

fn clean_build(project: &TempDir) -> f64 {
    cargo(project, "clean");
    cargo(project, "build")
}

fn main() {
    // One row is the other's yardstick, so they run together.
    let is_chosen = ["weakref-core", "thiserror"].iter().any(|row| report::is_chosen("build", row));
    if !report::is_real_run() || !is_chosen {
        return;
    }
    let core = format!("weakref-core = {{ path = '{}'", workspace().join("weakref-core").display());
    let projects = [
        project(&format!("{core} }}"), "#[weakref_core::weakrefable] pub struct Image(pub u8);"),
        project(
            &format!("{core}, default-features = false }}"),
            "pub struct Image(pub weakref_core::Slot);",
        ),
        project(
            "thiserror = '2'",
            "#[derive(Debug, thiserror::Error)] #[error(\"{0}\")] pub struct Fault(pub u8);",
        ),
        project("", "pub struct Fault(pub u8);"),
    ];
    let rounds: Vec<_> = (0..ROUNDS).map(|_| projects.each_ref().map(clean_build)).collect();
    let row = |with: usize| {
        let added = |round: &[f64; 4], with: usize| round[with] - round[with + 1];
        [
            format!("{:.1}", median(rounds.iter().map(|round| round[with]))),
            format!("{:.1}", median(rounds.iter().map(|round| added(round, with)))),
            format!(
                "{:.2}",
                median(rounds.iter().map(|round| added(round, with) / added(round, 2)))
            ),
        ]
    };
    let heading = ["Dependency", "Clean build, s", "Added by the macros, s", "Ratio"];
    let mut table = Table::new("build", &heading);
    table.add("weakref-core", Some(row(0)));
    table.add("thiserror", Some(row(2)));
    table.publish();
}

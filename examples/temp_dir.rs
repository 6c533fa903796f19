//! A temporary directory that is removed by a call, by its last owner's drop or at exit, whichever
//! comes first. `Drop` alone could not do the third: `process::exit` runs no destructors, and
//! statics are never dropped.
//!
//! Run it with `cargo run --example temp_dir`.

use std::path::{Path, PathBuf};
use std::process::{self, Command};
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::{env, fs, io};

use weakref_core::{Finalizer, Slot, Weakrefable};

#[derive(Weakrefable)]
struct TempDir {
    path: PathBuf,
    removal: Finalizer<dyn Weakrefable, io::Result<()>>,
    __weakref__: Slot,
}

impl TempDir {
    fn new() -> io::Result<Self> {
        let path = create_unique_dir()?;
        let slot = Slot::new();
        // The function gets a copy of the path. If it owned the `TempDir`, that could never die.
        let doomed = path.clone();
        let removal = slot.finalize(move || fs::remove_dir_all(doomed));
        Ok(Self { path, removal, __weakref__: slot })
    }

    /// Removes the directory now. Unlike a drop, this can report a failure.
    fn remove(&self) -> io::Result<()> {
        self.removal.call().unwrap_or(Ok(()))
    }

    fn is_removed(&self) -> bool {
        !self.removal.is_alive()
    }
}

fn create_unique_dir() -> io::Result<PathBuf> {
    static NEXT: AtomicU32 = AtomicU32::new(0);
    loop {
        let name = format!("weakref-example-{}-{}", process::id(), NEXT.fetch_add(1, Relaxed));
        let path = env::temp_dir().join(name);
        match fs::create_dir(&path) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            created => return created.map(|()| path),
        }
    }
}

fn dir_with_a_file() -> io::Result<TempDir> {
    let dir = TempDir::new()?;
    fs::write(dir.path.join("draft.txt"), "scratch work")?;
    Ok(dir)
}

fn by_call() -> io::Result<()> {
    let dir = dir_with_a_file()?;
    dir.remove()?;
    assert!(dir.is_removed() && !dir.path.exists());
    // A second call does nothing, and neither will the drop.
    dir.remove()?;
    println!("removed by a call: {}", dir.path.display());
    Ok(())
}

fn by_drop() -> io::Result<()> {
    let dir = Arc::new(dir_with_a_file()?);
    let (path, second_owner) = (dir.path.clone(), Arc::clone(&dir));
    drop(dir);
    assert!(path.exists());
    drop(second_owner);
    assert!(!path.exists());
    println!("removed by a drop: {}", path.display());
    Ok(())
}

/// Only another process can see what an exit did, so this runs the example again.
fn at_exit() -> io::Result<()> {
    let child = Command::new(env::current_exe()?).arg("exit-abruptly").output()?;
    assert_eq!(child.status.code(), Some(3));
    let stdout = String::from_utf8_lossy(&child.stdout);
    let path = Path::new(stdout.trim_end());
    assert!(path.starts_with(env::temp_dir()) && !path.exists());
    println!("removed at exit:   {}", path.display());
    Ok(())
}

fn main() -> io::Result<()> {
    if env::args().any(|arg| arg == "exit-abruptly") {
        let dir = dir_with_a_file()?;
        println!("{}", dir.path.display());
        if cfg!(windows) {
            // There `process::exit` skips the exit pass.
            weakref_core::run_exit_finalizers();
        }
        process::exit(3);
    }
    by_call()?;
    by_drop()?;
    at_exit()
}

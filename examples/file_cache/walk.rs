//! Lists the files under a directory.

use std::path::{Path, PathBuf};
use std::{fs, io};

pub fn problem(path: &Path, error: &io::Error) -> String {
    format!("cannot read {}: {error}", path.display())
}

/// Leaves out build output and hidden files.
pub fn is_source(path: &Path) -> bool {
    path.file_name()
        .is_some_and(|name| name != "target" && !name.as_encoded_bytes().starts_with(b"."))
}

/// The regular files, and a message for each part that could not be listed. Links to files are
/// followed; links to directories, which could form a loop, are not.
pub fn files_under(
    root: &Path,
    wanted: fn(&Path) -> bool,
) -> Result<(Vec<PathBuf>, Vec<String>), String> {
    let (mut files, mut problems) = (Vec::new(), Vec::new());
    let mut pending = children(root)?;
    while let Some(path) = pending.pop() {
        match fs::metadata(&path) {
            _ if !wanted(&path) => {}
            Ok(metadata) if metadata.is_file() => files.push(path),
            Ok(metadata) if metadata.is_dir() && !path.is_symlink() => match children(&path) {
                Ok(more) => pending.extend(more),
                Err(message) => problems.push(message),
            },
            Ok(_) => {}
            Err(error) => problems.push(problem(&path, &error)),
        }
    }
    files.sort();
    Ok((files, problems))
}

fn children(directory: &Path) -> Result<Vec<PathBuf>, String> {
    let paths = fs::read_dir(directory)
        .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    paths.map_err(|error| problem(directory, &error))
}

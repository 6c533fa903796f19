use super::*;

fn list(directory: &Path) -> (Vec<PathBuf>, Vec<String>) {
    walk::files_under(directory, |_| true).unwrap()
}

#[test]
fn each_file_is_loaded_once_and_nothing_is_left() {
    let directory = tempfile::tempdir().unwrap();
    fs::create_dir(directory.path().join("with space é")).unwrap();
    fs::write(directory.path().join("with space é/binary"), [0xff, 0, 0xfe]).unwrap();
    for number in 0..40 {
        fs::write(directory.path().join(number.to_string()), "two words\n").unwrap();
    }

    let cache = FileCache::default();
    let (totals, problems) = survey(&cache, &list(directory.path()).0);

    assert_eq!((totals, problems.len()), ([403, 40, 81, 1], 0));
    let Meter { loads, hits, bytes_held, peak_bytes } = &*cache.meter;
    assert_eq!([loads, hits, bytes_held].map(|count| count.load(Relaxed)), [41, 3 * 41, 0]);
    assert!((40..=80).contains(&peak_bytes.load(Relaxed)));
    assert!(cache.files.is_empty());
}

#[test]
fn an_empty_directory_counts_nothing() {
    let (paths, problems) = list(tempfile::tempdir().unwrap().path());
    assert!(problems.is_empty());
    assert_eq!(survey(&FileCache::default(), &paths), ([0; 4], BTreeSet::new()));
}

#[test]
fn a_missing_directory_is_named() {
    assert!(
        walk::files_under("no/such/place".as_ref(), |_| true)
            .unwrap_err()
            .contains("no/such/place")
    );
}

#[test]
fn an_unreadable_file_is_named_once_and_the_rest_are_read() {
    let directory = tempfile::tempdir().unwrap();
    let paths = ["vanished", "present"].map(|name| directory.path().join(name));
    fs::write(&paths[1], "four").unwrap();

    let (totals, problems) = survey(&FileCache::default(), &paths);

    assert_eq!((totals[0], problems.len()), (4, 1));
    assert!(problems.first().unwrap().contains("vanished"));
}

#[cfg(target_os = "linux")]
#[test]
fn odd_names_are_listed_and_odd_links_do_no_harm() {
    use std::os::unix::{ffi::OsStrExt, fs::symlink};

    let directory = tempfile::tempdir().unwrap();
    let odd = directory.path().join(std::ffi::OsStr::from_bytes(b"not \xff text\n"));
    fs::write(&odd, "").unwrap();
    symlink(directory.path(), directory.path().join("loop")).unwrap();
    symlink("nowhere", directory.path().join("broken")).unwrap();

    let (paths, problems) = list(directory.path());

    assert_eq!((paths, problems.len()), (vec![odd], 1));
    assert!(problems[0].contains("broken"));
}

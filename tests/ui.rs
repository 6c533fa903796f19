//! Mistakes that must not compile, one to a file under `tests/ui`.
//!
//! After a deliberate change of wording, run `TRYBUILD=overwrite cargo test --test ui` on the
//! recorded compiler, and read the difference.

use std::cell::Cell;
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Arc, mpsc};
use std::{env, fs};

use weakref_core::{Ref, Slotted, finalize};

/// The compiler whose wording the `.stderr` files hold.
const RECORDED_COMPILER: &str = "rustc 1.95.";

/// Cases in which the compiler reports each name that it cannot resolve, or finds twice.
const REPEATED: &[&str] = &["two_blocks.rs", "reexported_without_crate_option.rs"];

/// Names a directory of cases for a child process to check.
const COPIED_CASES: &str = "WEAKREF_UI_CASES";

#[test]
#[cfg_attr(miri, ignore = "runs the compiler")]
fn mistakes_do_not_compile() {
    if let Some(copies) = env::var_os(COPIED_CASES) {
        trybuild::TestCases::new().compile_fail(Path::new(&copies).join("*.rs"));
    } else if has_recorded_wording() {
        trybuild::TestCases::new().compile_fail("tests/ui/*/*.rs");
    } else {
        check_in_any_wording();
    }
}

/// With the `rust-src` component, the same compiler also quotes the standard library in its notes.
fn has_recorded_wording() -> bool {
    let sysroot = rustc("--print=sysroot");
    let has_sources = Path::new(sysroot.trim()).join("lib/rustlib/src/rust/library").exists();
    rustc("--version").starts_with(RECORDED_COMPILER) && !has_sources
}

fn rustc(argument: &str) -> String {
    let rustc = env::var_os("RUSTC").unwrap_or_else(|| "rustc".into());
    String::from_utf8(Command::new(rustc).arg(argument).output().unwrap().stdout).unwrap()
}

/// trybuild accepts any wording only when told to overwrite it, which it reads from the
/// environment. So a child process runs it on copies of the cases.
fn check_in_any_wording() {
    let copies = Path::new(env!("CARGO_TARGET_TMPDIR")).join("ui");
    let _ = fs::remove_dir_all(&copies);
    fs::create_dir_all(&copies).unwrap();
    for case in cases() {
        let group = case.parent().and_then(Path::file_name).unwrap().to_str().unwrap();
        let name = case.file_name().unwrap().to_str().unwrap();
        fs::copy(&case, copies.join(format!("{group}_{name}"))).unwrap();
    }

    let child = Command::new(env::current_exe().unwrap())
        .args(["--exact", "mistakes_do_not_compile"])
        .env(COPIED_CASES, &copies)
        .env("TRYBUILD", "overwrite")
        .output()
        .unwrap();
    assert!(child.status.success(), "{}", String::from_utf8_lossy(&child.stderr));
    assert_eq!(files(&copies, "stderr").count(), cases().len(), "a case was not compiled");
}

fn cases() -> Vec<PathBuf> {
    let groups = fs::read_dir("tests/ui").unwrap().map(|group| group.unwrap().path());
    let cases: Vec<_> = groups.flat_map(|group| files(&group, "rs")).collect();
    assert!(!cases.is_empty());
    cases
}

fn files(directory: &Path, extension: &'static str) -> impl Iterator<Item = PathBuf> + use<> {
    let paths = fs::read_dir(directory).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(move |path| path.extension().is_some_and(|it| it == extension))
}

#[test]
#[cfg_attr(miri, ignore = "reads files")]
fn each_mistake_gives_one_error_and_no_warning() {
    for case in cases() {
        let recorded = fs::read_to_string(case.with_extension("stderr")).unwrap();
        let count = |level| recorded.lines().filter(|line| line.starts_with(level)).count();
        let is_repeated = REPEATED.iter().any(|name| case.ends_with(name));
        let errors = if is_repeated { count("error").min(1) } else { count("error") };
        assert_eq!((errors, count("warning")), (1, 0), "in {}", case.display());
    }
}

/// The twin of the cases in `refs` that capture an `Rc` or borrow the stack.
#[test]
fn callbacks_need_be_neither_sync_nor_callable_twice() {
    let (sender, received) = mpsc::channel();
    let (first, second) = ((sender.clone(), Cell::new(1)), (sender, Cell::new(2)));
    let object = Arc::new(Slotted::new(5));
    let _weak = Ref::with_callback(&object, move |_| first.0.send(first.1).unwrap());
    finalize(&object, move || second.0.send(second.1).unwrap());

    drop(object);
    assert!(received.try_iter().map(Cell::into_inner).eq([2, 1]));
}

/// What the cases in `local` that use a thread show for a few types, for all of them.
#[test]
fn no_local_type_is_send_or_sync() {
    use weakref_collections::local::{
        IntoIter, Iter, Signal, SoftCache, WeakIdentityMap, WeakIdentitySet, WeakKeyMap,
        WeakKeyValueMap, WeakList, WeakSet, WeakValueMap,
    };
    use weakref_collections::swept;
    use weakref_core::local::{self, hook};

    /// The inherent constant hides the trait's, but only for a type that meets its bound.
    struct Probe<T: ?Sized>(std::marker::PhantomData<T>);
    trait Otherwise {
        const IS_SEND: bool = false;
        const IS_SYNC: bool = false;
    }
    impl<T: ?Sized> Otherwise for Probe<T> {}
    impl<T: Send + ?Sized> Probe<T> {
        const IS_SEND: bool = true;
    }
    impl<T: Sync + ?Sized> Probe<T> {
        const IS_SYNC: bool = true;
    }

    macro_rules! check {
        ($expected:literal: $($ty:ty),*) => {$(
            let found = [Probe::<$ty>::IS_SEND, Probe::<$ty>::IS_SYNC];
            assert_eq!(found, [$expected; 2], stringify!($ty));
        )*};
    }
    check!(true: Slotted<u8>, Ref<Slotted<u8>>, swept::List<Arc<u8>>);
    check!(false: swept::List<Arc<Cell<u8>>>, swept::List<std::rc::Rc<u8>>);
    // Each parameter is thread-safe, so that it is the type itself that is not.
    check!(false:
        local::Slot, local::Slotted<u8>, local::Slotted<str>, local::Ref<u8>,
        local::KeyedRef<u8, u8>, local::Proxy<u8>, local::CallableProxy<u8>, local::WeakMethod<u8>,
        local::BoundMethod<u8>, local::Finalizer<u8>, local::Dropped, local::AnyRef,
        dyn local::Weakrefable, hook::Watched<u8>, hook::Registrar<'static>
    );
    check!(false:
        WeakValueMap<u8, u8>, WeakKeyMap<u8, u8>, WeakIdentityMap<u8, u8>, WeakKeyValueMap<u8, u8>,
        WeakSet<u8>, WeakIdentitySet<u8>, Signal<u8>, Iter<'static, u8>, IntoIter<u8>,
        WeakList<u8>, SoftCache<u8, u8>
    );
}

/// The twin of `refs/hash_of_unhashable.rs`.
#[test]
fn ref_to_a_hashable_object_keys_a_set() {
    let (object, equal) = (Arc::new(Slotted::new(5)), Arc::new(Slotted::new(5)));
    assert!(HashSet::from([Ref::new(&object)]).contains(&Ref::new(&equal)));
}

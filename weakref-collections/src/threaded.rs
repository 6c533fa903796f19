//! The names in the crate root, which are for `Arc`.

macro_rules! by_flavour {
    ($threaded:literal, $local:literal) => {
        $threaded
    };
}

#[path = "aliases/one_pointer.rs"]
mod aliases;

pub use aliases::*;

type Strong<T> = std::sync::Arc<T>;
type Own = crate::flavour::Threaded;

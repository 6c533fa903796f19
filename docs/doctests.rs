//! Compiles and runs the code in the READMEs and the manual as doctests.

#![cfg(doctest)]

macro_rules! pages {
    ($($module:ident: $path:literal,)*) => {$(
        #[doc = include_str!($path)]
        mod $module {}
    )*};
}

pages! {
    readme: "../README.md",
    core_readme: "../weakref-core/README.md",
    collections_readme: "../weakref-collections/README.md",
    caching: "caching.md",
    collections: "collections.md",
    from_python: "from-python.md",
    from_weak_table: "from-weak-table.md",
    guarantees: "guarantees.md",
    hook: "hook.md",
    libraries: "libraries.md",
    opting_in: "opting-in.md",
    patterns: "patterns.md",
}

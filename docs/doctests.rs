//! Compiles and runs the code in the README and the manual as doctests.

#[cfg(doctest)]
#[doc = include_str!("opting-in.md")]
mod opting_in {}

#[cfg(doctest)]
#[doc = include_str!("from-python.md")]
mod from_python {}

//! The public items that both flavours have. `threaded` and `local` each include this folder.
//!
//! The includer supplies `Strong`, `Weak`, `Own`, `Marker`, `Sendable` and `by_flavour!`. Public signatures
//! use only type aliases and macros of those, because rustdoc shows what such things stand for.

/// The `impl` or `dyn` type, which is also `Send` if the flavour has threads.
macro_rules! sendable {
    ($($kind:tt)*) => { by_flavour!({ $($kind)* + Send + 'static } { $($kind)* + 'static }) };
}

/// Likewise with `Send + Sync`.
macro_rules! shareable {
    ($($kind:tt)*) => { by_flavour!({ $($kind)* + Send + Sync + 'static } { $($kind)* + 'static }) };
}

/// Expands a macro's rule with `Send Sync` or with nothing, for bounds where no macro may stand.
macro_rules! with_thread_bounds {
    ($($rule:tt)*) => {
        macro_rules! items { $($rule)* }
        by_flavour! {{ items!(Send Sync); } { items!(); }}
    };
}

/// An example's imports from this flavour. `Strong` first imports `Arc` or `Rc` too.
macro_rules! uses {
    (Strong, $($names:tt)*) => {
        concat!("use std::", by_flavour!("sync::Arc", "rc::Rc"), ";\n", uses!($($names)*))
    };
    (hook::$names:tt) => {
        concat!("use weakref_core::", by_flavour!("", "local::"), "hook::", stringify!($names), ";")
    };
    ($names:tt) => {
        concat!("use weakref_core::", by_flavour!("", "local::"), stringify!($names), ";")
    };
}

/// A line of documentation, with `Arc` or `Rc` between its pieces.
macro_rules! around_strong {
    ($first:literal $(, $rest:literal)*) => { concat!($first $(, by_flavour!("Arc", "Rc"), $rest)*) };
}

// First, so that the reference lists `Slot::new` before `Slot::finalize`.
mod slot;

mod any_ref;
mod dropped;
mod finalizer;
pub mod hook;
mod interop;
mod keyed_ref;
mod proxy;
mod reference;
mod slotted;
mod weak_method;
mod weakrefable;

pub use any_ref::{AnyRef, weakrefs};
pub use dropped::{Dropped, dropped};
pub use finalizer::{Finalizer, finalize};
pub use keyed_ref::KeyedRef;
pub use proxy::{CallableProxy, Proxy};
pub use reference::Ref;
pub use slot::Slot;
pub use slotted::Slotted;
pub use weak_method::{BoundMethod, WeakMethod};
pub use weakrefable::{
    Weakrefable, clear_weakrefs, clear_weakrefs_without_callbacks, weakref_count,
};

use super::{Marker, Own, Sendable, Strong, Weak};

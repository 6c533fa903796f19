//! The macros of `weakref-core`. Use them through that crate, which re-exports and documents them.

#![forbid(unsafe_code)]

mod errors;
mod new;
mod options;
mod proxied;
mod tokens;
mod weakrefable;

use proc_macro::TokenStream;

/// Implemented in `weakref-derive`.
#[proc_macro_attribute]
pub fn weakrefable(options: TokenStream, item: TokenStream) -> TokenStream {
    weakrefable::attribute(options.into(), item.into()).into()
}

/// Implemented in `weakref-derive`.
#[proc_macro_derive(Weakrefable, attributes(weakref))]
pub fn derive_weakrefable(item: TokenStream) -> TokenStream {
    weakrefable::derive(item.into()).into()
}

/// Implemented in `weakref-derive`.
#[proc_macro_attribute]
pub fn injecting_derive(derives: TokenStream, item: TokenStream) -> TokenStream {
    weakrefable::injecting_derive(derives.into(), item.into()).into()
}

/// Implemented in `weakref-derive`.
#[proc_macro_attribute]
pub fn proxied(options: TokenStream, item: TokenStream) -> TokenStream {
    proxied::attribute(options.into(), item.into()).into()
}

/// The body of `new!`, which passes its `$crate` ahead of the literal.
#[doc(hidden)]
#[proc_macro]
pub fn new_in_crate(input: TokenStream) -> TokenStream {
    new::expand(input.into()).into()
}

/// Keeps an injected slot out of serde's sight. Declaring `serde` as a helper makes the slot's
/// `#[serde(skip)]` legal whether or not serde is derived.
#[doc(hidden)]
#[proc_macro_derive(HideSlot, attributes(serde, weakref_serde))]
pub fn derive_hide_slot(item: TokenStream) -> TokenStream {
    weakrefable::hide_slot(item.into()).into()
}

/// Removes an item that exists only for the derives above it to read.
#[doc(hidden)]
#[proc_macro_attribute]
pub fn discard(_options: TokenStream, _item: TokenStream) -> TokenStream {
    TokenStream::new()
}

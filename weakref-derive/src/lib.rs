//! The macros of `weakref-core`. Use them through that crate, which re-exports and documents them.

#![forbid(unsafe_code)]

mod attributes;
mod condition;
mod errors;
mod flavour;
mod new;
mod options;
mod proxied;
#[cfg(test)]
mod tests;
mod tokens;
mod weakrefable;

use proc_macro::TokenStream;

use crate::flavour::Flavour;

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
    new::expand(input.into(), Flavour::ThreadSafe).into()
}

/// The body of `local::new!`.
#[doc(hidden)]
#[proc_macro]
pub fn new_local_in_crate(input: TokenStream) -> TokenStream {
    new::expand(input.into(), Flavour::Local).into()
}

/// Keeps an injected slot out of serde's sight. Declaring `serde` as a helper makes the slot's
/// `#[serde(skip)]` legal whether or not serde is derived.
#[doc(hidden)]
#[proc_macro_derive(HideSlot, attributes(serde, weakref_serde))]
pub fn derive_hide_slot(item: TokenStream) -> TokenStream {
    weakrefable::hide_slot(item.into()).into()
}

/// Declares the attributes that `weakrefable/neighbours.rs` puts on a slot, and does nothing else.
#[doc(hidden)]
#[rustfmt::skip]
#[proc_macro_derive(SlotHelpers, attributes(
    arg, borsh, builder, builder_setter_attr, new,
    deref, deref_mut, index, index_mut, into, into_iterator,
    add, add_assign, sub, sub_assign, mul, mul_assign, div, div_assign, rem, rem_assign,
    bitand, bitand_assign, bitor, bitor_assign, bitxor, bitxor_assign,
    shl, shl_assign, shr, shr_assign,
))]
pub fn derive_slot_helpers(_item: TokenStream) -> TokenStream {
    TokenStream::new()
}

/// Declares the attributes of schemars and rkyv for a struct whose derives `HideSlot` has taken.
#[doc(hidden)]
#[proc_macro_derive(MovedHelpers, attributes(garde, rkyv, schemars, validate))]
pub fn derive_moved_helpers(_item: TokenStream) -> TokenStream {
    TokenStream::new()
}

/// Removes an item that exists only for the derives above it to read.
#[doc(hidden)]
#[proc_macro_attribute]
pub fn discard(_options: TokenStream, _item: TokenStream) -> TokenStream {
    TokenStream::new()
}

//! The routes by which a struct opts in.
//!
//! `#[weakrefable]` and `inject::derive` only add the field. Both leave the impl to the derive,
//! which sees the fields after `cfg` has been applied.

mod derive;
mod derive_list;
mod inject;
mod options;
mod serde;
mod thread_safety;

pub(crate) use derive::derive;
pub(crate) use inject::{attribute, injecting_derive};
pub(crate) use serde::hide_slot;

/// The name of an injected slot, and the one name a declared slot needs no mark for.
pub(crate) const SLOT_NAME: &str = "__weakref__";

/// Whether `field` is offered as the slot, by its name or by a `#[weakref]` mark.
fn is_slot(field: &syn::Field) -> bool {
    field.ident.as_ref().is_some_and(|name| name == SLOT_NAME)
        || field.attrs.iter().any(options::is_weakref_attribute)
}

/// The word `hint` in a `#[repr(..)]` among `attributes`.
fn find_repr(attributes: &[syn::Attribute], hint: &str) -> Option<proc_macro2::TokenTree> {
    attributes
        .iter()
        .filter(|attribute| attribute.path().is_ident("repr"))
        .filter_map(|attribute| attribute.meta.require_list().ok())
        .flat_map(|list| crate::tokens::visible_trees(&list.tokens))
        .find(|tree| crate::tokens::is_word(tree, hint))
}

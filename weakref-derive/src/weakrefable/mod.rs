//! The routes by which a struct opts in.
//!
//! `#[weakrefable]` and `inject::derive` only add the field. Both leave the impl to the derive,
//! which sees the fields after `cfg` has been applied.

mod archive;
mod configurations;
mod debug;
mod derive;
mod derive_list;
mod inject;
mod neighbours;
mod options;
mod position;
mod slotless;
mod thread_safety;

use crate::tokens::{is_word, visible_trees};

pub(crate) use derive::derive;
pub(crate) use inject::{attribute, injecting_derive};
pub(crate) use slotless::hide_slot;

/// The name of an injected slot, and the one name a declared slot needs no mark for.
pub(crate) const SLOT_NAME: &str = "__weakref__";

/// Whether `field` is offered as the slot, by its name or by a `#[weakref]` mark.
fn is_slot(field: &syn::Field) -> bool {
    field.ident.as_ref().is_some_and(|name| name == SLOT_NAME)
        || field.attrs.iter().any(options::is_weakref_attribute)
}

fn repr_hints(attributes: &[syn::Attribute]) -> impl Iterator<Item = proc_macro2::TokenTree> {
    let reprs = attributes.iter().filter(|attribute| attribute.path().is_ident("repr"));
    let lists = reprs.filter_map(|attribute| attribute.meta.require_list().ok());
    lists.flat_map(|list| visible_trees(&list.tokens))
}

/// Refuses a `#[repr(..)]` that cannot hold a slot. A transparent struct can be a declared one.
fn check_repr(attributes: &[syn::Attribute], is_declared: bool) -> syn::Result<()> {
    for hint in repr_hints(attributes) {
        let problem = if is_word(&hint, "packed") {
            "cannot hold a slot, which must be aligned"
        } else if is_word(&hint, "transparent") && !is_declared {
            "has no room for a slot"
        } else {
            continue;
        };
        let message = format!(
            "a {hint} struct {problem}; remove `{hint}`, or leave the struct as it is and wrap it \
            in `Slotted`"
        );
        return Err(syn::Error::new_spanned(hint, message));
    }
    Ok(())
}

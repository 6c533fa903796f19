//! Reading and editing the `#[derive(..)]` attributes of an item.
//!
//! The compiler resolves an item's own `cfg_attr`s before it calls an attribute macro, so a
//! conditional derive is by now either a plain one or gone.

use quote::{ToTokens, quote};
use syn::punctuated::Punctuated;
use syn::{Attribute, Meta, Path, Token, parse_quote};

use crate::tokens::{ends_in, mentions};

/// The built-in `derive`, by a path that `inject::derive` does not shadow.
pub(super) fn builtin_derive(derives: impl ToTokens) -> Attribute {
    parse_quote!(#[::core::prelude::v1::derive(#derives)])
}

fn derives_of(attribute: &Attribute) -> Option<Punctuated<Path, Token![,]>> {
    if !ends_in(attribute.path(), "derive") {
        return None;
    }
    attribute.parse_args_with(Punctuated::parse_terminated).ok()
}

pub(super) fn all_derives(attributes: &[Attribute]) -> impl Iterator<Item = Path> {
    attributes.iter().filter_map(derives_of).flatten()
}

pub(super) fn derives(attributes: &[Attribute], name: &str) -> bool {
    all_derives(attributes).any(|path| ends_in(&path, name))
}

/// Whether `derive` is a bare name, which could be any crate's, or goes through one of `crates`.
pub(super) fn may_come_from(derive: &Path, crates: &[&str]) -> bool {
    derive.segments.len() == 1 || crates.iter().any(|name| mentions(derive, name))
}

/// Takes the derives that `is_chosen` accepts out of `attribute`.
pub(super) fn remove_derives(
    attribute: &mut Attribute,
    is_chosen: impl Fn(&Path) -> bool,
) -> Vec<Path> {
    let (removed, kept): (Vec<Path>, Vec<Path>) =
        derives_of(attribute).into_iter().flatten().partition(is_chosen);
    if let (Meta::List(list), false) = (&mut attribute.meta, removed.is_empty()) {
        list.tokens = quote!(#(#kept),*);
    }
    removed
}

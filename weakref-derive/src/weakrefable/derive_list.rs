//! Reading and editing the `#[derive(..)]` attributes of an item.
//!
//! The compiler resolves an item's own `cfg_attr`s before it calls an attribute macro, so a
//! conditional derive is by now either a plain one or gone.

use quote::{ToTokens, quote};
use syn::punctuated::Punctuated;
use syn::{Attribute, Meta, Path, Token, parse_quote};

use crate::tokens::ends_in;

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

pub(super) fn derives(attributes: &[Attribute], name: &str) -> bool {
    let mut all = attributes.iter().filter_map(derives_of).flatten();
    all.any(|path| ends_in(&path, name))
}

/// Takes the derives with any of these `names` out of `attribute`.
pub(super) fn remove_derives(attribute: &mut Attribute, names: &[&str]) -> Vec<Path> {
    let (removed, kept): (Vec<Path>, Vec<Path>) = derives_of(attribute)
        .into_iter()
        .flatten()
        .partition(|path| names.iter().any(|name| ends_in(path, name)));
    if let (Meta::List(list), false) = (&mut attribute.meta, removed.is_empty()) {
        list.tokens = quote!(#(#kept),*);
    }
    removed
}

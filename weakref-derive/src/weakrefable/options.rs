//! The options of `#[weakrefable(..)]`, which a derive takes in `#[weakref(..)]` on the struct.

use proc_macro2::TokenStream;
use quote::quote;
use syn::punctuated::Punctuated;
use syn::{Attribute, Meta, Path, Token, parenthesized, parse_quote, token};

use crate::errors::Errors;
use crate::flavour::Flavour;
use crate::options::{CratePath, read_each};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Position {
    First,
    Last,
}

#[derive(Default)]
pub(super) struct Options {
    pub(super) krate: CratePath,
    pub(super) flavour: Flavour,
    pub(super) debug: bool,
    /// Where the user asked for the slot, and the word that says so.
    pub(super) position: Option<(Position, Path)>,
    pub(super) slot_attributes: Vec<Meta>,
    /// The names of the options given that mean nothing unless a slot is injected.
    injection_only: Vec<Path>,
}

impl Options {
    pub(super) fn read_list(&mut self, list: TokenStream, errors: &mut Errors) {
        read_each(list, errors, |option| {
            if option.path.is_ident("crate") {
                self.krate = CratePath::from_option(option)?;
                return Ok(());
            }
            if option.path.is_ident("local") {
                self.flavour = Flavour::Local;
                return Ok(());
            }
            if option.path.is_ident("debug") {
                self.debug = true;
                return Ok(());
            }
            if option.path.is_ident("first") {
                self.set_position(Position::First, &option.path)?;
            } else if option.path.is_ident("last") {
                self.set_position(Position::Last, &option.path)?;
            } else if option.path.is_ident("slot_attr") {
                if !option.input.peek(token::Paren) {
                    return Err(option.error("write `slot_attr(name(..))`, without `#[]`"));
                }
                let list;
                parenthesized!(list in option.input);
                let attributes = Punctuated::<Meta, Token![,]>::parse_terminated(&list)?;
                self.slot_attributes.extend(attributes);
            } else {
                return Err(option.error(
                    "unknown option; write `local`, `debug`, `first`, `last`, `slot_attr(..)` or \
                    `crate = path`",
                ));
            }
            self.injection_only.push(option.path.clone());
            Ok(())
        });
    }

    fn set_position(&mut self, position: Position, word: &Path) -> syn::Result<()> {
        if self.position.get_or_insert((position, word.clone())).0 != position {
            let message = "the slot cannot be both `first` and `last`; remove one";
            return Err(syn::Error::new_spanned(word, message));
        }
        Ok(())
    }

    /// Reads every `#[weakref(..)]` among a struct's `attributes`, and removes it.
    pub(super) fn take_from(&mut self, attributes: &mut Vec<Attribute>, errors: &mut Errors) {
        for attribute in attributes.iter().filter(|it| is_weakref_attribute(it)) {
            match &attribute.meta {
                Meta::List(list) => self.read_list(list.tokens.clone(), errors),
                _ => errors.report(attribute, "move `#[weakref]` to the field that is the slot"),
            }
        }
        attributes.retain(|attribute| !is_weakref_attribute(attribute));
    }

    /// The attribute that hands the derive its share of the options.
    pub(super) fn for_derive(&self) -> Attribute {
        let krate = &self.krate;
        let local = (self.flavour == Flavour::Local).then(|| quote!(, local));
        let debug = self.debug.then(|| quote!(, debug));
        parse_quote!(#[weakref(crate = #krate #local #debug)])
    }

    /// The module that has `Slot` and `Weakrefable`.
    pub(super) fn module(&self) -> TokenStream {
        self.flavour.module(&self.krate)
    }

    /// Reports the options that a struct with a declared slot would silently ignore.
    pub(super) fn reject_injection_options(&self, errors: &mut Errors) {
        for option in &self.injection_only {
            let message = "this option is for an injected slot; remove it, and place or annotate \
                the declared field yourself";
            errors.report(option, message);
        }
    }
}

pub(super) fn is_weakref_attribute(attribute: &Attribute) -> bool {
    attribute.path().is_ident("weakref")
}

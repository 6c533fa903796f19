//! What the option lists of all the macros share.

use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::meta::ParseNestedMeta;
use syn::parse::Parser;
use syn::{Path, Token, parse_quote};

use crate::errors::Errors;

/// The path by which generated code reaches `weakref-core`.
pub(crate) struct CratePath(Path);

impl Default for CratePath {
    fn default() -> Self {
        Self(parse_quote!(::weakref_core))
    }
}

impl CratePath {
    /// Reads the value of a `crate = path` option.
    pub(crate) fn from_option(option: &ParseNestedMeta<'_>) -> syn::Result<Self> {
        option
            .value()
            .and_then(Path::parse_mod_style)
            .map(Self)
            .map_err(|_| option.error("write `crate = path::to::weakref_core`, without quotes"))
    }
}

impl ToTokens for CratePath {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        self.0.to_tokens(tokens);
    }
}

/// Passes each option of `list` to `read`, and carries on with the next after a bad one.
pub(crate) fn read_each(
    list: TokenStream,
    errors: &mut Errors,
    mut read: impl FnMut(&ParseNestedMeta<'_>) -> syn::Result<()>,
) {
    let parser = syn::meta::parser(|option| {
        if errors.check(read(&option)).is_none() {
            while !option.input.is_empty() && !option.input.peek(Token![,]) {
                option.input.parse::<proc_macro2::TokenTree>()?;
            }
        }
        Ok(())
    });
    let outcome = parser.parse2(list);
    errors.check(outcome);
}

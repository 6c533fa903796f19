//! Gathers mistakes, so that independent ones are reported together beside a usable expansion.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

use crate::condition::Condition;

/// The mistakes found so far. As tokens, it is one `compile_error!` for each.
#[derive(Default)]
pub(crate) struct Errors(Vec<syn::Error>);

impl Errors {
    /// Records a mistake that underlines `cause`.
    pub(crate) fn report(&mut self, cause: impl ToTokens, message: &str) {
        self.0.push(syn::Error::new_spanned(cause, message));
    }

    /// Records the error of `result`, if it has one.
    pub(crate) fn check<T>(&mut self, result: syn::Result<T>) -> Option<T> {
        result.map_err(|error| self.0.push(error)).ok()
    }

    /// The errors, for an expansion that is kept only under `condition`.
    pub(crate) fn under(&self, condition: &Condition) -> TokenStream {
        let gate = condition.gate();
        let errors = self.0.iter().flatten().map(syn::Error::into_compile_error);
        quote!(#(#gate #errors)*)
    }
}

impl From<syn::Error> for Errors {
    fn from(error: syn::Error) -> Self {
        Self(vec![error])
    }
}

impl ToTokens for Errors {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        tokens.extend(self.0.iter().map(syn::Error::to_compile_error));
    }
}

//! The names that differ between the code generated for `Arc` and for `Rc`.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote};

#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Flavour {
    #[default]
    ThreadSafe,
    Local,
}

impl Flavour {
    /// The module that has this flavour's `Slot`, `Weakrefable` and `Proxy`.
    pub(crate) fn module(self, krate: impl ToTokens) -> TokenStream {
        match self {
            Self::ThreadSafe => quote!(#krate),
            Self::Local => quote!(#krate::local),
        }
    }

    pub(crate) fn pointer_name(self) -> &'static str {
        match self {
            Self::ThreadSafe => "Arc",
            Self::Local => "Rc",
        }
    }

    /// The path to `Arc` or `Rc`.
    pub(crate) fn pointer(self, krate: impl ToTokens) -> TokenStream {
        let name = Ident::new(self.pointer_name(), Span::call_site());
        quote!(#krate::__private::#name)
    }
}

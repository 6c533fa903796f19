//! What the option lists of all the macros share.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::meta::ParseNestedMeta;
use syn::parse::Parser;
use syn::{Path, Token};

use crate::errors::Errors;

/// The path by which generated code reaches `weakref-core`, if the user gave one.
#[derive(Default)]
pub(crate) struct CratePath(Option<Path>);

impl CratePath {
    /// Reads the value of a `crate = path` option.
    pub(crate) fn from_option(option: &ParseNestedMeta<'_>) -> syn::Result<Self> {
        option
            .value()
            .and_then(Path::parse_mod_style)
            .map(|path| Self(Some(path)))
            .map_err(|_| option.error("write `crate = path::to::weakref_core`, without quotes"))
    }

    /// An item that names the `crate` option in an error if the default path leads nowhere.
    ///
    /// The glob import hides the function above it, unless the import fails. It is of no use beside
    /// an impl that names the path, since the compiler stops at that before it checks types.
    pub(crate) fn advice(&self) -> Option<TokenStream> {
        self.0.is_none().then(|| {
            quote! {
                const _: () = {
                    #[diagnostic::on_unimplemented(
                        message = "this macro looks for `weakref_core` among your dependencies",
                        label = "add the option `crate = path::to::weakref_core`",
                        note = "the option is needed if a library re-exports the macro, or if you renamed the crate",
                        note = "with a derive, write `#[weakref(crate = ..)]` on the struct"
                    )]
                    trait Found {}
                    const fn find_crate<T: Found>() {}
                    {
                        use ::weakref_core::__private::found::*;
                        find_crate::<()>();
                    }
                };
            }
        })
    }
}

impl ToTokens for CratePath {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        match &self.0 {
            Some(path) => path.to_tokens(tokens),
            None => tokens.extend(quote!(::weakref_core)),
        }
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

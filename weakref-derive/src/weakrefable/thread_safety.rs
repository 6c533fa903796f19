//! The bound that ties the impl to the struct being `Send + Sync + 'static`.

use proc_macro2::TokenTree;
use syn::spanned::Spanned;
use syn::{Data, DeriveInput, Type, WherePredicate, parse_quote};

use crate::options::CratePath;
use crate::tokens::{generated_at, is_punct, is_word, mentions, occurs, trees};

/// A generic struct is `Weakrefable` for the arguments that make it thread-safe.
///
/// Any other struct needs no bound, as the compiler checks the supertraits, and is better off
/// without: a bound makes a cycle when a field is `Send` only if the struct is `Weakrefable`. But a
/// field that lacks both `Send` and `Sync` would get two errors, at the struct's name. So where one
/// is plain to see, the check goes in a constant. If that fails there is one error, at the field,
/// and the compiler takes the bound as met everywhere else.
pub(super) fn bound(input: &DeriveInput, krate: &CratePath) -> Option<WherePredicate> {
    if !input.generics.params.is_empty() {
        return Some(parse_quote!(Self: ::core::marker::Send + ::core::marker::Sync + 'static));
    }
    let Data::Struct(data) = &input.data else {
        return None;
    };
    let suspect = data.fields.iter().find(|it| looks_thread_bound(&it.ty))?;
    let mut name = input.ident.clone();
    name.set_span(generated_at(suspect.ty.span()));
    Some(parse_quote! {
        #name: #krate::__private::ThreadSafe<{ #krate::__private::fields_must_be_send::<#name>() }>
    })
}

/// A wrong guess changes only how an error reads, never whether the struct is accepted.
fn looks_thread_bound(ty: &Type) -> bool {
    let is_any = |tree: &TokenTree, words: &[&str]| words.iter().any(|word| is_word(tree, word));
    let names_send = mentions(ty, "Send");
    occurs(&trees(ty), &|rest| match rest {
        [name, ..] if is_any(name, &["Rc", "NonNull"]) => true,
        [star, kind, ..] if is_punct(star, '*') => is_any(kind, &["const", "mut"]),
        [keyword, name, ..] if is_word(keyword, "dyn") => {
            !names_send && is_any(name, &["Fn", "FnMut", "FnOnce", "Any", "Error"])
        }
        _ => false,
    })
}

//! The bound that ties the impl to the struct being `Send + Sync + 'static`.

use proc_macro2::TokenTree;
use syn::spanned::Spanned;
use syn::{Data, DeriveInput, Type, WherePredicate, parse_quote};

use crate::options::CratePath;
use crate::tokens::{is_word, mentions, visible_trees};

/// What may be written before a type without making it `Send`.
const WRAPPERS: &[&str] =
    &["std", "rc", "sync", "Arc", "Box", "Mutex", "Option", "RwLock", "Vec", "dyn"];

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
    let suspect = data.fields.iter().find(|it| is_plainly_thread_bound(&it.ty))?;
    let mut name = input.ident.clone();
    name.set_span(name.span().located_at(suspect.ty.span()));
    // The binder keeps the compiler from also checking the bound where it stands.
    Some(parse_quote! {
        for<'deferred> #name:
            #krate::__private::ThreadSafe<{ #krate::__private::fields_must_be_send::<#name>() }>
    })
}

fn is_plainly_thread_bound(ty: &Type) -> bool {
    let is_any = |tree: &TokenTree, words: &[&str]| words.iter().any(|word| is_word(tree, word));
    let mut words = visible_trees(ty).into_iter().filter(|it| matches!(it, TokenTree::Ident(_)));
    words.find(|word| !is_any(word, WRAPPERS)).is_some_and(|inner| {
        let is_closure = is_any(&inner, &["Fn", "FnMut", "FnOnce"]);
        is_word(&inner, "Rc") || is_closure && !mentions(ty, "Send")
    })
}

//! Refuses rkyv's `Deserialize` on a struct that holds nothing but its slot.
//!
//! Such a struct takes no bytes in an archive and a word in memory, so a few bytes of input could ask
//! for a list of any size. rkyv allocates the list before it calls any code of ours.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::DeriveInput;

use super::options::Options;
use crate::tokens::{generated_at, generated_copy};

/// A statement that does not compile if `input` is such a struct. It asks the compiler for the impl, so
/// the derive's name and place do not matter.
pub(super) fn check(input: &DeriveInput, options: &Options) -> TokenStream {
    let (krate, name) = (&options.krate, generated_copy(&input.ident));
    let arguments = input.generics.split_for_impl().1;
    let message = "rkyv cannot safely deserialize a struct that holds nothing but a slot, since a \
        few bytes could ask for a huge list of them; remove its `Deserialize`, or add a field with data";
    let is_unbounded = quote!(#krate::__private::Unarchived::<#name #arguments>::IS_ONLY_A_SLOT);
    let check =
        quote_spanned!(generated_at(name.span())=> ::core::assert!(!#is_unbounded, #message));
    let check = quote!(use #krate::__private::NotUnarchived as _; #check;);
    if input.generics.params.is_empty() {
        // A length is evaluated at once. So is a `const` item, but it would count as a use of the struct.
        quote!(let _: [(); { #check 0 }];)
    } else {
        quote!(const { #check })
    }
}

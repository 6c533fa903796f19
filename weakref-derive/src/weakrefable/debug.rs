//! The `debug` option: the `Debug` that the built-in derive would write if there were no slot.

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::quote;
use syn::ext::IdentExt;
use syn::{Data, DeriveInput, Field, Member, parse_quote};

use crate::attributes::{applied, excused_lints};
use crate::tokens::{starts_with_operator, stream, visible_trees};

/// Prints every field but `hidden`.
pub(super) fn implement(input: &DeriveInput, hidden: Option<&Member>) -> TokenStream {
    let shown: Vec<(Member, &Field)> = match &input.data {
        Data::Struct(data) => {
            let fields = data.fields.members().zip(&data.fields);
            fields.filter(|(member, _)| Some(member) != hidden).collect()
        }
        // The derive has reported it, and this stub keeps each use from adding an error.
        _ => Vec::new(),
    };

    let parameters: Vec<_> = input.generics.type_params().map(|param| &param.ident).collect();
    let mut bounded: Vec<_> = parameters.iter().map(|name| quote!(#name)).collect();
    for (_, field) in &shown {
        find_associated_types(&visible_trees(&field.ty), &parameters, &mut bounded);
    }
    let mut generics = input.generics.clone();
    for ty in bounded {
        generics.make_where_clause().predicates.push(parse_quote!(#ty: ::core::fmt::Debug));
    }
    let (impl_generics, type_generics, where_clause) = generics.split_for_impl();

    let name = &input.ident;
    let label = name.unraw().to_string();
    let start = match shown.first() {
        Some((Member::Unnamed(_), _)) => quote!(debug_tuple),
        _ => quote!(debug_struct),
    };
    // The second `&` lets an unsized field become a `&dyn Debug`.
    let arguments = shown.iter().map(|(member, _)| match member {
        Member::Named(field) => {
            let label = field.unraw().to_string();
            quote!(#label, &&self.#member)
        }
        Member::Unnamed(_) => quote!(&&self.#member),
    });
    let field_attributes = shown.iter().flat_map(|(_, field)| &field.attrs);
    let excused = excused_lints(&applied(input.attrs.iter().chain(field_attributes)));
    quote! {
        #excused
        #[automatically_derived]
        impl #impl_generics ::core::fmt::Debug for #name #type_generics #where_clause {
            fn fmt(&self, __formatter: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                __formatter.#start(#label) #(.field(#arguments))* .finish()
            }
        }
    }
}

/// Collects each `T::Name` in a type, where `T` is one of `parameters`.
fn find_associated_types(trees: &[TokenTree], parameters: &[&Ident], found: &mut Vec<TokenStream>) {
    for (index, tree) in trees.iter().enumerate() {
        match tree {
            TokenTree::Group(group) => {
                find_associated_types(&visible_trees(group.stream()), parameters, found);
            }
            TokenTree::Ident(name) if parameters.contains(&name) => {
                let rest = &trees[index + 1..];
                if starts_with_operator(rest, [':', ':']) {
                    found.push(stream(&trees[index..index + 3 + segment_length(&rest[2..])]));
                }
            }
            _ => {}
        }
    }
}

/// The length of the name at the start of `trees`, with its `<..>` if it has one.
fn segment_length(trees: &[TokenTree]) -> usize {
    let is_segment = |end: &usize| syn::parse2::<syn::PathSegment>(stream(&trees[..*end])).is_ok();
    (1..=trees.len()).rfind(is_segment).unwrap_or(0)
}

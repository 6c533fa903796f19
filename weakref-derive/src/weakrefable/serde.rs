//! Makes a struct serialize and deserialize as it would without its injected slot.
//!
//! Skipping the field is enough, except where adding it changes the struct's shape: serde gives
//! unit and newtype structs forms of their own. For those, serde's derives are moved to a copy of
//! the struct without the slot. The copy is discarded once they have read it, so their impls land
//! on the real struct, and a constructor of the same name supplies the slot to `Deserialize`.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::parse::ParseStream;
use syn::{Attribute, Data, DeriveInput, Error, Fields, Index, Meta, Path, Token, parse_quote};

use super::SLOT_NAME;
use super::derive_list::{builtin_derive, remove_derives};
use crate::options::CratePath;
use crate::tokens::{generated_copy, is_word, mentions, replace_self, visible_trees};

/// The attribute that hides the slot, unless the user gave the slot a serde attribute already.
pub(super) fn skip_attribute(slot_attributes: &[Meta]) -> Option<TokenStream> {
    let is_overridden = slot_attributes.iter().any(|it| mentions(it, "serde"));
    // Without `default`, a struct-wide `#[serde(default)]` would move the slot out of another
    // value, which a struct with `Drop` forbids.
    (!is_overridden).then(|| quote!(#[serde(skip, default)]))
}

/// Adds the `HideSlot` derive to a struct about to get a slot, and hands it serde's derives if
/// the slot may change the struct's shape.
pub(super) fn prepare(attributes: &mut Vec<Attribute>, fields: &Fields, krate: &CratePath) {
    let mut moved = Vec::new();
    let mut position = attributes.len();
    if may_change_shape(fields) && !attributes.iter().any(is_serde_transparent) {
        for (index, attribute) in attributes.iter_mut().enumerate() {
            moved.extend(remove_derives(attribute, &["Serialize", "Deserialize"]));
            // In serde's place, it sees what serde would have seen of other attribute macros' work.
            if !moved.is_empty() {
                position = position.min(index);
            }
        }
    }
    attributes.insert(position, builtin_derive(quote!(#krate::__private::HideSlot)));
    if !moved.is_empty() {
        attributes.push(parse_quote!(#[weakref_serde(#krate, #(#moved),*)]));
    }
}

fn may_change_shape(fields: &Fields) -> bool {
    let is_conditional = |field: &&syn::Field| field.attrs.iter().any(|it| mentions(it, "cfg"));
    let certain = fields.len() - fields.iter().filter(is_conditional).count();
    !matches!(fields, Fields::Named(_)) && certain <= 1
}

fn is_serde_transparent(attribute: &Attribute) -> bool {
    matches!(&attribute.meta, Meta::List(list) if list.path.is_ident("serde")
        && visible_trees(&list.tokens).iter().any(|tree| is_word(tree, "transparent")))
}

/// The `HideSlot` derive.
pub(crate) fn hide_slot(item: TokenStream) -> TokenStream {
    syn::parse2(item).and_then(derive_on_copy).unwrap_or_else(Error::into_compile_error)
}

fn derive_on_copy(mut copy: DeriveInput) -> syn::Result<TokenStream> {
    let is_request = |attribute: &&Attribute| attribute.path().is_ident("weakref_serde");
    let (Some(request), Data::Struct(data)) = (copy.attrs.iter().find(is_request), &mut copy.data)
    else {
        return Ok(TokenStream::new());
    };
    let (krate, derives) = request.parse_args_with(|input: ParseStream<'_>| {
        let krate = Path::parse_mod_style(input)?;
        input.parse::<Token![,]>()?;
        Ok((krate, input.parse::<TokenStream>()?))
    })?;

    if let Fields::Unnamed(fields) = &mut data.fields {
        fields.unnamed.pop();
    } else {
        data.fields = Fields::Unit;
    }
    let fields = data.fields.clone();
    let constructor = if mentions(&derives, "Deserialize") {
        constructor(&copy, &fields, &krate)?
    } else {
        TokenStream::new()
    };
    let derive = builtin_derive(derives);
    Ok(quote! {
        const _: () = {
            #constructor
            #derive
            #[#krate::__private::discard]
            #copy
        };
    })
}

/// A value that stands in for the one the struct's name had before the slot was added.
fn constructor(input: &DeriveInput, fields: &Fields, krate: &Path) -> syn::Result<TokenStream> {
    let name = generated_copy(&input.ident);
    if matches!(fields, Fields::Unit) {
        if !input.generics.params.is_empty() {
            let message = "a generic unit struct with a slot cannot derive `Deserialize`; \
                implement it by hand";
            return Err(Error::new_spanned(&input.generics, message));
        }
        let slot = format_ident!("{SLOT_NAME}");
        return Ok(quote!(const #name: #name = #name { #slot: #krate::Slot::new() };));
    }

    let (impl_generics, type_generics, where_clause) = input.generics.split_for_impl();
    let members = fields.members();
    let values: Vec<_> = fields.members().map(|it| format_ident!("field_{}", it)).collect();
    let types = fields.iter().map(|field| &field.ty);
    let slot = Index::from(fields.len());
    let function = quote! {
        fn #name #impl_generics (#(#values: #types),*) -> Self #where_clause {
            #name { #(#members: #values,)* #slot: #krate::Slot::new() }
        }
    };
    Ok(replace_self(function, &quote!(#name #type_generics)))
}

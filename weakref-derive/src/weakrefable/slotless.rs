//! Shows a unit or newtype struct to serde and schemars without its injected slot.
//!
//! Skipping the field is enough, except where adding it changes the struct's shape: serde gives
//! unit and newtype structs forms of their own. For those, the derives are moved to a copy of the
//! struct without the slot. The copy is discarded once they have read it, so their impls land on
//! the real struct, and a constructor of the same name supplies the slot to `Deserialize`.

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};
use syn::parse::ParseStream;
use syn::punctuated::Punctuated;
use syn::{
    Attribute, Data, DeriveInput, Error, Fields, Index, Meta, Path, Token, Type, parse_quote,
};

use super::SLOT_NAME;
use super::derive_list::{all_derives, builtin_derive, may_come_from, remove_derives};
use super::options::Options;
use crate::attributes::{applied, excused_lints};
use crate::tokens::{ends_in, generated_copy, is_word, mentions, replace_self, visible_trees};

/// Adds the `HideSlot` derive to a struct about to get a slot, and hands it the derives for which
/// the slot may change the struct's shape.
pub(super) fn prepare(attributes: &mut Vec<Attribute>, fields: &Fields, options: &Options) {
    let mut moved = Vec::new();
    let mut position = attributes.len();
    if may_change_shape(fields) && !attributes.iter().any(is_serde_transparent) {
        let moves_archive = must_move_archive(attributes, &options.slot_attributes);
        let is_moved = |path: &Path| {
            may_be_serde(path)
                || ends_in(path, "JsonSchema") && may_come_from(path, &["schemars"])
                || ends_in(path, "Archive") && may_come_from(path, &["rkyv"]) && moves_archive
        };
        for (index, attribute) in attributes.iter_mut().enumerate() {
            moved.extend(remove_derives(attribute, is_moved));
            // In serde's place, it sees what serde would have seen of other attribute macros' work.
            if !moved.is_empty() {
                position = position.min(index);
            }
        }
    }
    let krate = &options.krate;
    let helpers =
        (!moved.iter().all(may_be_serde)).then(|| quote!(#krate::__private::MovedHelpers));
    attributes.insert(position, builtin_derive(quote!(#krate::__private::HideSlot, #helpers)));
    if !moved.is_empty() {
        attributes.push(parse_quote!(#[weakref_serde(#krate, #(#moved),*)]));
    }
}

fn may_be_serde(derive: &Path) -> bool {
    (ends_in(derive, "Serialize") || ends_in(derive, "Deserialize")) && !mentions(derive, "rkyv")
}

/// A bare `Serialize` may be rkyv's, which must see the same fields as `Archive`. Moving both is
/// right whichever crate's it is, unless rkyv's goes by another name and so stays behind.
fn must_move_archive(attributes: &[Attribute], slot_attributes: &[Meta]) -> bool {
    let is_named_for_rkyv = |derive: Path| {
        let spelling = derive.into_token_stream().to_string().to_lowercase();
        spelling.contains("rkyv") && spelling.ends_with("serialize")
    };
    all_derives(attributes).any(|derive| derive.is_ident("Serialize"))
        && all_derives(attributes).all(|derive| !is_named_for_rkyv(derive))
        && !slot_attributes.iter().any(|it| mentions(it, "rkyv"))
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
        Ok((krate, Punctuated::<Path, Token![,]>::parse_terminated(input)?))
    })?;

    let Some(slot_type) = data.fields.iter().last().map(|slot| slot.ty.clone()) else {
        return Ok(TokenStream::new());
    };
    if let Fields::Unnamed(fields) = &mut data.fields {
        fields.unnamed.pop();
    } else {
        data.fields = Fields::Unit;
    }
    let fields = data.fields.clone();
    let constructor = if mentions(&derives, "Deserialize") {
        constructor(&copy, &fields, &slot_type)?
    } else {
        TokenStream::new()
    };
    let on_copy = |derives: Vec<Path>| {
        let derive = builtin_derive(quote!(#(#derives),*));
        (!derives.is_empty()).then(|| quote!(#derive #[#krate::__private::discard] #copy))
    };
    // `Archive` defines types, which the block would hide from the user.
    let (outside, inside) = derives.into_iter().partition(|it| ends_in(it, "Archive"));
    let (outside, inside) = (on_copy(outside), on_copy(inside));
    let field_attributes = fields.iter().flat_map(|field| &field.attrs);
    let excused = excused_lints(&applied(copy.attrs.iter().chain(field_attributes)));
    Ok(quote! {
        #outside
        #excused
        const _: () = {
            #constructor
            #inside
        };
    })
}

/// A value that stands in for the one the struct's name had before the slot was added.
fn constructor(input: &DeriveInput, fields: &Fields, slot_type: &Type) -> syn::Result<TokenStream> {
    let name = generated_copy(&input.ident);
    if matches!(fields, Fields::Unit) {
        if !input.generics.params.is_empty() {
            let message = "a generic unit struct with a slot cannot derive `Deserialize`; \
                implement it by hand";
            return Err(Error::new_spanned(&input.generics, message));
        }
        let slot = format_ident!("{SLOT_NAME}");
        return Ok(quote!(const #name: #name = #name { #slot: <#slot_type>::new() };));
    }

    let (impl_generics, type_generics, where_clause) = input.generics.split_for_impl();
    let members = fields.members();
    let values: Vec<_> = fields.members().map(|it| format_ident!("field_{}", it)).collect();
    let types = fields.iter().map(|field| &field.ty);
    let slot = Index::from(fields.len());
    let function = quote! {
        fn #name #impl_generics (#(#values: #types),*) -> Self #where_clause {
            #name { #(#members: #values,)* #slot: <#slot_type>::new() }
        }
    };
    Ok(replace_self(function, &quote!(#name #type_generics)))
}

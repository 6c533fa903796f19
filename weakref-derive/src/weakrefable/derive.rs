//! `#[derive(Weakrefable)]`: finds the slot and writes the impl.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Data, DeriveInput, Field, Fields, Ident, Member, Meta, Type, parse_quote};

use super::options::{Options, is_weakref_attribute};
use super::{archive, check_repr, debug, is_slot, thread_safety};
use crate::attributes::{applied, excused_lints};
use crate::errors::Errors;
use crate::tokens::ends_in;

/// The field that provides the slot.
struct SlotField<'a> {
    member: Member,
    field: &'a Field,
    /// Whether the field lends a slot of its own rather than being one.
    is_base: bool,
    /// The fields that drop after this one.
    later: Vec<&'a Field>,
}

pub(crate) fn derive(item: TokenStream) -> TokenStream {
    let mut input: DeriveInput = match syn::parse2(item) {
        Ok(input) => input,
        Err(error) => return error.into_compile_error(),
    };
    // The attribute has yet to run, and will derive again once the slot is there.
    if input.attrs.iter().any(|attribute| ends_in(attribute.path(), "weakrefable")) {
        return TokenStream::new();
    }
    let mut errors = Errors::default();
    let mut options = Options::default();
    options.take_from(&mut input.attrs, &mut errors);
    options.reject_injection_options(&mut errors);

    let slot = errors.check(find_slot(&input));
    let implementation = implement(&input, slot.as_ref(), &options);
    let hidden = slot.as_ref().filter(|slot| !slot.is_base).map(|slot| &slot.member);
    let debug = options.debug.then(|| debug::implement(&input, hidden));
    quote!(#errors #implementation #debug)
}

fn find_slot(input: &DeriveInput) -> syn::Result<SlotField<'_>> {
    let fields = struct_fields(input)?;
    check_repr(&input.attrs, true)?;

    let mut slots = fields.members().zip(fields).enumerate().filter(|(_, (_, it))| is_slot(it));
    let (index, (member, field)) = slots.next().ok_or_else(|| no_slot(&input.ident, fields))?;
    if let Some((_, (_, second))) = slots.next() {
        let message = format!(
            "a struct has one slot, and field `{}` already provides it; remove this field or its \
            `#[weakref]` mark",
            member.to_token_stream(),
        );
        return Err(syn::Error::new_spanned(second, message));
    }
    let later = fields.iter().skip(index + 1).collect();
    Ok(SlotField { member, field, is_base: is_marked_base(field)?, later })
}

fn struct_fields(input: &DeriveInput) -> syn::Result<&Fields> {
    let (keyword, kind) = match &input.data {
        Data::Struct(data) => return Ok(&data.fields),
        Data::Enum(data) => (data.enum_token.span, "an enum"),
        Data::Union(data) => (data.union_token.span, "a union"),
    };
    let name = &input.ident;
    let message = format!(
        "{kind} has no place for a slot; leave it as it is and use `Slotted<{name}>`, or make it \
        a field of a `#[weakrefable]` struct"
    );
    Err(syn::Error::new(keyword, message))
}

fn no_slot(name: &Ident, fields: &Fields) -> syn::Error {
    let looks_like_slot =
        |field: &&Field| matches!(&field.ty, Type::Path(ty) if ends_in(&ty.path, "Slot"));
    if let Some(field) = fields.iter().find(looks_like_slot) {
        let message = "mark this field `#[weakref]`, or name it `__weakref__`, to make it the slot";
        return syn::Error::new_spanned(field, message);
    }
    let message = format!(
        "`{name}` has no slot, and a derive cannot add a field; do one of these:\n\
        - write `#[weakrefable]` above the derives, in place of deriving `Weakrefable`\n\
        - add the field `__weakref__: Slot`, or mark a `Slot` field `#[weakref]`\n\
        - mark a field that is itself `Weakrefable` with `#[weakref(base)]`\n\
        - import `weakref_core::inject::derive`, which lets this derive add the field"
    );
    syn::Error::new(name.span(), message)
}

fn is_marked_base(field: &Field) -> syn::Result<bool> {
    let mut is_base = false;
    for mark in field.attrs.iter().filter(|it| is_weakref_attribute(it)) {
        match &mark.meta {
            Meta::Path(_) => {}
            Meta::List(list) if list.tokens.to_string() == "base" => is_base = true,
            other => {
                let message = "unknown option; write `#[weakref]` on a `Slot`, or \
                    `#[weakref(base)]` on a field that is itself `Weakrefable`";
                return Err(syn::Error::new_spanned(other, message));
            }
        }
    }
    Ok(is_base)
}

/// Without a `slot` this is a stub, which keeps each use of the type from adding an error.
fn implement(input: &DeriveInput, slot: Option<&SlotField<'_>>, options: &Options) -> TokenStream {
    let module = options.module();
    let mut generics = input.generics.clone();
    let bounds = &mut generics.make_where_clause().predicates;
    let is_generic = !input.generics.params.is_empty();
    if is_generic {
        bounds.push(parse_quote!(Self: 'static));
    }
    bounds.extend(thread_safety::bound(input, options));
    if let Some(base) = slot.filter(|slot| slot.is_base && is_generic) {
        let base = &base.field.ty;
        bounds.push(parse_quote!(#base: #module::Weakrefable));
    }
    let (impl_generics, type_generics, where_clause) = generics.split_for_impl();

    let name = &input.ident;
    let body =
        slot.map_or_else(|| quote!(::core::unreachable!()), |it| call(it, "weakref_slot", options));
    let drop_order = slot.and_then(|slot| drop_order(slot, options));
    let named = slot.into_iter().flat_map(|slot| slot.later.iter().chain([&slot.field]));
    let field_attributes = named.flat_map(|field| &field.attrs);
    let excused = excused_lints(&applied(input.attrs.iter().chain(field_attributes)));
    let archive_check = slot.map(|_| archive::check(input, options));
    quote! {
        #excused
        #[automatically_derived]
        impl #impl_generics #module::Weakrefable for #name #type_generics #where_clause {
            #[inline]
            fn weakref_slot(&self) -> &#module::Slot {
                #archive_check
                #body
            }

            #drop_order
        }
    }
}

/// Tells whether a destructor may run after the slot's. The trait's own method says that none does.
fn drop_order(slot: &SlotField<'_>, options: &Options) -> Option<TokenStream> {
    let later = slot.later.iter().map(|field| &field.ty);
    let later = later.map(|ty| quote!(!::core::mem::needs_drop::<#ty>()));
    let in_base = slot.is_base.then(|| call(slot, "__drops_slot_last", options));
    let conditions: Vec<_> = later.chain(in_base).collect();
    (!conditions.is_empty()).then(|| {
        quote! {
            #[inline]
            fn __drops_slot_last(&self) -> ::core::primitive::bool {
                #(#conditions)&&*
            }
        }
    })
}

/// Names the field's type in the call: a wrong one is then underlined, and a pointer to a slot,
/// which other objects might share, cannot get through by deref coercion.
fn call(slot: &SlotField<'_>, method: &str, options: &Options) -> TokenStream {
    let (member, ty) = (&slot.member, &slot.field.ty);
    let (krate, module) = (&options.krate, options.module());
    let provider = if slot.is_base {
        quote!(#module::Weakrefable)
    } else {
        quote!(#krate::__private::IsSlot<#module::Slot>)
    };
    let this = syn::Token![self](Span::call_site());
    let span = crate::tokens::generated_at(ty.span());
    let method = Ident::new(method, span);
    quote_spanned!(span=> <#ty as #provider>::#method(&#this.#member))
}

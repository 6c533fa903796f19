//! `#[weakrefable]` and `inject::derive`: add the slot to a struct that declares none.

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, Data, DeriveInput, Field, Fields, Ident, parse_quote, parse_quote_spanned};

use super::derive_list::{builtin_derive, derives, remove_derives};
use super::options::Options;
use super::{SLOT_NAME, check_repr, configurations, is_slot, neighbours, position, slotless};
use crate::condition::Condition;
use crate::errors::Errors;
use crate::tokens::{ends_in, keep_precedence};

pub(crate) fn attribute(option_list: TokenStream, item: TokenStream) -> TokenStream {
    let mut errors = Errors::default();
    let mut options = Options::default();
    options.read_list(option_list, &mut errors);
    match syn::parse2(keep_precedence(&item)) {
        Ok(input) => inject(input, options, errors),
        Err(error) if is_type_definition(&item) => {
            let error = error.into_compile_error();
            quote!(#error #item)
        }
        Err(_) => quote! {
            ::core::compile_error!("`#[weakrefable]` goes on the definition of a struct");
            #item
        },
    }
}

fn is_type_definition(item: &TokenStream) -> bool {
    let is_keyword = |tree| ["struct", "enum"].contains(&&*format!("{tree}"));
    item.clone().into_iter().any(is_keyword)
}

pub(crate) fn injecting_derive(derive_list: TokenStream, item: TokenStream) -> TokenStream {
    let derive = builtin_derive(derive_list);
    let split = |input: ParseStream<'_>| Ok((Attribute::parse_outer(input)?, input.parse()?));
    let Ok((mut attributes, rest)): syn::Result<(_, TokenStream)> = split.parse2(item.clone())
    else {
        return quote!(#derive #item);
    };

    // A derive above `#[weakrefable]` would miss the field, so it moves below.
    let attribute =
        attributes.iter().position(|attribute| ends_in(attribute.path(), "weakrefable"));
    attributes.insert(attribute.map_or(0, |index| index + 1), derive);
    let item = quote!(#(#attributes)* #rest);
    if attribute.is_some() || !derives(&attributes, "Weakrefable") {
        return item;
    }
    match syn::parse2(keep_precedence(&item)) {
        Ok(input) => inject(input, Options::default(), Errors::default()),
        Err(_) => item,
    }
}

fn inject(mut input: DeriveInput, mut options: Options, mut errors: Errors) -> TokenStream {
    options.take_from(&mut input.attrs, &mut errors);
    let versions = configurations::split(input, Condition::Always).into_iter();
    let versions = versions.map(|(condition, mut input)| {
        let mut errors = Errors::default();
        opt_in(&mut input, &options, &mut errors);
        let (errors, gate) = (errors.under(&condition), condition.gate());
        quote!(#errors #gate #input)
    });
    let advice = options.krate.advice();
    quote!(#errors #(#versions)* #advice)
}

fn opt_in(input: &mut DeriveInput, options: &Options, errors: &mut Errors) {
    // The rest of the derives must not come back through `inject::derive` and inject again.
    for attribute in &mut input.attrs {
        if let (true, syn::Meta::List(list)) =
            (attribute.path().is_ident("derive"), &attribute.meta)
        {
            *attribute = builtin_derive(&list.tokens);
        }
    }

    // The derive reports an enum or a union.
    if let Data::Struct(data) = &input.data {
        let has_declared_slot = data.fields.iter().any(is_slot);
        if has_declared_slot {
            options.reject_injection_options(errors);
        } else {
            add_slot(input, options, errors);
        }
        reject_copy(&mut input.attrs, errors);
        if errors.check(check_repr(&input.attrs, has_declared_slot)).is_none() {
            // The compiler would object to it as well.
            input.attrs.retain(|attribute| !attribute.path().is_ident("repr"));
        }
    }

    if options.debug {
        let message = "the `debug` option already implements `Debug`; remove it from the derives";
        reject_derive("Debug", message, &mut input.attrs, errors);
    }

    let krate = &options.krate;
    if !derives(&input.attrs, "Weakrefable") {
        input.attrs.push(builtin_derive(quote!(#krate::Weakrefable)));
    }
    input.attrs.push(options.for_derive());
}

fn reject_copy(attributes: &mut [Attribute], errors: &mut Errors) {
    let message = "a struct with a slot cannot be `Copy`, because dropping the slot is what \
        reports its death; remove `Copy`, or leave the struct as it is and wrap it in `Slotted`";
    reject_derive("Copy", message, attributes, errors);
}

/// Reports the derive called `name`, and removes it so that the compiler does not object too.
fn reject_derive(name: &str, message: &str, attributes: &mut [Attribute], errors: &mut Errors) {
    for attribute in attributes {
        for derive in remove_derives(attribute, |path| ends_in(path, name)) {
            errors.report(derive, message);
        }
    }
}

fn add_slot(input: &mut DeriveInput, options: &Options, errors: &mut Errors) {
    let Data::Struct(data) = &mut input.data else {
        return;
    };
    let krate = &options.krate;
    let hints = neighbours::hints(&input.attrs, &data.fields, &options.slot_attributes);
    slotless::prepare(&mut input.attrs, &data.fields, options);
    if hints.need_helpers {
        // Last, where its helpers cannot shadow an attribute macro on the struct.
        input.attrs.push(builtin_derive(quote!(#krate::__private::SlotHelpers)));
    }

    let is_tuple = matches!(data.fields, Fields::Unnamed(_));
    let index = position::of_slot(&data.fields, &input.generics, &input.attrs, options, errors);
    let slot = slot_field(&input.vis, is_tuple, &hints.attributes, options);
    match &mut data.fields {
        Fields::Named(fields) => fields.named.insert(index, slot),
        Fields::Unnamed(fields) => fields.unnamed.insert(index, slot),
        Fields::Unit => {
            // With the macro's span at its end, the struct would count as generated, and lints would
            // pass over it.
            let end = data.semi_token.take().map_or_else(Span::call_site, |semi| semi.span);
            data.fields = Fields::Named(parse_quote_spanned!(end=> { #slot }));
        }
    }
}

fn slot_field(
    visibility: &syn::Visibility,
    is_tuple: bool,
    hints: &[TokenStream],
    options: &Options,
) -> Field {
    let (module, attributes) = (options.module(), &options.slot_attributes);
    let name = Ident::new(SLOT_NAME, Span::call_site());
    let name = (!is_tuple).then(|| quote!(#name:));
    parse_quote! {
        #[doc(hidden)]
        #[weakref]
        #(#hints)*
        #(#[#attributes])*
        #visibility #name #module::Slot
    }
}

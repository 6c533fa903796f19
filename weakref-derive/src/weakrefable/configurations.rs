//! Settles the conditions on fields that decide what an injection does.
//!
//! Whether a struct declares a slot, or picks a field for `Deref`, may depend on a `cfg`. The struct
//! is then written once for each outcome, and the compiler keeps one version.

use std::mem;

use quote::quote;
use syn::parse::Parser;
use syn::punctuated::Punctuated;
use syn::{Attribute, Data, DataStruct, DeriveInput, Field, Fields, Token};

use super::{is_slot, neighbours};
use crate::attributes::{Applied, applied, presence};
use crate::condition::Condition;

/// The versions of `input` in which nothing that the injection reads is conditional, and when each
/// applies. Nearly every struct has just one.
pub(super) fn split(input: DeriveInput, condition: Condition) -> Vec<(Condition, DeriveInput)> {
    let Data::Struct(data) = &input.data else {
        return vec![(condition, input)];
    };
    let is_read =
        |it: &Applied| it.is("weakref") || neighbours::reads_on_fields(&input.attrs, &it.meta);
    let open = data
        .fields
        .iter()
        .enumerate()
        .find_map(|(index, field)| Some((index, first_choice(field, is_read)?)));
    let Some((index, Choice { when, then, otherwise })) = open else {
        return vec![(condition, input)];
    };
    let outcomes = [(when.clone(), then), (!when, otherwise)].into_iter();
    let versions = outcomes.flat_map(|(outcome, field)| {
        split(replace_field(input.clone(), index, field), condition.clone().and(outcome))
    });
    versions.collect()
}

/// What a field is, if it exists at all, on each side of a condition.
struct Choice {
    when: Condition,
    then: Option<Field>,
    otherwise: Option<Field>,
}

fn first_choice(field: &Field, is_read: impl Fn(&Applied) -> bool) -> Option<Choice> {
    let mut attributes = applied(&field.attrs);
    if !is_slot(field) && !attributes.iter().any(&is_read) {
        return None;
    }
    if let when @ Condition::When(_) = presence(&attributes) {
        attributes.retain(|attribute| !attribute.is("cfg"));
        return Some(Choice { when, then: Some(with(field, &attributes)), otherwise: None });
    }

    let is_open = |it: &Applied| is_read(it) && matches!(it.condition, Condition::When(_));
    let index = attributes.iter().position(is_open)?;
    let when = mem::replace(&mut attributes[index].condition, Condition::Always);
    let then = with(field, &attributes);
    attributes.remove(index);
    Some(Choice { when, then: Some(then), otherwise: Some(with(field, &attributes)) })
}

fn with(field: &Field, attributes: &[Applied]) -> Field {
    let mut field = field.clone();
    field.attrs = Attribute::parse_outer
        .parse2(quote!(#(#attributes)*))
        .expect("they were parsed once already");
    field
}

fn replace_field(mut input: DeriveInput, index: usize, field: Option<Field>) -> DeriveInput {
    let replace = |fields: &mut Punctuated<Field, Token![,]>| {
        let mut list: Vec<_> = mem::take(fields).into_iter().collect();
        list.splice(index..=index, field);
        fields.extend(list);
    };
    match &mut input.data {
        Data::Struct(DataStruct { fields: Fields::Named(fields), .. }) => {
            replace(&mut fields.named)
        }
        Data::Struct(DataStruct { fields: Fields::Unnamed(fields), .. }) => {
            replace(&mut fields.unnamed)
        }
        _ => {}
    }
    input
}

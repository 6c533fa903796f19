//! `new!`: adds the slot to a struct literal and puts the value in an `Arc` or an `Rc`.
//!
//! The field values are never parsed, so they may be any expression the compiler knows. They are
//! passed on as one stream: taken apart, `$sum * 2` from another macro would lose its grouping.

use proc_macro2::{Delimiter, Group, Span, TokenStream, TokenTree};
use quote::quote;
use syn::parse::{ParseStream, Parser};
use syn::{Error, Ident, Index, Path, PathArguments, Token};

use crate::flavour::Flavour;
use crate::tokens::{
    as_group, is_punct, is_word, regroup, starts_with_operator, stream, trees, visible_trees,
};
use crate::weakrefable::SLOT_NAME;

pub(crate) fn expand(input: TokenStream, flavour: Flavour) -> TokenStream {
    let expand = |input: ParseStream<'_>| {
        let krate = Path::parse_mod_style(input)?;
        input.parse::<Token![,]>()?;
        let (module, pointer) = (flavour.module(&krate), flavour.pointer(&krate));
        let literal = with_slot(input.parse()?, &quote!(#module::Slot::new()), flavour)?;
        Ok(quote!(#pointer::new(#literal)))
    };
    expand.parse2(input).unwrap_or_else(Error::into_compile_error)
}

fn with_slot(
    literal: TokenStream,
    slot: &TokenStream,
    flavour: Flavour,
) -> syn::Result<TokenStream> {
    let mut trees = visible_trees(literal);
    if trees.last().is_some_and(|last| is_punct(last, ',')) {
        trees.pop();
    }
    let not_a_literal = || {
        let message = format!(
            "`new!` takes a struct literal, such as `Image {{ name }}` or `Id(5)`; for any other \
            value write `{}::new(..)`",
            flavour.pointer_name(),
        );
        Error::new_spanned(stream(&trees), message)
    };
    let (path, fields) = match trees.split_last() {
        Some((TokenTree::Group(fields), path)) => (path, Some(fields)),
        _ => (&trees[..], None),
    };
    let path = syn::parse2(stream(path)).map(with_turbofish).map_err(|_| not_a_literal())?;

    let fields = match fields {
        Some(fields) if fields.delimiter() == Delimiter::Brace => braced_with_slot(fields, slot)?,
        _ if names_function_or_variable(&path) => return Err(not_a_literal()),
        Some(fields) if fields.delimiter() == Delimiter::Parenthesis => append(fields, slot),
        Some(_) => return Err(not_a_literal()),
        None => braced_with_slot(&Group::new(Delimiter::Brace, TokenStream::new()), slot)?,
    };
    Ok(quote!(#path #fields))
}

/// A `path` fragment may spell its arguments as a type does, which an expression cannot.
fn with_turbofish(mut path: Path) -> Path {
    for segment in &mut path.segments {
        if let PathArguments::AngleBracketed(arguments) = &mut segment.arguments {
            arguments.colon2_token.get_or_insert_default();
        }
    }
    path
}

/// `Image::load(path)` has the syntax of a tuple struct; only its case gives it away.
fn names_function_or_variable(path: &Path) -> bool {
    let last = path.segments.last();
    last.is_some_and(|last| last.ident.to_string().starts_with(char::is_lowercase))
}

fn braced_with_slot(fields: &Group, slot: &TokenStream) -> syn::Result<Group> {
    let trees = trees(fields.stream());
    let starts = field_starts(&trees);
    let mut numbers = starts.iter().filter_map(|field| field_number(field));

    if let Some(first) = numbers.next() {
        if let Some(base) = starts.iter().find(|field| is_punct(&field[0], '.')) {
            let message = "`new!` cannot tell the slot's number when `..` hides fields of a tuple \
                struct; list them all, as in `Pair(first, base.1)`";
            return Err(Error::new_spanned(stream(base), message));
        }
        let index = Index::from(numbers.fold(first, usize::max) + 1);
        return Ok(append(fields, &quote!(#index: #slot)));
    }
    if starts.iter().any(|field| is_word(&field[0], SLOT_NAME)) {
        return Ok(fields.clone());
    }
    let name = Ident::new(SLOT_NAME, Span::call_site());
    let written = fields.stream();
    Ok(regroup(fields, quote!(#name: #slot, #written)))
}

/// The non-empty runs between commas, less their attributes. Every field starts one.
fn field_starts(trees: &[TokenTree]) -> Vec<&[TokenTree]> {
    let mut starts = Vec::new();
    for mut run in trees.split(|tree| is_punct(tree, ',')) {
        while run.len() > 1 && as_group(&run[1], Delimiter::Bracket).is_some() {
            if !is_punct(&run[0], '#') {
                break;
            }
            run = &run[2..];
        }
        starts.extend((!run.is_empty()).then_some(run));
    }
    starts
}

/// The `0` of `0: value`.
fn field_number(field: &[TokenTree]) -> Option<usize> {
    let (number, rest) = field.split_first()?;
    let has_colon = is_punct(rest.first()?, ':') && !starts_with_operator(rest, [':', ':']);
    number.to_string().parse().ok().filter(|_| has_colon)
}

fn append(fields: &Group, field: &TokenStream) -> Group {
    let written = fields.stream();
    let needs_comma = trees(&written).last().is_some_and(|last| !is_punct(last, ','));
    let comma = needs_comma.then(|| quote!(,));
    regroup(fields, quote!(#written #comma #field))
}

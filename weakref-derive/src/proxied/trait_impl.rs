//! `#[proxied(impl_trait)]`: implements the trait itself for the proxy of any implementor.

use proc_macro2::{TokenStream, TokenTree};
use quote::{quote, quote_spanned};
use syn::parse::{ParseStream, Parser};
use syn::{Error, Generics, Ident};

use super::block::{Block, Member, TraitHeader};
use super::extension::over_implementors;
use super::method::{Method, ReceiverKind, referent};
use super::opaque::{FutureResult, final_output};
use super::{Options, check};
use crate::attributes::excused_lints;
use crate::condition::Condition;
use crate::errors::Errors;
use crate::tokens::{
    ends_in, generated_at, is_punct, is_word, mentions, occurs, replace_self, split_at,
    split_before, starts_with_operator, stream, trees, visible_trees,
};

pub(super) fn expand(
    block: &Block,
    header: &TraitHeader,
    options: &Options,
    errors: &mut Errors,
) -> TokenStream {
    if let Some(name) = &options.name {
        let message = "`impl_trait` makes no extension trait to name; remove one of the options";
        errors.report(name, message);
    }
    if errors.check(check_header(header)).is_none() {
        return TokenStream::new();
    }

    let (krate, module) = (&options.krate, options.module());
    let (generics, implementor, owner) = over_implementors(block, header);
    let mut demands = Demands::default();
    let mut items = TokenStream::new();
    let mut refusals = TokenStream::new();
    for member in &block.members {
        let outcomes = [
            (member.forwarded(), forward(member, &owner, options)),
            (member.skipped(), leave_to_default(member)),
        ];
        for (condition, outcome) in outcomes.into_iter().filter(|it| it.0.is_possible()) {
            items.extend(outcome.unwrap_or_else(|error| {
                refusals.extend(Errors::from(error).under(&condition));
                stub(member, &condition).unwrap_or_default()
            }));
        }
        let Ok(Some(method)) = Method::parse(member) else { continue };
        if needs_sized_self(&method) {
            demands.add(quote!(Self: ::core::marker::Sized), member.forwarded());
        }
        if let Some(error) = open_error_type(&method, &block.generics) {
            let bound = quote!(#error: ::core::convert::From<#krate::ReferenceError>);
            demands.add(bound, member.forwarded());
        }
    }

    let (name, arguments) = (&header.name, block.generics.split_for_impl().1);
    let (impl_generics, _, where_clause) = generics.split_for_impl();
    let bounds: Vec<_> = where_clause.iter().flat_map(|it| &it.predicates).collect();
    let impl_generics = replace_self(impl_generics, &implementor);
    let supertraits = &header.supertraits;
    let own_bounds: Vec<_> = bounds.iter().filter(|bound| has_bare_self(&trees(bound))).collect();
    let excused = excused_lints(&block.attributes);
    // It rewrites the trait's signatures, so the impl needs the same treatment.
    let async_trait = block.attributes.iter().find(|it| ends_in(it.meta.path(), "async_trait"));
    let impls = demands.combinations().into_iter().map(|(condition, demanded)| {
        let gate = condition.gate();
        let implementor_bounds = replace_self(quote!(#(#bounds,)* #demanded), &implementor);
        quote! {
            #gate
            #async_trait
            #excused
            #[automatically_derived]
            impl #impl_generics #name #arguments for #module::Proxy<#implementor>
            where
                #implementor: #module::Weakrefable,
                Self: #(#supertraits)*,
                #(#own_bounds,)*
                #implementor_bounds
            {
                #items
            }
        }
    });
    quote!(#refusals #(#impls)*)
}

/// The distinct bounds that forwarded methods put on the implementor, and when each is needed.
#[derive(Default)]
struct Demands(Vec<(TokenStream, Condition)>);

impl Demands {
    fn add(&mut self, bound: TokenStream, condition: Condition) {
        match self.0.iter_mut().find(|(known, _)| known.to_string() == bound.to_string()) {
            Some((_, needed)) => *needed = needed.clone().or(condition),
            None => self.0.push((bound, condition)),
        }
    }

    /// A bound cannot have a `#[cfg]`, so each set of them that may be needed gets an impl.
    fn combinations(&self) -> Vec<(Condition, TokenStream)> {
        let mut combinations = vec![(Condition::Always, TokenStream::new())];
        for (bound, needed) in &self.0 {
            let with_and_without = |(condition, bounds): (Condition, TokenStream)| {
                let with = (condition.clone().and(needed.clone()), quote!(#bounds #bound,));
                [with, (condition.and(!needed.clone()), bounds)]
            };
            let all = combinations.into_iter().flat_map(with_and_without);
            combinations = all.filter(|(condition, _)| condition.is_possible()).collect();
        }
        combinations
    }
}

fn check_header(header: &TraitHeader) -> syn::Result<()> {
    if let Some(keyword) = header.unsafety {
        let message = "`#[proxied]` writes no unsafe code, so it cannot implement an unsafe \
            trait; remove `impl_trait`";
        return Err(Error::new_spanned(keyword, message));
    }
    let supertraits = visible_trees(stream(&header.supertraits));
    if let Some(bound) = supertraits.iter().find(|it| is_word(it, "Weakrefable")) {
        let name = &header.name;
        let message = format!(
            "a proxy is not `Weakrefable`, so it cannot implement a trait that requires it; \
            remove this bound, and for trait objects add `trait Weak{name}: {name} + Weakrefable`"
        );
        return Err(Error::new_spanned(bound, message));
    }
    Ok(())
}

/// The proxy's version of `member`, which is nothing where the trait's default serves.
fn forward(member: &Member, owner: &TokenStream, options: &Options) -> syn::Result<TokenStream> {
    match Method::parse(member)? {
        Some(method) => forward_method(&method, owner, options),
        None if member.fn_keyword().is_none() => forward_type_or_constant(member, owner),
        None => leave_to_default(member),
    }
}

fn leave_to_default(member: &Member) -> syn::Result<TokenStream> {
    if member.is_defined() {
        return Ok(TokenStream::new());
    }
    let message = "the proxy must implement this but does not forward it; give it a default, or \
        remove `impl_trait`";
    Err(Error::new_spanned(stream(&member.head), message))
}

fn forward_method(
    method: &Method<'_>,
    owner: &TokenStream,
    options: &Options,
) -> syn::Result<TokenStream> {
    check::forwardable(method, options.flavour)?;
    let Some(first_of_output) = method.output.first() else {
        let reason = "it has no way to report a dead referent; return a `Result`";
        return Err(check::refuse(method, &method.name, reason));
    };
    let output = stream(&method.output);
    let mut types = method.arguments.iter().map(|it| &it.ty).chain([&output]);
    if let Some(ty) = types.find(|ty| has_bare_self(&trees(ty))) {
        let reason = "`Self` here would be the proxy on one side and the referent on the other; \
            name another type";
        return Err(check::refuse(method, ty, reason));
    }

    let (krate, module) = (&options.krate, options.module());
    let pointer = options.flavour.pointer(krate);
    let (receiver, proxy) = match method.receiver.kind {
        ReceiverKind::SharedPointer(_) => (quote!(self: &#pointer<Self>), quote!(self)),
        ReceiverKind::OwnedPointer(_) => (quote!(self: #pointer<Self>), quote!(&self)),
        _ => (method.receiver.as_shared(), quote!(self)),
    };
    let signature = method.signature(&method.generics, &receiver, &output);
    let (attributes, referent, call) =
        (method.forwarder_attributes(), referent(), method.call(owner));
    let span = generated_at(first_of_output.span());
    let fallible = quote!(#krate::__private::Fallible).into_iter();
    let fallible = fallible.map(|mut tree| {
        // `$crate` resolves by its own span, so only the place changes.
        tree.set_span(tree.span().located_at(span));
        tree
    });
    let failure = quote_spanned!(span=> #(#fallible)*::dead());
    let upgrade = quote!(#module::Proxy::upgrade(#proxy));
    let or_dead = |attempt: &TokenStream, success: &TokenStream| {
        quote! {
            match #attempt {
                ::core::result::Result::Ok(#referent) => #success,
                ::core::result::Result::Err(_) => #failure,
            }
        }
    };
    let body = match FutureResult::of(method) {
        Some(future) => {
            let future = future.detach(&call, krate);
            let outcome = or_dead(&quote!(#referent), &quote!(#referent.await));
            quote!(let #referent = #upgrade.map(move |#referent| #future); async move { #outcome })
        }
        None => or_dead(&upgrade, &call),
    };
    Ok(quote!(#attributes #signature { #body }))
}

fn forward_type_or_constant(member: &Member, owner: &TokenStream) -> syn::Result<TokenStream> {
    let gate = member.forwarded().gate();
    let excused = excused_lints(&member.attributes);
    let item = match &member.head[..] {
        [keyword, name, ty @ ..] if is_word(keyword, "const") => {
            quote!(const #name #(#ty)* = #owner::#name;)
        }
        [keyword, rest @ ..] if is_word(keyword, "type") => {
            let (declaration, where_clause) = split_before(rest, |tree| is_word(tree, "where"));
            let declaration = split_before(declaration, |tree| is_punct(tree, ':')).0;
            let parser = |input: ParseStream<'_>| Ok((input.parse()?, input.parse()?));
            let (name, generics): (Ident, Generics) = parser.parse2(stream(declaration))?;
            let arguments = generics.split_for_impl().1;
            quote!(type #name #generics = #owner::#name #arguments #(#where_clause)*;)
        }
        head => {
            let message = "`impl_trait` cannot see what a macro declares; write the items out";
            return Err(Error::new_spanned(stream(head), message));
        }
    };
    Ok(quote!(#gate #excused #item))
}

/// A stand-in for a refused function, so that the compiler does not also report it missing.
fn stub(member: &Member, condition: &Condition) -> Option<TokenStream> {
    member.fn_keyword()?;
    let (gate, head) = (condition.gate(), &member.head);
    Some(quote!(#gate #[allow(unused_variables)] #(#head)* { ::core::unreachable!() }))
}

/// Whether `Self` occurs other than to name an associated item, which proxy and referent share.
fn has_bare_self(ty: &[TokenTree]) -> bool {
    occurs(ty, &|rest| {
        let is_qualified = rest.get(1).is_some_and(|next| is_word(next, "as"));
        is_word(&rest[0], "Self") && !is_qualified && !starts_with_operator(&rest[1..], [':', ':'])
    })
}

/// Whether `method` says `where Self: Sized`, which the referent must then meet.
fn needs_sized_self(method: &Method<'_>) -> bool {
    let mut bounds = method.generics.where_clause.iter().flat_map(|it| &it.predicates);
    bounds.any(|bound| has_bare_self(&trees(bound)) && mentions(bound, "Sized"))
}

/// The `E` of a method's `Result<T, E>` if implementors choose it, so that the impl must bound it.
fn open_error_type(method: &Method<'_>, trait_generics: &Generics) -> Option<TokenStream> {
    let output = final_output(method);
    let bracketed = split_before(&output, |tree| is_punct(tree, '<')).1;
    let arguments = split_at(bracketed.get(1..bracketed.len().checked_sub(1)?)?, ',');
    let is_open = match arguments[..] {
        [_, [only]] => trait_generics.type_params().any(|it| is_word(only, &it.ident.to_string())),
        [_, [first, _, _, _]] => is_word(first, "Self"),
        _ => false,
    };
    is_open.then(|| stream(arguments[1]))
}

//! Writes the extension trait that carries the forwarded methods, and its impl for `Proxy`.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::ext::IdentExt;
use syn::{Error, Generics, Ident, Type, TypeParamBound, Visibility, parse_quote};

use super::block::{Block, TraitHeader};
use super::method::{Method, referent};
use super::opaque::{FutureResult, restate};
use super::{Options, check};
use crate::attributes::excused_lints;
use crate::errors::Errors;
use crate::flavour::Flavour;
use crate::tokens::{
    generated_at, generated_copy, is_punct, is_word, mentions, replace_self, trees,
};

/// What the extension traits of one block have in common.
struct Extension<'a> {
    block: &'a Block,
    options: &'a Options,
    /// The name of the type or trait that has the methods.
    source: &'a Ident,
    generics: Generics,
    /// The `T` of `Proxy<T>`.
    referent_type: TokenStream,
    /// The path through which the methods are called.
    owner: TokenStream,
}

pub(super) fn for_trait(block: &Block, header: &TraitHeader, options: &Options) -> TokenStream {
    let (generics, referent_type, owner) = over_implementors(block, header);
    let extension =
        Extension { block, options, source: &header.name, generics, referent_type, owner };
    let (methods, errors) = forwardable_methods(block, options.flavour);
    let name = trait_name(&header.name, options);
    let generated = extension.write(&header.visibility, &name, &methods.iter().collect::<Vec<_>>());
    quote!(#errors #generated)
}

/// The trait's generics with a parameter for the implementor, that parameter, and the path to the
/// implementor's items.
pub(super) fn over_implementors(
    block: &Block,
    header: &TraitHeader,
) -> (Generics, TokenStream, TokenStream) {
    let (name, arguments) = (&header.name, block.generics.split_for_impl().1);
    let implementor = quote!(ProxiedSelf);
    let mut generics = block.generics.clone();
    generics.params.insert(
        block.generics.lifetimes().count(),
        parse_quote!(#implementor: #name #arguments + ?::core::marker::Sized),
    );
    let owner = quote!(<#implementor as #name #arguments>);
    (generics, implementor, owner)
}

pub(super) fn for_type(
    block: &Block,
    ty: &TokenStream,
    options: &Options,
) -> syn::Result<TokenStream> {
    let (source, referent_type) = name_and_referent(syn::parse2(with_static_lifetimes(ty))?)?;
    let extension = Extension {
        block,
        options,
        source: &source,
        generics: block.generics.clone(),
        owner: quote!(<#referent_type>),
        referent_type,
    };
    let (methods, mut generated) = forwardable_methods(block, options.flavour);

    // A trait's methods all have its visibility, so each visibility needs a trait.
    let mut reaches: Vec<_> = methods.iter().map(|it| reach(&it.member.visibility)).collect();
    reaches.sort();
    reaches.dedup();
    let widest_name = trait_name(&source, options);
    for (index, shared) in reaches.iter().enumerate() {
        let has_reach = |method: &&Method<'_>| reach(&method.member.visibility) == *shared;
        let group: Vec<_> = methods.iter().filter(has_reach).collect();
        let suffix = if index == 0 { "" } else { &shared.1 };
        let name = format_ident!("{}{suffix}", widest_name, span = widest_name.span());
        generated.extend(extension.write(&group[0].member.visibility, &name, &group));
    }
    Ok(generated)
}

fn trait_name(source: &Ident, options: &Options) -> Ident {
    let default = || format_ident!("{}ProxyExt", source, span = generated_at(source.span()));
    options.name.as_ref().map_or_else(default, generated_copy)
}

/// A rank that sorts the widest visibility first, and the suffix of its trait's name.
fn reach(visibility: &Visibility) -> (u8, String) {
    let module = match visibility {
        Visibility::Public(_) => return (0, String::new()),
        Visibility::Restricted(restricted) => restricted.path.segments.last(),
        Visibility::Inherited => None,
    };
    match module.map(|it| it.ident.unraw().to_string()).as_deref() {
        Some("crate") => (1, "Crate".into()),
        Some("super") => (3, "Super".into()),
        Some("self") | None => (4, "Private".into()),
        Some(module) => (2, module.split('_').map(capitalize).collect()),
    }
}

fn capitalize(word: &str) -> String {
    let mut letters = word.chars();
    let first = letters.next().into_iter().flat_map(char::to_uppercase);
    first.chain(letters).collect()
}

/// The name that the trait is called after, and the type as it can be written anywhere.
fn name_and_referent(ty: Type) -> syn::Result<(Ident, TokenStream)> {
    let (path, referent) = match &ty {
        Type::Group(group) => return name_and_referent((*group.elem).clone()),
        Type::Paren(paren) => return name_and_referent((*paren.elem).clone()),
        Type::Path(path) => (Some(&path.path), ty.to_token_stream()),
        Type::TraitObject(object) => {
            let bounds = object.bounds.iter();
            let traits: Vec<_> = bounds
                .filter_map(|bound| match bound {
                    TypeParamBound::Trait(bound) => Some(bound),
                    _ => None,
                })
                .collect();
            // Behind a `&`, a bare `dyn Trait` would take the reference's lifetime.
            let referent = quote!((dyn #(#traits +)* 'static));
            (traits.first().map(|bound| &bound.path), referent)
        }
        _ => (None, TokenStream::new()),
    };
    match path.and_then(|path| path.segments.last()) {
        Some(last) => Ok((last.ident.clone(), referent)),
        None => Err(Error::new_spanned(ty, "write the name of a struct here")),
    }
}

/// Writes `'static` for `'_`, which a bound cannot hold. No other lifetime is `Weakrefable`.
fn with_static_lifetimes(ty: &TokenStream) -> TokenStream {
    let mut trees = trees(ty);
    for index in 1..trees.len() {
        if is_punct(&trees[index - 1], '\'') && is_word(&trees[index], "_") {
            trees[index] = Ident::new("static", Span::call_site()).into();
        }
    }
    trees.into_iter().collect()
}

/// The methods to forward, and an error for each that is neither forwardable nor skipped.
fn forwardable_methods(block: &Block, flavour: Flavour) -> (Vec<Method<'_>>, TokenStream) {
    let (mut methods, mut errors) = (Vec::new(), TokenStream::new());
    for member in block.members.iter().filter(|member| member.forwarded().is_possible()) {
        let checked = Method::parse(member).and_then(|method| {
            method.as_ref().map_or(Ok(()), |method| check::forwardable(method, flavour))?;
            Ok(method)
        });
        match checked {
            Ok(method) => methods.extend(method),
            Err(error) => errors.extend(Errors::from(error).under(&member.forwarded())),
        }
    }
    (methods, errors)
}

impl Extension<'_> {
    fn write(&self, visibility: &Visibility, name: &Ident, methods: &[&Method<'_>]) -> TokenStream {
        let (module, referent_type) = (self.options.module(), &self.referent_type);
        let declarations = methods.iter().map(|method| self.declare(method));
        let definitions = methods.iter().map(|method| self.define(method));
        let summary = format!("The methods of `{}`, called through a proxy.", self.source);
        let excused = excused_lints(&self.block.attributes);

        let (impl_generics, arguments, where_clause) = self.generics.split_for_impl();
        let bounds = where_clause.iter().flat_map(|clause| &clause.predicates);
        // A macro cannot see a second block, nor word the error for two traits of one name. So this
        // name clashes first, and gives the cure.
        let cure = format_ident!("_give_one_proxied_block_a_name_other_than_{}", name);
        let generated = quote! {
            const #cure: () = ();

            #[doc = #summary]
            #excused
            #visibility trait #name #impl_generics #where_clause {
                #(#declarations)*
            }

            #excused
            #[automatically_derived]
            impl #impl_generics #name #arguments for #module::Proxy<#referent_type>
            where
                #referent_type: #module::Weakrefable,
                #(#bounds,)*
            {
                #(#definitions)*
            }
        };
        replace_self(generated, referent_type)
    }

    fn declare(&self, method: &Method<'_>) -> TokenStream {
        let member = method.member;
        let summary = format!(
            "Calls `{}::{}` on the referent, which stays alive for the call.\n\n\
            # Errors\n\nGives `ReferenceError` if the referent is dead.",
            self.source, method.name,
        );
        let hidden = member.attributes_named("doc").filter(|it| mentions(&it.meta, "hidden"));
        let deprecated = member.attributes_named("deprecated");
        let excused = method.excused_lints();
        let (gate, signature) = (member.forwarded().gate(), self.signature(method));
        quote!(#gate #[doc = #summary] #(#hidden)* #(#deprecated)* #excused #signature;)
    }

    fn define(&self, method: &Method<'_>) -> TokenStream {
        let (module, referent) = (self.options.module(), referent());
        let (attributes, signature) = (method.forwarder_attributes(), self.signature(method));
        let call = method.call(&self.owner);
        let future = FutureResult::of(method).map(|it| it.detach(&call, &self.options.krate));
        let result = method.ok(&future.unwrap_or(call));
        quote! {
            #attributes
            #signature {
                let #referent = #module::Proxy::upgrade(self)?;
                #result
            }
        }
    }

    fn signature(&self, method: &Method<'_>) -> TokenStream {
        let krate = &self.options.krate;
        let (generics, value) = restate(method, &self.generics);
        let value = if value.is_empty() { quote!(()) } else { value };
        let output = quote!(::core::result::Result<#value, #krate::ReferenceError>);
        method.signature(&generics, &method.receiver.as_shared(), &output)
    }
}

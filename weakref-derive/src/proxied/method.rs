//! The signature of a method, and the pieces that forward a call to it.

use proc_macro2::{Delimiter, Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, GenericParam, Generics, Ident, Lifetime, parenthesized};

use super::block::Member;
use crate::attributes::{Applied, applied, excused_lints, presence};
use crate::flavour::Flavour;
use crate::tokens::{
    as_group, generated_at, generated_copy, is_punct, is_word, split_at, split_before,
    starts_with_operator, stream, trees, visible_trees,
};

pub(super) struct Method<'a> {
    pub(super) member: &'a Member,
    /// What precedes `fn`, such as `async` or `unsafe`.
    qualifiers: &'a [TokenTree],
    pub(super) name: Ident,
    pub(super) generics: Generics,
    pub(super) receiver: Receiver,
    pub(super) arguments: Vec<Argument>,
    /// The type after `->`, or nothing.
    pub(super) output: Vec<TokenTree>,
}

pub(super) struct Receiver {
    pub(super) tokens: TokenStream,
    pub(super) kind: ReceiverKind,
    pub(super) lifetime: Option<Lifetime>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum ReceiverKind {
    /// `&self`
    Shared,
    /// `self: &Arc<Self>` or `self: &Rc<Self>`
    SharedPointer(Flavour),
    /// `self: Arc<Self>` or `self: Rc<Self>`
    OwnedPointer(Flavour),
    /// `&mut self`
    Exclusive,
    /// `self`, `self: Box<Self>`, `self: Pin<&Self>` and the like.
    Other,
}

pub(super) struct Argument {
    attributes: Vec<Applied>,
    name: Ident,
    pub(super) ty: TokenStream,
}

impl<'a> Method<'a> {
    /// Gives `None` for a member that is not a function with a `self` parameter.
    pub(super) fn parse(member: &'a Member) -> syn::Result<Option<Self>> {
        let Some(keyword) = member.fn_keyword() else {
            return Ok(None);
        };
        let parser = |input: ParseStream<'_>| {
            // Which words are keywords is for the user's edition to say.
            let name = Ident::parse_any(input)?;
            let mut generics: Generics = input.parse()?;
            let parameters;
            parenthesized!(parameters in input);
            let parameters = trees(parameters.parse::<TokenStream>()?);
            let rest = trees(input.parse::<TokenStream>()?);
            let (output, where_clause) = split_before(&rest, |tree| is_word(tree, "where"));
            generics.where_clause = syn::parse2(stream(where_clause))?;

            let mut parameters = split_at(&parameters, ',').into_iter();
            let Some(receiver) = parameters.next().and_then(Receiver::parse) else {
                return Ok(None);
            };
            let arguments = parameters.enumerate().map(Argument::parse);
            Ok(Some(Self {
                member,
                qualifiers: &member.head[..keyword],
                name,
                generics,
                receiver,
                arguments: arguments.collect::<syn::Result<_>>()?,
                output: output.get(2..).unwrap_or_default().to_vec(),
            }))
        };
        parser.parse2(stream(&member.head[keyword + 1..]))
    }

    pub(super) fn qualifier(&self, word: &str) -> Option<&TokenTree> {
        self.qualifiers.iter().find(|tree| is_word(tree, word))
    }

    /// This method's signature with other parts, and plain names for patterns.
    pub(super) fn signature(
        &self,
        generics: &Generics,
        receiver: &TokenStream,
        output: &TokenStream,
    ) -> TokenStream {
        let asyncness = self.qualifier("async").map(|_| quote!(async));
        let name = generated_copy(&self.name);
        let where_clause = &generics.where_clause;
        let arguments = self.arguments.iter().map(|argument| {
            let Argument { attributes, name, ty } = argument;
            let gate = presence(attributes).gate();
            quote!(#gate #name: #ty)
        });
        quote!(#asyncness fn #name #generics (#receiver, #(#arguments),*) -> #output #where_clause)
    }

    /// Those of the parameters too, which the compiler would ignore on a function with no body.
    pub(super) fn excused_lints(&self) -> TokenStream {
        let of_arguments = self.arguments.iter().map(|argument| &argument.attributes);
        of_arguments.chain([&self.member.attributes]).map(|it| excused_lints(it)).collect()
    }

    /// The attributes of the function that holds the call.
    pub(super) fn forwarder_attributes(&self) -> TokenStream {
        let gate = self.member.forwarded().gate();
        let track_caller = self.member.attributes_named("track_caller");
        let excused = self.excused_lints();
        quote!(#gate #(#track_caller)* #excused #[inline])
    }

    /// Calls this method of `owner` on the pointer named by [`referent`].
    pub(super) fn call(&self, owner: &TokenStream) -> TokenStream {
        let referent = referent();
        let receiver = match self.receiver.kind {
            ReceiverKind::SharedPointer(_) => quote!(&#referent),
            ReceiverKind::OwnedPointer(_) => quote!(#referent),
            _ => quote!(&*#referent),
        };
        // Inference cannot find a parameter that the arguments and the result leave out.
        let generics = self.generics.params.iter().filter_map(|param| match param {
            GenericParam::Type(param) => Some(&param.ident),
            GenericParam::Const(param) => Some(&param.ident),
            GenericParam::Lifetime(_) => None,
        });
        let arguments = self.arguments.iter().map(|argument| {
            let (gate, name) = (presence(&argument.attributes).gate(), &argument.name);
            quote!(#gate #name)
        });
        let name = generated_copy(&self.name);
        let wait = self.qualifier("async").map(|_| quote!(.await));
        quote!(#owner::#name::<#(#generics),*>(#receiver, #(#arguments),*) #wait)
    }

    /// `Ok(value)`, placed so that a borrow which only the compiler can see points at this method.
    pub(super) fn ok(&self, value: &TokenStream) -> TokenStream {
        quote_spanned!(generated_at(self.name.span())=> ::core::result::Result::Ok(#value))
    }
}

/// The local variable that keeps the referent alive during a call.
pub(super) fn referent() -> Ident {
    Ident::new("__referent", Span::mixed_site())
}

impl Receiver {
    fn parse(parameter: &[TokenTree]) -> Option<Self> {
        let parameter = split_attributes(parameter).1;
        let visible = visible_trees(stream(parameter));
        let (pattern, typed) = split_before(&visible, |tree| is_punct(tree, ':'));
        if !is_word(pattern.last()?, "self") {
            return None;
        }

        let mut rest = typed.get(1..).unwrap_or(pattern);
        let is_reference = rest.first().is_some_and(|first| is_punct(first, '&'));
        rest = &rest[usize::from(is_reference)..];
        let lifetime: Option<Lifetime> = rest.get(..2).and_then(|it| syn::parse2(stream(it)).ok());
        rest = &rest[if lifetime.is_some() { 2 } else { 0 }..];
        let outer_type = split_before(rest, |tree| is_punct(tree, '<')).0;
        let is_any = |words: &[&str]| {
            let last = outer_type.last();
            last.is_some_and(|last| words.iter().any(|word| is_word(last, word)))
        };

        let mut flavours = [Flavour::ThreadSafe, Flavour::Local].into_iter();
        let pointer = flavours.find(|flavour| is_any(&[flavour.pointer_name()]));
        let is_mutable = rest.first().is_some_and(|it| is_word(it, "mut"));
        let kind = match (is_reference, pointer) {
            (true, _) if is_mutable => ReceiverKind::Exclusive,
            (true, Some(flavour)) => ReceiverKind::SharedPointer(flavour),
            (true, None) if !is_any(&["Box", "Pin"]) => ReceiverKind::Shared,
            (false, Some(flavour)) => ReceiverKind::OwnedPointer(flavour),
            _ => ReceiverKind::Other,
        };
        Some(Self { tokens: stream(parameter), kind, lifetime })
    }

    /// `&self`, with this receiver's lifetime.
    pub(super) fn as_shared(&self) -> TokenStream {
        let lifetime = &self.lifetime;
        quote!(&#lifetime self)
    }
}

impl Argument {
    fn parse((position, parameter): (usize, &[TokenTree])) -> syn::Result<Self> {
        let (attributes, parameter) = split_attributes(parameter);
        let attributes = applied(&Attribute::parse_outer.parse2(stream(attributes))?);

        let (pattern, typed) = split_before(parameter, |tree| is_punct(tree, ':'));
        let binding = match pattern {
            [modifier, binding] if is_word(modifier, "mut") => binding.to_token_stream(),
            _ => stream(pattern),
        };
        let name = match syn::parse2::<Ident>(binding) {
            Ok(name) if !name.to_string().starts_with('_') => name,
            // A pattern gives no name to pass on, and using one such as `_unused` would trip a lint.
            _ => format_ident!("arg{position}", span = Span::mixed_site()),
        };
        Ok(Self { attributes, name, ty: stream(typed.get(1..).unwrap_or(parameter)) })
    }
}

/// Splits a parameter into its attributes and the rest.
fn split_attributes(parameter: &[TokenTree]) -> (&[TokenTree], &[TokenTree]) {
    let is_attribute = |pair: &&[TokenTree]| {
        is_punct(&pair[0], '#') && as_group(&pair[1], Delimiter::Bracket).is_some()
    };
    parameter.split_at(2 * parameter.chunks_exact(2).take_while(is_attribute).count())
}

/// Whether `ty` shows the receiver's lifetime, by its name or by elision.
pub(super) fn borrows(mut ty: &[TokenTree], receiver: Option<&Lifetime>) -> bool {
    while let Some((first, rest)) = ty.split_first() {
        let borrows_here = match (first, rest.first()) {
            (TokenTree::Group(group), _) => borrows(&visible_trees(group.stream()), receiver),
            (_, Some(TokenTree::Ident(name))) if is_punct(first, '\'') => {
                name == "_" || receiver.is_some_and(|lifetime| lifetime.ident == *name)
            }
            (_, next) => is_punct(first, '&') && !next.is_some_and(|it| is_punct(it, '\'')),
        };
        if borrows_here {
            return true;
        }
        ty = skip_function_signature(first, rest);
    }
    false
}

/// Lifetimes elided in `Fn(&str) -> &str` belong to that signature, so it is passed over.
fn skip_function_signature<'a>(name: &TokenTree, rest: &'a [TokenTree]) -> &'a [TokenTree] {
    let is_function = ["fn", "Fn", "FnMut", "FnOnce"].iter().any(|it| is_word(name, it));
    match rest {
        [inputs, rest @ ..]
            if is_function && as_group(inputs, Delimiter::Parenthesis).is_some() =>
        {
            if starts_with_operator(rest, ['-', '>']) {
                split_before(rest, |tree| ",>+".chars().any(|end| is_punct(tree, end))).1
            } else {
                rest
            }
        }
        _ => rest,
    }
}

//! Splits an `impl` block or a trait into its header and members, leaving bodies unparsed.

use proc_macro2::{Delimiter, Group, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, Error, Generics, Ident, Meta, Token, Visibility};

use crate::attributes::{Applied, applied, presence};
use crate::condition::Condition;
use crate::errors::Errors;
use crate::tokens::{
    as_group, ends_in, find_outside_angles, is_punct, is_word, keep_precedence, regroup,
    split_before, stream, trees,
};

/// What a `#[proxied(skip)]` leaves behind, for another `#[proxied]` on the same block to read.
const SPENT_MARK: &str = "proxied_skip";

pub(super) struct Block {
    /// The item as it was written, with its `#[proxied(skip)]` marks made inert.
    pub(super) item: TokenStream,
    /// The outer and the inner ones.
    pub(super) attributes: Vec<Applied>,
    pub(super) generics: Generics,
    pub(super) target: Target,
    pub(super) members: Vec<Member>,
}

pub(super) enum Target {
    /// The type of an inherent `impl`.
    Type(TokenStream),
    /// The trait of an `impl Trait for Type`.
    TraitImpl(TokenStream),
    Trait(TraitHeader),
}

pub(super) struct TraitHeader {
    pub(super) visibility: Visibility,
    pub(super) unsafety: Option<Token![unsafe]>,
    pub(super) name: Ident,
    pub(super) supertraits: Vec<TokenTree>,
}

/// A function, constant, type or macro call in a block.
pub(super) struct Member {
    /// The outer attributes, as they are passed on.
    written: TokenStream,
    /// The outer and the inner ones.
    pub(super) attributes: Vec<Applied>,
    pub(super) visibility: Visibility,
    /// What follows the visibility, up to the body, the `=` or the `;`.
    pub(super) head: Vec<TokenTree>,
    /// The body or the value, and any `;`.
    tail: TokenStream,
    skip: Condition,
}

impl Block {
    pub(super) fn parse(item: TokenStream, errors: &mut Errors) -> syn::Result<Self> {
        let trees = unwrap_items(item);
        let (body, header) = match trees.split_last() {
            Some((TokenTree::Group(body), header)) if body.delimiter() == Delimiter::Brace => {
                (body, stream(header))
            }
            _ => return Err(misplaced()),
        };
        let (attributes, generics, target) = parse_header.parse2(header.clone())?;
        let (inner_attributes, members) = parse_body(body, errors)?;
        let attributes = applied(attributes.iter().chain(&inner_attributes));
        let body = regroup(body, quote!(#(#inner_attributes)* #(#members)*));
        Ok(Self { item: quote!(#header #body), attributes, generics, target, members })
    }
}

fn misplaced() -> Error {
    let message = "`#[proxied]` goes on an `impl` block or a trait, and `#[proxied(skip)]` on a \
        method inside one that has it";
    Error::new(Span::call_site(), message)
}

/// Opens the invisible groups around `macro_rules!` fragments that are, or end in, a body.
fn unwrap_items(tokens: TokenStream) -> Vec<TokenTree> {
    let mut unwrapped = Vec::new();
    for tree in tokens {
        let contents = as_group(&tree, Delimiter::None).map(|group| unwrap_items(group.stream()));
        match contents {
            Some(contents) if contents.last().is_some_and(ends_member) => {
                unwrapped.extend(contents)
            }
            _ => unwrapped.push(tree),
        }
    }
    unwrapped
}

fn ends_member(tree: &TokenTree) -> bool {
    is_punct(tree, ';') || as_group(tree, Delimiter::Brace).is_some()
}

fn parse_header(input: ParseStream<'_>) -> syn::Result<(Vec<Attribute>, Generics, Target)> {
    let attributes = Attribute::parse_outer(input)?;
    let visibility = input.parse()?;
    let unsafety = input.parse()?;
    let trait_name = if input.parse::<Option<Token![trait]>>()?.is_some() {
        Some(input.parse()?)
    } else {
        input.parse::<Token![impl]>().map_err(|_| misplaced())?;
        None
    };
    let mut generics: Generics = input.parse()?;
    let rest = trees(input.parse::<TokenStream>()?);
    let (subject, where_clause) = split_before(&rest, |tree| is_word(tree, "where"));
    generics.where_clause = syn::parse2(stream(where_clause))?;

    let target = match (trait_name, split_before(subject, |it| is_word(it, "for"))) {
        (Some(name), _) => Target::Trait(TraitHeader {
            visibility,
            unsafety,
            name,
            supertraits: subject.get(1..).unwrap_or_default().to_vec(),
        }),
        (None, (ty, [])) => Target::Type(stream(ty)),
        (None, (name, _)) => Target::TraitImpl(stream(name)),
    };
    Ok((attributes, generics, target))
}

/// The inner attributes at the start of a body, and the rest of it.
fn split_inner_attributes(mut rest: &[TokenTree]) -> syn::Result<(Vec<Attribute>, &[TokenTree])> {
    let mut attributes = Vec::new();
    while matches!(rest, [pound, bang, _, ..] if is_punct(pound, '#') && is_punct(bang, '!')) {
        attributes.extend(Attribute::parse_inner.parse2(stream(&rest[..3]))?);
        rest = &rest[3..];
    }
    Ok((attributes, rest))
}

fn parse_body(body: &Group, errors: &mut Errors) -> syn::Result<(Vec<Attribute>, Vec<Member>)> {
    let trees = unwrap_items(body.stream());
    let (inner_attributes, mut rest) = split_inner_attributes(&trees)?;
    let mut members = Vec::new();
    while !rest.is_empty() {
        let (head, after_head) = split_before(rest, |it| ends_member(it) || is_punct(it, '='));
        let tail_length = match after_head.first() {
            Some(first) if ends_member(first) => 1,
            // A value may hold braces and unmatched `<`, so only the `;` ends it.
            _ => (after_head.iter().position(|tree| is_punct(tree, ';')))
                .map_or(after_head.len(), |semicolon| semicolon + 1),
        };
        let (tail, next) = after_head.split_at(tail_length);
        members.push(Member::parse(head, tail, errors)?);
        rest = next;
    }
    Ok((inner_attributes, members))
}

/// Gives `attributes` with their marks made inert, and when those marks skip the member.
fn spend_skip_marks(attributes: &[Attribute], errors: &mut Errors) -> (TokenStream, Condition) {
    let is_mark = |it: &Applied| ends_in(it.meta.path(), "proxied");
    let (mut kept, mut skips) = (TokenStream::new(), Vec::new());
    for attribute in attributes {
        let (marks, others): (Vec<_>, Vec<_>) = applied([attribute]).into_iter().partition(is_mark);
        let spent = others.iter().filter(|it| it.is(SPENT_MARK));
        skips.extend(spent.flat_map(Applied::arguments).map(|predicate| {
            let is_always = predicate.to_string().replace(' ', "") == "all()";
            if is_always { Condition::Always } else { Condition::When(predicate) }
        }));
        kept.extend(if marks.is_empty() { quote!(#attribute) } else { quote!(#(#others)*) });

        for Applied { condition, meta } in marks {
            if !matches!(&meta, Meta::List(list) if list.tokens.to_string() == "skip") {
                errors.report(meta, "unknown option; a method takes only `#[proxied(skip)]`");
            }
            let spent = Ident::new(SPENT_MARK, Span::call_site());
            kept.extend(quote!(#[cfg_attr(any(), #spent(#condition))]));
            skips.push(condition);
        }
    }
    (kept, Condition::any(skips))
}

impl Member {
    fn parse(head: &[TokenTree], tail: &[TokenTree], errors: &mut Errors) -> syn::Result<Self> {
        let inner_attributes = match tail {
            [TokenTree::Group(body)] => split_inner_attributes(&trees(body.stream()))?.0,
            _ => Vec::new(),
        };
        let parser = |input: ParseStream<'_>| {
            let attributes = Attribute::parse_outer(input)?;
            let (written, skip) = spend_skip_marks(&attributes, errors);
            Ok(Self {
                written,
                attributes: applied(attributes.iter().chain(&inner_attributes)),
                visibility: input.parse()?,
                head: trees(keep_precedence(input.parse::<TokenStream>()?)),
                // A body is one group, which stays whole.
                tail: match tail {
                    [body] => body.to_token_stream(),
                    value => keep_precedence(stream(value)),
                },
                skip,
            })
        };
        parser.parse2(stream(head))
    }

    /// Whether there is a body or a value, which in a trait is a default.
    pub(super) fn is_defined(&self) -> bool {
        trees(&self.tail).first().is_some_and(|first| !is_punct(first, ';'))
    }

    /// The index in `head` of the keyword `fn`, if this is a function.
    pub(super) fn fn_keyword(&self) -> Option<usize> {
        let ends_search = |tree: &TokenTree| is_word(tree, "fn") || is_punct(tree, ':');
        find_outside_angles(&self.head, ends_search).filter(|&at| is_word(&self.head[at], "fn"))
    }

    pub(super) fn attributes_named(&self, name: &'static str) -> impl Iterator<Item = &Applied> {
        self.attributes.iter().filter(move |attribute| attribute.is(name))
    }

    /// When the member exists and is not skipped.
    pub(super) fn forwarded(&self) -> Condition {
        presence(&self.attributes).and(!self.skip.clone())
    }

    /// When the member exists and is skipped.
    pub(super) fn skipped(&self) -> Condition {
        presence(&self.attributes).and(self.skip.clone())
    }
}

impl ToTokens for Member {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let (attributes, visibility) = (&self.written, &self.visibility);
        let (head, tail) = (&self.head, &self.tail);
        tokens.extend(quote!(#attributes #visibility #(#head)* #tail));
    }
}

//! Searching and rewriting tokens that need no full parse.

use proc_macro2::{Delimiter, Group, Ident, Spacing, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::{Expr, Path};

pub(crate) fn trees(tokens: impl ToTokens) -> Vec<TokenTree> {
    tokens.into_token_stream().into_iter().collect()
}

pub(crate) fn stream(trees: &[TokenTree]) -> TokenStream {
    trees.iter().cloned().collect()
}

/// Like [`trees`], without the invisible groups that `macro_rules!` puts around its fragments.
pub(crate) fn visible_trees(tokens: impl ToTokens) -> Vec<TokenTree> {
    let mut visible = Vec::new();
    for tree in tokens.into_token_stream() {
        match as_group(&tree, Delimiter::None) {
            Some(group) => visible.extend(visible_trees(group.stream())),
            None => visible.push(tree),
        }
    }
    visible
}

/// Puts parentheses around `macro_rules!` fragments such as `1 + 2`. The compiler ignores an
/// invisible group that a macro has rebuilt, which would turn `$sum * 2` into `1 + 2 * 2`.
pub(crate) fn keep_precedence(tokens: impl ToTokens) -> TokenStream {
    let trees = trees(tokens);
    let keep = |(index, tree): (usize, &TokenTree)| -> TokenTree {
        let is_attribute = trees[..index].last().is_some_and(|it| is_punct(it, '#'));
        let (TokenTree::Group(group), false) = (tree, is_attribute) else {
            return tree.clone();
        };
        let contents = keep_precedence(group.stream());
        let is_operation = group.delimiter() == Delimiter::None
            && matches!(syn::parse2(group.stream()), Ok(Expr::Binary(_) | Expr::Cast(_)));
        if !is_operation {
            return regroup(group, contents).into();
        }
        let mut parentheses = Group::new(Delimiter::Parenthesis, contents);
        parentheses.set_span(generated_at(group.span()));
        parentheses.into()
    };
    trees.iter().enumerate().map(keep).collect()
}

pub(crate) fn is_word(tree: &TokenTree, word: &str) -> bool {
    matches!(tree, TokenTree::Ident(ident) if ident == word)
}

pub(crate) fn is_punct(tree: &TokenTree, character: char) -> bool {
    matches!(tree, TokenTree::Punct(punct) if punct.as_char() == character)
}

pub(crate) fn as_group(tree: &TokenTree, delimiter: Delimiter) -> Option<&Group> {
    match tree {
        TokenTree::Group(group) if group.delimiter() == delimiter => Some(group),
        _ => None,
    }
}

/// Whether `trees` starts with a two-character operator such as `::` or `->`.
pub(crate) fn starts_with_operator(trees: &[TokenTree], [first, second]: [char; 2]) -> bool {
    matches!(trees, [TokenTree::Punct(head), next, ..]
        if head.as_char() == first && head.spacing() == Spacing::Joint && is_punct(next, second))
}

/// The index of the first match outside `<..>`. No part of a `::` or `->` is ever a match.
pub(crate) fn find_outside_angles(
    trees: &[TokenTree],
    is_match: impl Fn(&TokenTree) -> bool,
) -> Option<usize> {
    let mut depth = 0_usize;
    let mut index = 0;
    while let Some(tree) = trees.get(index) {
        let rest = &trees[index..];
        if starts_with_operator(rest, [':', ':']) || starts_with_operator(rest, ['-', '>']) {
            index += 1;
        } else if depth == 0 && is_match(tree) {
            return Some(index);
        } else if is_punct(tree, '<') {
            depth += 1;
        } else if is_punct(tree, '>') {
            depth = depth.saturating_sub(1);
        }
        index += 1;
    }
    None
}

/// Splits `trees` before the first match outside `<..>`. Without one, the second part is empty.
pub(crate) fn split_before(
    trees: &[TokenTree],
    is_match: impl Fn(&TokenTree) -> bool,
) -> (&[TokenTree], &[TokenTree]) {
    trees.split_at(find_outside_angles(trees, is_match).unwrap_or(trees.len()))
}

/// The non-empty parts of a list of types, parameters or bounds.
pub(crate) fn split_at(mut trees: &[TokenTree], separator: char) -> Vec<&[TokenTree]> {
    let mut parts = Vec::new();
    while !trees.is_empty() {
        let (part, rest) = split_before(trees, |tree| is_punct(tree, separator));
        parts.extend((!part.is_empty()).then_some(part));
        trees = rest.get(1..).unwrap_or_default();
    }
    parts
}

/// Whether any suffix of `trees`, or of a group at any depth in it, satisfies `starts_here`.
pub(crate) fn occurs(trees: &[TokenTree], starts_here: &dyn Fn(&[TokenTree]) -> bool) -> bool {
    trees.iter().enumerate().any(|(index, tree)| match tree {
        TokenTree::Group(group) => occurs(&self::trees(group.stream()), starts_here),
        _ => starts_here(&trees[index..]),
    })
}

pub(crate) fn mentions(tokens: impl ToTokens, word: &str) -> bool {
    occurs(&trees(tokens), &|rest| is_word(&rest[0], word))
}

/// A group with the delimiter and position of `original`.
pub(crate) fn regroup(original: &Group, contents: TokenStream) -> Group {
    let mut group = Group::new(original.delimiter(), contents);
    group.set_span(original.span());
    group
}

/// Writes `replacement` for every `Self`, for tokens that move out of their `impl` or trait.
pub(crate) fn replace_self(tokens: impl ToTokens, replacement: &TokenStream) -> TokenStream {
    let trees = trees(tokens);
    let replace = |(index, tree): (usize, &TokenTree)| match tree {
        TokenTree::Group(group) => {
            regroup(group, replace_self(group.stream(), replacement)).into_token_stream()
        }
        _ if !is_word(tree, "Self") => tree.to_token_stream(),
        _ if starts_with_operator(&trees[index + 1..], [':', ':']) => quote!(<#replacement>),
        _ => replacement.clone(),
    };
    trees.iter().enumerate().map(replace).collect()
}

/// A span that shows at `location` but counts as the macro's, so that style lints pass over it.
pub(crate) fn generated_at(location: Span) -> Span {
    Span::call_site().located_at(location)
}

/// Names in an older edition that are keywords in this crate's.
const LATER_KEYWORDS: &[&str] = &["async", "await", "dyn", "gen", "try"];

/// `ident` with a span from [`generated_at`], which also gives it this crate's edition.
pub(crate) fn generated_copy(ident: &Ident) -> Ident {
    let span = generated_at(ident.span());
    if let Some(keyword) = LATER_KEYWORDS.iter().find(|keyword| ident == keyword) {
        return Ident::new_raw(keyword, span);
    }
    let mut copy = ident.clone();
    copy.set_span(span);
    copy
}

/// Whether `path` names `name`, with or without a module path before it.
pub(crate) fn ends_in(path: &Path, name: &str) -> bool {
    path.segments.last().is_some_and(|last| last.ident == name)
}

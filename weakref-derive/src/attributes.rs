//! Reads attributes through `cfg_attr`, at any depth.
//!
//! The compiler resolves the `cfg_attr`s of the item that a macro is on, but an attribute macro
//! gets those of its fields, methods and parameters as they were written.

use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::{Attribute, Meta};

use crate::condition::Condition;
use crate::tokens::{is_punct, is_word, stream, trees, visible_trees};

/// One attribute, taken out of any `cfg_attr`s. As tokens, it is an outer attribute of equal effect.
#[derive(Clone)]
pub(crate) struct Applied {
    pub(crate) condition: Condition,
    pub(crate) meta: Meta,
}

impl Applied {
    pub(crate) fn is(&self, name: &str) -> bool {
        self.meta.path().is_ident(name)
    }

    /// The comma-separated parts of its list.
    pub(crate) fn arguments(&self) -> Vec<TokenStream> {
        let Meta::List(list) = &self.meta else {
            return Vec::new();
        };
        let list = trees(&list.tokens);
        let parts = list.split(|tree| is_punct(tree, ','));
        parts.filter(|part| !part.is_empty()).map(stream).collect()
    }

    /// A malformed `cfg_attr` stays whole, for the compiler to report.
    fn open_into(self, opened: &mut Vec<Self>) {
        let arguments = if self.is("cfg_attr") { self.arguments() } else { Vec::new() };
        let Some((predicate, contents)) = arguments.split_first() else {
            return opened.push(self);
        };
        let metas: syn::Result<Vec<Meta>> = contents.iter().cloned().map(syn::parse2).collect();
        let Ok(metas) = metas else {
            return opened.push(self);
        };
        let condition = self.condition.and(Condition::When(predicate.clone()));
        for meta in metas {
            Self { condition: condition.clone(), meta }.open_into(opened);
        }
    }
}

impl ToTokens for Applied {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        tokens.extend(self.condition.attribute(&self.meta));
    }
}

pub(crate) fn applied<'a>(attributes: impl IntoIterator<Item = &'a Attribute>) -> Vec<Applied> {
    let mut opened = Vec::new();
    for attribute in attributes {
        let meta = attribute.meta.clone();
        Applied { condition: Condition::Always, meta }.open_into(&mut opened);
    }
    opened
}

/// When the `cfg`s among `attributes` keep their item.
pub(crate) fn presence(attributes: &[Applied]) -> Condition {
    let removals = attributes.iter().filter(|it| it.is("cfg")).filter_map(|cfg| {
        let predicate = cfg.arguments().into_iter().next()?;
        Some(cfg.condition.clone().and(!Condition::When(predicate)))
    });
    !Condition::any(removals)
}

/// The lints that `attributes` excuse, for generated code that repeats parts of their item.
///
/// An `expect` becomes an `allow`, since the copy may not trip the lint. `deprecated` is allowed
/// only where it is called for, or it would clash with `#![forbid(deprecated)]`.
pub(crate) fn excused_lints(attributes: &[Applied]) -> TokenStream {
    let mut excused = TokenStream::new();
    for attribute in attributes {
        let (condition, lints) = (&attribute.condition, attribute.arguments());
        if attribute.is("deprecated") {
            excused.extend(condition.attribute(quote!(allow(deprecated))));
        } else if attribute.is("allow") || attribute.is("expect") {
            excused.extend(condition.attribute(quote!(allow(#(#lints),*))));
        }
        // Code that may be dead counts as a user of what it calls, which would leave the
        // expectation unmet. The compiler never warns of generated code itself.
        if attribute.is("expect") && lints.iter().any(covers_dead_code) {
            excused.extend(condition.attribute(quote!(warn(dead_code))));
        }
    }
    excused
}

fn covers_dead_code(lint: &TokenStream) -> bool {
    let covers = |name: &TokenTree| is_word(name, "dead_code") || is_word(name, "unused");
    matches!(&visible_trees(lint)[..], [name] if covers(name))
}

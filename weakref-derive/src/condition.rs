//! `cfg` predicates. A macro cannot evaluate one, so it passes them on to the compiler.

use std::ops::Not;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

/// When something applies. As tokens, it is a predicate.
#[derive(Clone)]
pub(crate) enum Condition {
    Always,
    Never,
    When(TokenStream),
}

impl Condition {
    pub(crate) fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Never, _) | (_, Self::Never) => Self::Never,
            (Self::Always, only) | (only, Self::Always) => only,
            (Self::When(left), Self::When(right)) => Self::When(quote!(all(#left, #right))),
        }
    }

    pub(crate) fn or(self, other: Self) -> Self {
        match (self, other) {
            (Self::Always, _) | (_, Self::Always) => Self::Always,
            (Self::Never, only) | (only, Self::Never) => only,
            (Self::When(left), Self::When(right)) => Self::When(quote!(any(#left, #right))),
        }
    }

    pub(crate) fn any(conditions: impl IntoIterator<Item = Self>) -> Self {
        conditions.into_iter().fold(Self::Never, Self::or)
    }

    pub(crate) fn is_possible(&self) -> bool {
        !matches!(self, Self::Never)
    }

    /// The `#[cfg]` that keeps an item only under this condition.
    pub(crate) fn gate(&self) -> TokenStream {
        match self {
            Self::Always => TokenStream::new(),
            _ => quote!(#[cfg(#self)]),
        }
    }

    /// An attribute with these `contents` that applies only under this condition.
    pub(crate) fn attribute(&self, contents: impl ToTokens) -> TokenStream {
        match self {
            Self::Always => quote!(#[#contents]),
            Self::Never => TokenStream::new(),
            Self::When(predicate) => quote!(#[cfg_attr(#predicate, #contents)]),
        }
    }
}

impl Not for Condition {
    type Output = Self;

    fn not(self) -> Self {
        match self {
            Self::Always => Self::Never,
            Self::Never => Self::Always,
            Self::When(predicate) => Self::When(quote!(not(#predicate))),
        }
    }
}

impl ToTokens for Condition {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        tokens.extend(match self {
            Self::Always => quote!(all()),
            Self::Never => quote!(any()),
            Self::When(predicate) => predicate.clone(),
        });
    }
}

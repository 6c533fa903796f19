//! Decides whether a method can be forwarded, and says why not.

use proc_macro2::TokenTree;
use quote::ToTokens;
use syn::Error;
use syn::ext::IdentExt;

use super::method::{Method, ReceiverKind, borrows};
use super::opaque::final_output;
use crate::flavour::Flavour;
use crate::tokens::{is_punct, mentions, stream};

/// Names that a call on a proxy resolves to without reaching the referent: its inherent methods,
/// then those it has from the prelude's traits.
const PROXY_METHODS: &[&str] = &[
    "ptr_eq",
    "try_cmp",
    "try_eq",
    "try_for_each",
    "try_index",
    "try_iter",
    "try_next",
    "try_partial_cmp",
    "upgrade",
    "with",
    "clone",
    "clone_from",
    "clone_into",
    "into",
    "to_owned",
    "to_string",
    "try_into",
];

/// An error at `cause` that gives the `reason`, then the way to skip the method.
pub(super) fn refuse(method: &Method<'_>, cause: impl ToTokens, reason: &str) -> Error {
    let name = &method.name;
    let message = format!("cannot forward `{name}`: {reason}, or mark it `#[proxied(skip)]`");
    Error::new_spanned(cause, message)
}

/// Gives the first reason, if any, that a proxy cannot call `method`.
pub(super) fn forwardable(method: &Method<'_>, flavour: Flavour) -> syn::Result<()> {
    let receiver = &method.receiver;
    let output = final_output(method);
    let (cause, reason) = if let Some(reason) = unavailable(receiver.kind, flavour) {
        (receiver.tokens.clone(), reason)
    } else if receiver.lifetime.as_ref().is_some_and(|it| it.ident == "static") {
        let reason = "the referent is lent only for the call; take `&self`";
        (receiver.tokens.clone(), reason)
    } else if let Some(keyword) = method.qualifier("unsafe") {
        let reason = "`#[proxied]` writes no unsafe code; make the method safe";
        (keyword.to_token_stream(), reason)
    } else if PROXY_METHODS.contains(&&*method.name.unraw().to_string()) {
        let reason = "`Proxy` has a method of this name, which would hide it; rename it";
        (method.name.to_token_stream(), reason)
    } else if matches!(&output[..], [only] if is_punct(only, '!')) {
        let reason = "a `Result` cannot hold `!`; return `Infallible`";
        (stream(&method.output), reason)
    } else if receiver.kind == ReceiverKind::OwnedPointer(flavour) {
        return Ok(());
    } else if borrows(&output, receiver.lifetime.as_ref()) {
        let reason = "its result borrows from `self`, which may die as the call returns; return \
            an owned value";
        (stream(&method.output), reason)
    } else if may_capture_self(&output) {
        let reason = "an `impl Trait` result may borrow from `self`, which may die as the call \
            returns; rule that out with `+ use<..>`, return a named type";
        (stream(&method.output), reason)
    } else {
        return Ok(());
    };
    Err(refuse(method, cause, reason))
}

/// Why a proxy of this `flavour` cannot supply such a receiver, if it cannot.
fn unavailable(kind: ReceiverKind, flavour: Flavour) -> Option<&'static str> {
    use ReceiverKind::{Exclusive, OwnedPointer, Shared, SharedPointer};

    Some(match (kind, flavour) {
        (Shared, _) => return None,
        (SharedPointer(wanted) | OwnedPointer(wanted), _) if wanted == flavour => return None,
        (Exclusive, _) => "a proxy shares its referent and cannot lend it mutably; take `&self`",
        (SharedPointer(_) | OwnedPointer(_), Flavour::ThreadSafe) => {
            "only a local proxy has an `Rc` to offer; write `#[proxied(local)]`, take `&self`"
        }
        (_, Flavour::ThreadSafe) => {
            "a proxy has only an `Arc` to offer; take `&self`, `self: &Arc<Self>` or \
            `self: Arc<Self>`"
        }
        (_, Flavour::Local) => {
            "a local proxy has only an `Rc` to offer; take `&self`, `self: &Rc<Self>` or \
            `self: Rc<Self>`"
        }
    })
}

/// An `impl Trait` captures every lifetime in scope unless it lists its captures.
fn may_capture_self(ty: &[TokenTree]) -> bool {
    let has = |word: &str| mentions(stream(ty), word);
    has("impl") && !has("use")
}

//! Methods that return `impl Trait`.
//!
//! In a trait, such a result captures `&self`, and the oldest supported compiler takes no `use<..>`
//! there. So a result that needs nothing from the proxy is bounded by a lifetime of the caller's
//! choice instead, which lets it be `'static` whenever all that it does capture is.

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::{GenericParam, Generics, Ident, Lifetime, WherePredicate, parse_quote};

use super::method::{Method, ReceiverKind, borrows};
use crate::tokens::{
    is_punct, is_word, mentions, regroup, split_at, split_before, stream, trees, visible_trees,
};

/// A result of the form `impl Future<Output = T> + ..`.
pub(super) struct FutureResult {
    /// The `T`.
    output: Vec<TokenTree>,
    /// Such as `Send`.
    auto_traits: Vec<TokenStream>,
    capture: Capture,
}

#[derive(Clone, Copy, PartialEq)]
enum Capture {
    /// It may borrow `self`, so the proxy's future owns the referent and makes the call.
    Referent,
    /// It is `'static`, but its type names the borrow of `self` all the same. Only `dyn` hides that.
    Static,
    /// Its type has no borrow of `self` in it.
    Nothing,
}

impl FutureResult {
    /// Gives `None` for any other result, and for a future with bounds that a wrapper would not meet.
    pub(super) fn of(method: &Method<'_>) -> Option<Self> {
        let result = visible_trees(stream(&method.output));
        let (_, bounds) = result.split_first().filter(|(first, _)| is_word(first, "impl"))?;
        let (mut output, mut auto_traits) = (None, Vec::new());
        let (mut is_static, mut lists_captures) = (false, false);
        for bound in split_at(bounds, '+') {
            let (path, arguments) = split_before(bound, |tree| is_punct(tree, '<'));
            match (&*path.last()?.to_string(), arguments) {
                ("Future", [_, _, _, ty @ .., _]) => output = Some(ty.to_vec()),
                ("Send" | "Sync", []) => auto_traits.push(stream(bound)),
                ("use", list) => lists_captures = !borrows(list, method.receiver.lifetime.as_ref()),
                (name, []) if is_punct(&path[0], '\'') => is_static |= name == "static",
                _ => return None,
            }
        }
        let capture = match method.receiver.kind {
            ReceiverKind::OwnedPointer(_) => Capture::Nothing,
            _ if lists_captures => Capture::Nothing,
            _ if is_static => Capture::Static,
            _ => Capture::Referent,
        };
        Some(Self { output: output?, auto_traits, capture })
    }

    /// A future that outlasts the forwarding function, given the `call` on its local referent.
    pub(super) fn detach(&self, call: &TokenStream, krate: &impl ToTokens) -> TokenStream {
        let auto_traits = &self.auto_traits;
        match self.capture {
            // The call is made at once, as it is without a proxy: it may subscribe to something.
            Capture::Referent => {
                let future = Ident::new("__future", Span::mixed_site());
                quote! {
                    #krate::__private::start(async move {
                        let #future = #call;
                        #krate::__private::pause().await;
                        #future.await
                    })
                }
            }
            Capture::Static => quote! {
                #krate::__private::Box::pin(#call) as ::core::pin::Pin<
                    #krate::__private::Box<dyn ::core::future::Future<Output = _> #(+ #auto_traits)*>
                >
            },
            Capture::Nothing => call.clone(),
        }
    }
}

/// What `method` gives in the end: the output of its future, or else its result.
pub(super) fn final_output(method: &Method<'_>) -> Vec<TokenTree> {
    FutureResult::of(method).map_or_else(|| visible_trees(stream(&method.output)), |it| it.output)
}

/// The generics and the result of `method` in an extension trait that has the generics `outer`.
pub(super) fn restate(method: &Method<'_>, outer: &Generics) -> (Generics, TokenStream) {
    let mut generics = method.generics.clone();
    let future = FutureResult::of(method);
    let mut captured = Vec::new();
    let unlisted = replace_capture_lists(&method.output, &quote!(), &mut captured);

    // Its auto traits show through, as those of an `async fn` do.
    let (result, is_wrapped) = match &future {
        Some(FutureResult { output, capture: Capture::Referent, .. }) => {
            (quote!(impl ::core::future::Future<Output = #(#output)*>), true)
        }
        _ => (unlisted, false),
    };
    let lifetime = Lifetime::new("'proxied", Span::call_site());
    let parameters = outer.params.iter().chain(&method.generics.params);
    let (kept, result): (Vec<_>, _) = if !captured.is_empty() && !is_wrapped {
        let lists = stream(&captured);
        if mentions(&lists, "_") {
            return (generics, result);
        }
        let listed = parameters.filter(|it| mentions(&lists, &name_of(it)));
        (listed.collect(), replace_capture_lists(&method.output, &quote!(#lifetime), &mut captured))
    } else if future.is_some() && !has_lifetime_bound(&result) && names_all_it_borrows(method) {
        let receiver = method.receiver.lifetime.as_ref().map(|it| it.ident.to_string());
        let others = parameters.filter(|it| Some(name_of(it)) != receiver);
        (others.collect(), quote!(#result + #lifetime))
    } else {
        return (generics, result);
    };

    generics.params.insert(method.generics.lifetimes().count(), parse_quote!(#lifetime));
    // Clippy would object to a second bound on the bare parameter.
    let outlives = kept.into_iter().filter_map(|parameter| -> Option<WherePredicate> {
        match parameter {
            GenericParam::Lifetime(syn::LifetimeParam { lifetime: name, .. }) => {
                Some(parse_quote!(&#name (): #lifetime))
            }
            GenericParam::Type(syn::TypeParam { ident, .. }) => {
                Some(parse_quote!(*const #ident: #lifetime))
            }
            GenericParam::Const(_) => None,
        }
    });
    generics.make_where_clause().predicates.extend(outlives);
    (generics, result)
}

fn name_of(parameter: &GenericParam) -> String {
    match parameter {
        GenericParam::Lifetime(it) => it.lifetime.ident.to_string(),
        GenericParam::Type(it) => it.ident.to_string(),
        GenericParam::Const(it) => it.ident.to_string(),
    }
}

fn has_lifetime_bound(result: &TokenStream) -> bool {
    !split_before(&visible_trees(result), |tree| is_punct(tree, '\'')).1.is_empty()
}

/// Whether a `where` clause can speak of every lifetime and type in the arguments. `Cow<str>` is the
/// one common type that is written without its lifetime.
fn names_all_it_borrows(method: &Method<'_>) -> bool {
    method.arguments.iter().all(|argument| {
        !borrows(&visible_trees(&argument.ty), method.receiver.lifetime.as_ref())
            && !mentions(&argument.ty, "impl")
            && !mentions(&argument.ty, "Cow")
    })
}

/// Writes `bound`, which may be nothing, for each `use<..>`, and adds those to `lists`.
fn replace_capture_lists(
    mut ty: &[TokenTree],
    bound: &TokenStream,
    lists: &mut Vec<TokenTree>,
) -> TokenStream {
    let mut kept: Vec<TokenTree> = Vec::new();
    while let Some((first, rest)) = ty.split_first() {
        match first {
            TokenTree::Group(group) => {
                let contents = replace_capture_lists(&trees(group.stream()), bound, lists);
                kept.push(regroup(group, contents).into());
                ty = rest;
            }
            _ if is_word(first, "use") => {
                let end = ty.iter().position(|tree| is_punct(tree, '>'));
                let (list, rest) = ty.split_at(end.map_or(ty.len(), |end| end + 1));
                lists.extend_from_slice(list);
                kept.extend(bound.clone());
                ty = rest;
                // With nothing in its place, one `+` goes too: the one before, or else the one after.
                if bound.is_empty() && kept.last().is_some_and(|last| is_punct(last, '+')) {
                    kept.pop();
                } else if bound.is_empty() {
                    ty = ty.get(1..).unwrap_or_default();
                }
            }
            _ => {
                kept.push(first.clone());
                ty = rest;
            }
        }
    }
    kept.into_iter().collect()
}

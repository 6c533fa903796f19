//! The bound that ties the impl to the struct being `Send + Sync`, unless it is local.

use syn::spanned::Spanned;
use syn::{Data, DeriveInput, GenericArgument, PathArguments, Type, WherePredicate, parse_quote};

use super::options::Options;
use crate::flavour::Flavour;
use crate::tokens::mentions;

/// Types that are thread-safe only if what they hold is.
#[rustfmt::skip]
const CONTAINERS: &[&str] = &[
    "Arc", "BTreeMap", "BTreeSet", "Box", "HashMap", "HashSet", "Option", "RwLock", "Vec",
    "VecDeque",
];

/// A generic struct is `Weakrefable` for the arguments that make it thread-safe.
///
/// Any other struct needs no bound, as the compiler checks the supertraits, and is better off
/// without: a bound makes a cycle when a field is `Send` only if the struct is `Weakrefable`. But
/// the compiler's errors cannot mention `local`, and an `Rc` gets two of them. So where such a field
/// is plain to see, the check goes in a constant. If that fails there is one error, at the field,
/// and the compiler takes the bound as met everywhere else.
///
/// The check is of the whole struct, which may have an `unsafe impl` or a `Cell` of its own.
pub(super) fn bound(input: &DeriveInput, options: &Options) -> Option<WherePredicate> {
    if options.flavour == Flavour::Local {
        return None;
    }
    let suspect = match &input.data {
        Data::Struct(data) => data.fields.iter().find(|it| looks_thread_bound(&it.ty, false)),
        _ => None,
    };
    let krate = &options.krate;
    match (suspect, !input.generics.params.is_empty()) {
        (None, false) => None,
        (None, true) => Some(parse_quote!(Self: ::core::marker::Send + ::core::marker::Sync)),
        (Some(_), true) => Some(parse_quote!((): #krate::__private::ThreadSafe<Self>)),
        (Some(field), false) => {
            let mut name = input.ident.clone();
            name.set_span(name.span().located_at(field.ty.span()));
            // The binder keeps the compiler from also checking the bound where it stands.
            Some(parse_quote! {
                for<'deferred> #name:
                    #krate::__private::Checked<{ #krate::__private::must_be_thread_safe::<#name>() }>
            })
        }
    }
}

/// In a `Mutex`, a type need only be `Send`.
fn looks_thread_bound(ty: &Type, is_in_mutex: bool) -> bool {
    let path = match ty {
        Type::Array(array) => return looks_thread_bound(&array.elem, is_in_mutex),
        Type::Group(group) => return looks_thread_bound(&group.elem, is_in_mutex),
        Type::Slice(slice) => return looks_thread_bound(&slice.elem, is_in_mutex),
        Type::Tuple(it) => return it.elems.iter().any(|ty| looks_thread_bound(ty, is_in_mutex)),
        Type::TraitObject(object) => {
            let is_closure = ["Fn", "FnMut", "FnOnce"].iter().any(|name| mentions(object, name));
            return is_closure && !mentions(object, "Send");
        }
        Type::Path(ty) => &ty.path,
        _ => return false,
    };
    let Some(last) = path.segments.last() else {
        return false;
    };
    let PathArguments::AngleBracketed(arguments) = &last.arguments else {
        return false;
    };
    let holds_one = |is_in_mutex| {
        arguments.args.iter().any(
            |it| matches!(it, GenericArgument::Type(ty) if looks_thread_bound(ty, is_in_mutex)),
        )
    };
    match &*last.ident.to_string() {
        "Rc" => true,
        "Weak" => path.segments.iter().any(|segment| segment.ident == "rc"),
        "Cell" | "RefCell" => !is_in_mutex || holds_one(true),
        "Mutex" => holds_one(true),
        name => CONTAINERS.contains(&name) && holds_one(is_in_mutex),
    }
}

//! Where an injected slot goes: last, so that a death is reported once the other fields are gone.
//!
//! Only an unsized field cannot be followed, and a macro must judge that by how its type is written.

use quote::ToTokens;
use syn::{
    Attribute, Fields, GenericArgument, GenericParam, Generics, Ident, PathArguments, Type,
    WherePredicate,
};

use super::options::{Options, Position};
use super::repr_hints;
use crate::attributes::{applied, presence};
use crate::errors::Errors;
use crate::tokens::{is_punct, is_word, mentions, trees};

/// Types that are unsized if their argument is.
const WRAPPERS: &[&str] =
    &["Cell", "ManuallyDrop", "Mutex", "RefCell", "RwLock", "Slotted", "UnsafeCell"];

/// Types that take an unsized argument, and are sized all the same.
#[rustfmt::skip]
const POINTERS: &[&str] = &[
    "Arc", "BoundMethod", "Box", "CallableProxy", "Cow", "Finalizer", "KeyedRef", "NonNull",
    "PhantomData", "Proxy", "Rc", "Ref", "RefSwap", "ReferenceQueue", "Signal", "SoftCache", "Weak",
    "WeakIdentityMap", "WeakIdentitySet", "WeakKeyMap", "WeakKeyValueMap", "WeakList", "WeakMethod",
    "WeakSet", "WeakValueMap",
];

/// What the spelling of a type says about its size.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Size {
    Fixed,
    /// Such as `Inner<T>` with `T: ?Sized`, which may hold the `T` or point to it.
    Unknown,
    Unsized,
}

/// The index that the slot gets among `fields`.
pub(super) fn of_slot(
    fields: &Fields,
    generics: &Generics,
    attributes: &[Attribute],
    options: &Options,
    errors: &mut Errors,
) -> usize {
    let is_tuple = matches!(fields, Fields::Unnamed(_));
    if let Some((Position::First, word)) = &options.position {
        if !is_tuple {
            return 0;
        }
        let message = "`first` would change the indices of a tuple struct; name the fields, or \
            declare `#[weakref] Slot` as the first one";
        errors.report(word, message);
    }

    let insists = is_tuple || options.position.is_some();
    let obstacle = if insists { Size::Unsized } else { Size::Unknown };
    let Some((index, tail)) = tails(fields).find(|(_, ty)| size(ty, generics) >= obstacle) else {
        return fields.len();
    };
    if is_tuple {
        let message = "the slot of a tuple struct goes last, where this unsized field must stay; \
            name the fields, or declare `#[weakref] Slot` before this one";
        errors.report(tail, message);
    } else if let Some((_, last)) = &options.position {
        errors.report(last, "the slot cannot follow an unsized field; remove `last`");
    } else if repr_hints(attributes).any(|hint| is_word(&hint, "C")) {
        let message = "this field may be unsized, and a slot before it would change its `repr(C)` \
            offset; declare `__weakref__: Slot` where you want it";
        errors.report(tail, message);
    }
    index
}

/// The fields that come last under some `cfg`, in order.
fn tails(fields: &Fields) -> impl Iterator<Item = (usize, &Type)> {
    let may_be_absent = |field: &&syn::Field| (!presence(&applied(&field.attrs))).is_possible();
    let optional = fields.iter().rev().take_while(may_be_absent).count();
    let first = fields.len().saturating_sub(optional + 1);
    fields.iter().map(|field| &field.ty).enumerate().skip(first)
}

fn size(ty: &Type, generics: &Generics) -> Size {
    let path = match ty {
        Type::Group(group) => return size(&group.elem, generics),
        Type::Paren(paren) => return size(&paren.elem, generics),
        Type::Tuple(it) => return it.elems.last().map_or(Size::Fixed, |ty| size(ty, generics)),
        Type::Slice(_) | Type::TraitObject(_) => return Size::Unsized,
        Type::Path(ty) => &ty.path,
        _ => return Size::Fixed,
    };
    if path.get_ident().is_some_and(|name| name == "str" || is_unsized_parameter(name, generics)) {
        return Size::Unsized;
    }
    let Some((name, PathArguments::AngleBracketed(arguments))) =
        path.segments.last().map(|last| (last.ident.to_string(), &last.arguments))
    else {
        return Size::Fixed;
    };
    let is_wrapper = WRAPPERS.contains(&&*name);
    let may_pass_it_on = |argument: &GenericArgument| match argument {
        // Safe code makes an unsized struct only by coercing a parameter. So in a type such as
        // `Handle<dyn Plugin>`, the argument is taken to be behind a pointer.
        GenericArgument::Type(ty) if is_wrapper || has_unsized_parameter(ty, generics) => {
            size(ty, generics) != Size::Fixed
        }
        _ => false,
    };
    if !POINTERS.contains(&&*name) && arguments.args.iter().any(may_pass_it_on) {
        Size::Unknown
    } else {
        Size::Fixed
    }
}

fn has_unsized_parameter(ty: &Type, generics: &Generics) -> bool {
    let mut names = generics.type_params().map(|parameter| &parameter.ident);
    names.any(|name| is_unsized_parameter(name, generics) && mentions(ty, &name.to_string()))
}

fn is_unsized_parameter(name: &Ident, generics: &Generics) -> bool {
    let inline = generics.params.iter().filter_map(|param| match param {
        GenericParam::Type(param) if param.ident == *name => Some(&param.bounds),
        _ => None,
    });
    let predicates = generics.where_clause.iter().flat_map(|it| &it.predicates);
    let in_where_clause = predicates.filter_map(|predicate| match predicate {
        WherePredicate::Type(it) if *name == it.bounded_ty.to_token_stream().to_string() => {
            Some(&it.bounds)
        }
        _ => None,
    });
    let mut bounds = inline.chain(in_where_clause).flat_map(trees);
    bounds.any(|tree| is_punct(&tree, '?'))
}

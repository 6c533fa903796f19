//! The attributes that tell other crates' derives to pass over an injected slot.
//!
//! A macro sees how a derive is spelled, but not what the name resolves to. So a row of the table
//! is a guess, and the `SlotHelpers` derive declares every attribute in it: beside a derive that
//! merely shares a name, the attribute is legal and nothing reads it.

use proc_macro2::TokenStream;
use syn::{Attribute, Fields, Meta};

use super::derive_list::{all_derives, may_come_from};
use crate::tokens::{ends_in, mentions};

struct Row {
    /// The derives that call for the attribute. With none listed, every slot gets it.
    derives: &'static [&'static str],
    /// The crates that a derive's path may name.
    crates: &'static [&'static str],
    /// The attribute is `#[helper(arguments)]`.
    helper: &'static str,
    arguments: &'static str,
    /// Other attributes by which the user may have spoken to the same derive.
    synonyms: &'static [&'static str],
    /// Whether the derive wants one field, which the user may have marked with `helper`.
    picks_one_field: bool,
}

/// Of the rows that apply and have the same `helper`, the first wins.
const TABLE: &[Row] = &[
    // Every slot gets this one, since serde's derives are often renamed and schemars reads it too.
    // Without `default`, a struct-wide `#[serde(default)]` would move the slot out of another
    // value, which a struct with `Drop` forbids.
    row(&[], &[], "serde", "skip, default"),
    row(&["BorshSchema"], &["borsh", "borsh_derive"], "borsh", "skip"),
    Row {
        synonyms: &["clap", "command"],
        ..row(&["Parser", "Args"], &["clap", "clap_derive"], "arg", "skip")
    },
    // A bare `Builder` may be derive_builder's or bon's, and each refuses the other's word for
    // skipping. Both take `default`, and bon ignores the attribute that removes the other's setter.
    row(&["Builder"], &["derive_builder"], "builder", "default"),
    Row {
        synonyms: &["builder"],
        ..row(&["Builder"], &["derive_builder"], "builder_setter_attr", "cfg(any())")
    },
    row(&["Builder"], &["bon"], "builder", "skip"),
    // A struct-wide `strip_option` would refuse the slot for not being an `Option`.
    row(&["TypedBuilder"], &["typed_builder"], "builder", "default, setter(skip, !strip_option)"),
    row(&["new"], &["derive_new"], "new", "default"),
    row(&["Into"], &["derive_more"], "into", "skip"),
    delegation(&["Deref"], "deref"),
    delegation(&["DerefMut"], "deref_mut"),
    delegation(&["Index"], "index"),
    delegation(&["IndexMut"], "index_mut"),
    delegation(&["IntoIterator"], "into_iterator"),
    operator(&["Add"], "add"),
    operator(&["AddAssign"], "add_assign"),
    operator(&["Sub"], "sub"),
    operator(&["SubAssign"], "sub_assign"),
    operator(&["Mul"], "mul"),
    operator(&["MulAssign"], "mul_assign"),
    operator(&["Div"], "div"),
    operator(&["DivAssign"], "div_assign"),
    operator(&["Rem"], "rem"),
    operator(&["RemAssign"], "rem_assign"),
    operator(&["BitAnd"], "bitand"),
    operator(&["BitAndAssign"], "bitand_assign"),
    operator(&["BitOr"], "bitor"),
    operator(&["BitOrAssign"], "bitor_assign"),
    operator(&["BitXor"], "bitxor"),
    operator(&["BitXorAssign"], "bitxor_assign"),
    operator(&["Shl"], "shl"),
    operator(&["ShlAssign"], "shl_assign"),
    operator(&["Shr"], "shr"),
    operator(&["ShrAssign"], "shr_assign"),
];

const fn row(
    derives: &'static [&'static str],
    crates: &'static [&'static str],
    helper: &'static str,
    arguments: &'static str,
) -> Row {
    Row { derives, crates, helper, arguments, synonyms: &[], picks_one_field: false }
}

const fn delegation(derives: &'static [&'static str], helper: &'static str) -> Row {
    Row { picks_one_field: true, ..row(derives, &["derive_more"], helper, "ignore") }
}

const fn operator(derives: &'static [&'static str], helper: &'static str) -> Row {
    row(derives, &["derive_more"], helper, "skip")
}

/// What the table has for one struct's slot.
pub(super) struct Hints {
    pub(super) attributes: Vec<TokenStream>,
    /// Whether any of them needs `SlotHelpers`. `HideSlot` declares the one that every slot gets.
    pub(super) need_helpers: bool,
}

/// Looks up a struct that has these `attributes` and `fields`, and no slot yet.
pub(super) fn hints(attributes: &[Attribute], fields: &Fields, slot_attributes: &[Meta]) -> Hints {
    let mut rows: Vec<&Row> = Vec::new();
    for row in TABLE {
        let is_repeat = rows.iter().any(|earlier| earlier.helper == row.helper);
        if !is_repeat && row.is_called_for(attributes) && !row.gives_way(fields, slot_attributes) {
            rows.push(row);
        }
    }
    Hints {
        need_helpers: rows.iter().any(|row| !row.derives.is_empty()),
        attributes: rows.iter().map(|row| row.attribute()).collect(),
    }
}

/// Whether the row for some derive among `attributes` looks for `meta` on the fields.
pub(super) fn reads_on_fields(attributes: &[Attribute], meta: &Meta) -> bool {
    let mut rows = TABLE.iter().filter(|row| row.picks_one_field && row.is_pick(meta));
    rows.any(|row| row.is_called_for(attributes))
}

impl Row {
    /// derive_more takes `ignore` on the first field to mean that all the others are wanted.
    fn is_pick(&self, meta: &Meta) -> bool {
        meta.path().is_ident(self.helper) && !mentions(meta, "ignore")
    }

    fn is_called_for(&self, attributes: &[Attribute]) -> bool {
        let is_derived = all_derives(attributes).any(|path| {
            self.derives.iter().any(|name| ends_in(&path, name))
                && may_come_from(&path, self.crates)
        });
        self.derives.is_empty() || is_derived
    }

    fn gives_way(&self, fields: &Fields, slot_attributes: &[Meta]) -> bool {
        let mut names = self.synonyms.iter().chain([&self.helper]);
        let is_overridden = names.any(|name| slot_attributes.iter().any(|it| mentions(it, name)));
        let is_picked = || fields.iter().flat_map(|it| &it.attrs).any(|it| self.is_pick(&it.meta));
        is_overridden || self.picks_one_field && is_picked()
    }

    fn attribute(&self) -> TokenStream {
        let text = format!("#[{}({})]", self.helper, self.arguments);
        text.parse().expect("the table holds valid tokens")
    }
}

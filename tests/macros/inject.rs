//! `#[derive(Weakrefable)]` under `inject::derive`.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use weakref_core::inject::derive;
use weakref_core::{Slot, Weakrefable, new, weakrefable};

use crate::{Witness, assert_death_is_reported, drop_order};

#[test]
fn derive_adds_the_slot_for_its_neighbours_to_see() {
    #[derive(Clone, Weakrefable, Default)]
    struct Image {
        width: u32,
    }
    let copy = Image::clone(&new!(Image { width: 3 }));
    assert_eq!((copy.width, Image::default().width), (3, 0));
    assert_death_is_reported(Arc::new(copy));
}

#[test]
fn derives_may_be_spread_over_several_attributes() {
    #[derive(Clone, weakref_core::Weakrefable)]
    #[cfg_attr(test, derive(Default))]
    struct Spread;
    assert_death_is_reported(Arc::new(Spread::default().clone()));
}

#[test]
fn other_types_pass_through_unchanged() {
    #[derive(Clone, Copy, Debug, PartialEq)]
    struct Plain(u8);
    #[derive(Debug, Default, PartialEq)]
    enum Choice {
        #[default]
        Only,
    }
    assert_eq!(size_of_val(&Plain(1)), 1);
    assert_eq!(Choice::default(), Choice::Only);
}

#[test]
fn declared_slot_is_left_alone() {
    #[derive(Weakrefable)]
    struct Declared(#[weakref] Slot);
    assert_death_is_reported(Arc::new(Declared(Slot::new())));
}

#[test]
fn options_go_in_the_helper_attribute() {
    #[derive(Weakrefable)]
    #[weakref(first)]
    struct Early {
        _witness: Witness,
    }
    #[derive(Weakrefable)]
    struct Late {
        _witness: Witness,
    }
    assert_eq!(drop_order(|it| new!(Early { _witness: it })), ["slot", "field"]);
    assert_eq!(drop_order(|it| new!(Late { _witness: it })), ["field", "slot"]);
}

#[test]
fn attribute_works_on_either_side_of_the_derive() {
    #[derive(Default)]
    #[weakrefable]
    struct Below;
    #[weakrefable]
    #[derive(Default)]
    struct Above;
    assert_death_is_reported(Arc::new(Below::default()));
    assert_death_is_reported(Arc::new(Above::default()));
}

#[test]
fn serde_does_not_see_the_slot() {
    #[derive(Serialize, Weakrefable, Deserialize)]
    #[serde(rename = "Identifier")]
    struct Id(u8);
    let id: Id = serde_json::from_str("5").unwrap();
    assert_eq!(serde_json::to_string(&id).unwrap(), "5");
}

mod under_a_glob_import {
    use weakref_core::inject::derive;

    use super::*;

    #[test]
    fn importing_by_name_settles_the_ambiguity() {
        #[derive(Weakrefable)]
        struct Inner;
        assert_death_is_reported(new!(Inner));
    }
}

//! A struct reads and writes through serde exactly as its twin without a slot does.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{from_str, to_string};
use weakref_core::{Slot, Weakrefable, weakrefable};

/// Inputs of every shape, so that what is refused, and in which words, is compared too.
const PROBES: &[&str] = &["null", "5", "[]", "[5]", "[5,6]", "[5,6,7]", "{}", r#"{"other":1}"#];

fn round_trip<T: Serialize + DeserializeOwned>(json: &str) -> Result<String, String> {
    from_str::<T>(json).and_then(|value| to_string(&value)).map_err(|error| error.to_string())
}

/// Writes a test that defines `$item` with and without a slot, and expects `$json` to survive both.
macro_rules! same_as_without_slot {
    ($test:ident, $json:literal, $ty:ty, $($item:tt)*) => {
        #[test]
        fn $test() {
            let plain = {
                $($item)*
                round_trip::<$ty>
            };
            let slotted = {
                #[weakrefable]
                $($item)*
                crate::assert_death_is_reported::<$ty>(from_str::<$ty>($json).unwrap().into());
                round_trip::<$ty>
            };
            assert_eq!(slotted($json).as_deref(), Ok($json));
            for probe in PROBES {
                assert_eq!(slotted(probe), plain(probe), "for {probe}");
            }
        }
    };
}

same_as_without_slot! { named_struct_has_no_extra_key, r#"{"fullName":"a"}"#, It,
    #[derive(Serialize, Deserialize)]
    #[serde(rename_all = "camelCase", deny_unknown_fields)]
    struct It { full_name: String }
}

same_as_without_slot! { newtype_is_its_value, "5", It,
    #[derive(Clone, serde::Serialize, Debug, serde::Deserialize)]
    struct It(u8);
}

same_as_without_slot! { generic_newtype_is_its_value, "[5]", It<u8>,
    #[derive(Serialize)]
    #[derive(Deserialize)]
    struct It<T = u8>(Vec<T>) where T: Ord;
}

same_as_without_slot! { recursive_newtype_nests, "[[],[[]]]", It,
    #[derive(Serialize, Deserialize)]
    struct It(Vec<It>);
}

same_as_without_slot! { newtype_left_by_cfg_is_its_value, "5", It,
    #[derive(Serialize, Deserialize)]
    struct It(#[cfg(not(test))] String, u8);
}

same_as_without_slot! { newtype_keeps_its_field_attributes, "5", It,
    #[derive(Serialize, Deserialize)]
    struct It(#[serde(deserialize_with = "u8::deserialize")] u8);
}

same_as_without_slot! { unit_struct_is_null, "null", It,
    #[derive(Serialize, Deserialize)]
    struct It;
}

same_as_without_slot! { empty_tuple_struct_is_an_empty_list, "[]", It,
    #[derive(Serialize, Deserialize)]
    struct It();
}

same_as_without_slot! { empty_braces_are_an_empty_map, "{}", It,
    #[derive(Serialize, Deserialize)]
    struct It {}
}

same_as_without_slot! { tuple_struct_keeps_its_length, "[5,6]", It,
    #[derive(Serialize, Deserialize)]
    struct It(u8, #[serde(default)] u8);
}

same_as_without_slot! { transparent_named_struct_is_its_field, "5", It,
    #[derive(Serialize, Deserialize)]
    #[serde(transparent)]
    struct It { value: u8 }
}

same_as_without_slot! { transparent_newtype_is_its_field, "5", It,
    #[derive(Serialize, Deserialize)]
    #[serde(transparent)]
    struct It(u8);
}

same_as_without_slot! { derives_may_be_under_cfg_attr, "5", It,
    #[cfg_attr(test, derive(Serialize), cfg_attr(test, derive(Deserialize)))]
    #[cfg_attr(test, serde(rename = "Renamed"))]
    struct It(u8);
}

same_as_without_slot! { flattened_fields_stay_flat, r#"{"a":1,"b":2}"#, It,
    #[derive(Serialize, Deserialize)]
    struct It { a: u8, #[serde(flatten)] rest: std::collections::BTreeMap<String, u8> }
}

same_as_without_slot! { struct_wide_default_works_beside_drop, r#"{"value":5}"#, It,
    #[derive(Default, Serialize, Deserialize)]
    #[serde(default)]
    struct It { value: u8 }
    impl Drop for It {
        fn drop(&mut self) {}
    }
}

same_as_without_slot! { newtype_may_convert_through_another_type, "5", It,
    #[derive(Clone, Serialize, Deserialize)]
    #[serde(into = "u8")]
    struct It(u8);
    impl From<It> for u8 {
        fn from(it: It) -> u8 {
            it.0.min(5)
        }
    }
}

#[test]
fn newtype_may_borrow_from_its_input() {
    #[weakrefable]
    #[derive(Deserialize)]
    struct Name<'a>(&'a str);
    assert_eq!(from_str::<Name<'_>>(r#""lent""#).unwrap().0, "lent");
}

#[test]
fn derive_that_is_configured_out_leaves_no_trace() {
    #[weakrefable]
    #[cfg_attr(not(test), derive(no_such_crate::Serialize))]
    struct Quiet;
    crate::assert_death_is_reported(weakref_core::new!(Quiet));
}

#[test]
fn slot_attr_puts_attributes_on_the_field() {
    fn as_word<S: serde::Serializer>(_: &Slot, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str("shown")
    }
    #[weakrefable(slot_attr(serde(rename = "slot"), serde(serialize_with = "as_word")))]
    #[derive(Default, Serialize)]
    struct Named {}

    assert_eq!(to_string(&Named::default()).unwrap(), r#"{"slot":"shown"}"#);
}

#[test]
fn declared_slot_is_skipped_by_hand() {
    #[derive(Weakrefable, Serialize, Deserialize)]
    #[serde(transparent)]
    struct Id(
        u8,
        #[weakref]
        #[serde(skip)]
        Slot,
    );
    assert_eq!(round_trip::<Id>("5").as_deref(), Ok("5"));
}

//! Other crates' traits for the slot, so that their derives accept a struct that has one, and for
//! strings and slices in a `Slotted`.
//!
//! To each of those crates a slot holds no data: it takes no bytes, and comes back fresh.

#[allow(unused_imports, reason = "each feature uses some")]
use super::{Slot, Slotted, slotted::slices};

/// Gives a fresh slot, and uses none of the input.
#[cfg(feature = "arbitrary")]
impl<'a> arbitrary::Arbitrary<'a> for Slot {
    fn arbitrary(_input: &mut arbitrary::Unstructured<'a>) -> arbitrary::Result<Self> {
        Ok(Self::new())
    }

    fn size_hint(_depth: usize) -> (usize, Option<usize>) {
        (0, Some(0))
    }
}

#[cfg(feature = "rkyv")]
const _: () = {
    use std::cmp::Ordering;
    use std::marker::PhantomData;

    use rkyv::rancor::Fallible;

    // Not `()`: giving that the comparisons below would upset inference in other code. The
    // `fn` keeps the slot's auto traits out of the archive.
    type Archived = PhantomData<fn() -> Slot>;

    /// Takes no room in the archive.
    impl rkyv::Archive for Slot {
        type Archived = Archived;
        type Resolver = ();

        fn resolve(&self, (): (), _out: rkyv::Place<Archived>) {}
    }

    impl<S: Fallible + ?Sized> rkyv::Serialize<S> for Slot {
        fn serialize(&self, _serializer: &mut S) -> Result<(), S::Error> {
            Ok(())
        }
    }

    impl<D: Fallible + ?Sized> rkyv::Deserialize<Slot, D> for Archived {
        fn deserialize(&self, _deserializer: &mut D) -> Result<Slot, D::Error> {
            Ok(Slot::new())
        }
    }

    /// Serves `#[rkyv(compare(PartialEq))]`.
    impl PartialEq<Slot> for Archived {
        fn eq(&self, _slot: &Slot) -> bool {
            true
        }
    }

    /// Serves `#[rkyv(compare(PartialOrd))]`.
    impl PartialOrd<Slot> for Archived {
        fn partial_cmp(&self, _slot: &Slot) -> Option<Ordering> {
            Some(Ordering::Equal)
        }
    }
};

/// Does nothing: the slot holds no secret, and the object has not died.
#[cfg(feature = "zeroize")]
impl zeroize::Zeroize for Slot {
    fn zeroize(&mut self) {}
}

/// Reads a `Slotted<$value>` as an `$owned`. serde and borsh read an `Arc` or an `Rc` through a `Box`,
/// which is also the only pointer that the orphan rule allows here.
macro_rules! stored_as {
    ([$($item:ident)?] $value:ty, $owned:ty, $boxed:path) => {
        #[cfg(feature = "serde")]
        impl<'de, $($item: serde::Deserialize<'de>)?> serde::Deserialize<'de> for Box<Slotted<$value>> {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                <$owned as serde::Deserialize>::deserialize(deserializer).map($boxed)
            }
        }

        #[cfg(feature = "borsh")]
        impl<$($item: borsh::BorshSerialize)?> borsh::BorshSerialize for Slotted<$value> {
            fn serialize<W: borsh::io::Write>(&self, writer: &mut W) -> borsh::io::Result<()> {
                <$value as borsh::BorshSerialize>::serialize(self, writer)
            }
        }

        #[cfg(feature = "borsh")]
        impl<$($item: borsh::BorshDeserialize)?> borsh::BorshDeserialize for Box<Slotted<$value>> {
            fn deserialize_reader<R: borsh::io::Read>(reader: &mut R) -> borsh::io::Result<Self> {
                <$owned as borsh::BorshDeserialize>::deserialize_reader(reader).map($boxed)
            }
        }
    };
}

stored_as!([] str, String, slices::boxed_str);
stored_as!([T][T], Vec<T>, slices::boxed_slice);

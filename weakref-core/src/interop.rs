//! Other crates' traits for the slot, so that their derives accept a struct that has one, and for
//! strings and slices in a `Slotted`.
//!
//! To each of those crates a slot holds no data: it takes no bytes, and comes back fresh.

#[cfg(any(feature = "borsh", feature = "serde"))]
use crate::slotted_slice::BoxUp;

/// For the slots' `borsh(skip)`. They derive borsh's traits, because only a derived impl tells borsh
/// that it reads no bytes, and borsh must know that to refuse a huge list of empty structs.
#[cfg(feature = "borsh")]
impl<F: crate::flavour::Flavour> Default for crate::engine::slot::RawSlot<F> {
    fn default() -> Self {
        Self::new()
    }
}

macro_rules! holds_no_data {
    ($slot:ty) => {
        /// Gives a fresh slot, and uses none of the input.
        #[cfg(feature = "arbitrary")]
        impl<'a> arbitrary::Arbitrary<'a> for $slot {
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
            type Archived = PhantomData<fn() -> $slot>;

            /// Takes no room in the archive.
            impl rkyv::Archive for $slot {
                type Archived = Archived;
                type Resolver = ();

                fn resolve(&self, (): (), _out: rkyv::Place<Archived>) {}
            }

            impl<S: Fallible + ?Sized> rkyv::Serialize<S> for $slot {
                fn serialize(&self, _serializer: &mut S) -> Result<(), S::Error> {
                    Ok(())
                }
            }

            impl<D: Fallible + ?Sized> rkyv::Deserialize<$slot, D> for Archived {
                fn deserialize(&self, _deserializer: &mut D) -> Result<$slot, D::Error> {
                    Ok(<$slot>::new())
                }
            }

            /// Serves `#[rkyv(compare(PartialEq))]`.
            impl PartialEq<$slot> for Archived {
                fn eq(&self, _slot: &$slot) -> bool {
                    true
                }
            }

            /// Serves `#[rkyv(compare(PartialOrd))]`.
            impl PartialOrd<$slot> for Archived {
                fn partial_cmp(&self, _slot: &$slot) -> Option<Ordering> {
                    Some(Ordering::Equal)
                }
            }
        };

        /// Does nothing: the slot holds no secret, and the object has not died.
        #[cfg(feature = "zeroize")]
        impl zeroize::Zeroize for $slot {
            fn zeroize(&mut self) {}
        }
    };
}

holds_no_data!(crate::Slot);
holds_no_data!(crate::local::Slot);

/// Reads a `Slotted<$value>` as an `$owned`. serde and borsh read an `Arc` or an `Rc` through a `Box`,
/// which is also the only pointer that the orphan rule allows here.
macro_rules! stored_as {
    ($slotted:ty, [$($item:ident)?] $value:ty, $owned:ty) => {
        #[cfg(feature = "serde")]
        impl<'de, $($item: serde::Deserialize<'de>)?> serde::Deserialize<'de> for Box<$slotted> {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                <$owned as serde::Deserialize>::deserialize(deserializer).map(BoxUp::box_up)
            }
        }

        #[cfg(feature = "borsh")]
        impl<$($item: borsh::BorshSerialize)?> borsh::BorshSerialize for $slotted {
            fn serialize<W: borsh::io::Write>(&self, writer: &mut W) -> borsh::io::Result<()> {
                <$value as borsh::BorshSerialize>::serialize(self, writer)
            }
        }

        #[cfg(feature = "borsh")]
        impl<$($item: borsh::BorshDeserialize)?> borsh::BorshDeserialize for Box<$slotted> {
            fn deserialize_reader<R: borsh::io::Read>(reader: &mut R) -> borsh::io::Result<Self> {
                <$owned as borsh::BorshDeserialize>::deserialize_reader(reader).map(BoxUp::box_up)
            }
        }
    };
}

stored_as!(crate::Slotted<str>, [] str, String);
stored_as!(crate::Slotted<[T]>, [T][T], Vec<T>);
stored_as!(crate::local::Slotted<str>, [] str, String);
stored_as!(crate::local::Slotted<[T]>, [T][T], Vec<T>);

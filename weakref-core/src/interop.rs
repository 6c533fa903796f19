//! Other crates' traits for the slot, so that their derives accept a struct that has one.
//!
//! To each of them a slot holds no data: it takes no bytes, and comes back fresh.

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

        /// Writes nothing.
        #[cfg(feature = "borsh")]
        impl borsh::BorshSerialize for $slot {
            fn serialize<W: borsh::io::Write>(&self, _writer: &mut W) -> borsh::io::Result<()> {
                Ok(())
            }
        }

        /// Gives a fresh slot, and reads nothing.
        #[cfg(feature = "borsh")]
        impl borsh::BorshDeserialize for $slot {
            fn deserialize_reader<R: borsh::io::Read>(_reader: &mut R) -> borsh::io::Result<Self> {
                Ok(Self::new())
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

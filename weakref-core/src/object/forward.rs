//! The traits by which a `Slotted` of either flavour passes for its value. `Deref` does not pass
//! them on, and a `Proxy<Slotted<T>>` needs them in order to offer them.

macro_rules! slotted_formats {
    ($slotted:ident: $($format:ident)*) => {$(
        impl<T: fmt::$format + ?Sized> fmt::$format for $slotted<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.value().fmt(f)
            }
        }
    )*};
}
pub(crate) use slotted_formats;

macro_rules! slotted_borrows {
    ($slotted:ident: $($owned:ty => $borrowed:ty),*) => {$(
        impl Borrow<$borrowed> for $slotted<$owned> {
            #[inline]
            fn borrow(&self) -> &$borrowed {
                self.0.value()
            }
        }
    )*};
}
pub(crate) use slotted_borrows;

macro_rules! acts_as_its_value {
    ($slotted:ident) => {
        const _: () = {
            use std::borrow::Borrow;
            use std::ffi::{CStr, CString, OsStr, OsString};
            use std::io::{self, Read, Seek, SeekFrom, Write};
            use std::ops::{Deref, DerefMut};
            use std::path::{Path, PathBuf};
            use std::{fmt, ops};

            use crate::object::by_ref::ByRef;
            use crate::object::forward::{slotted_borrows, slotted_formats};

            slotted_formats!($slotted: Debug Display Binary Octal LowerHex UpperHex LowerExp UpperExp);

            impl<T> From<T> for $slotted<T> {
                fn from(value: T) -> Self {
                    Self::new(value)
                }
            }

            impl<T: ?Sized> Deref for $slotted<T> {
                type Target = T;

                #[inline]
                fn deref(&self) -> &T {
                    self.0.value()
                }
            }

            impl<T: ?Sized> DerefMut for $slotted<T> {
                #[inline]
                fn deref_mut(&mut self) -> &mut T {
                    self.0.value_mut()
                }
            }

            impl<T: ?Sized> AsRef<T> for $slotted<T> {
                fn as_ref(&self) -> &T {
                    self.0.value()
                }
            }

            impl<T: ?Sized> Borrow<T> for $slotted<T> {
                #[inline]
                fn borrow(&self) -> &T {
                    self.0.value()
                }
            }

            slotted_borrows!($slotted: String => str, PathBuf => Path, OsString => OsStr, CString => CStr);

            impl<T> Borrow<[T]> for $slotted<Vec<T>> {
                #[inline]
                fn borrow(&self) -> &[T] {
                    self.0.value()
                }
            }

            impl<T: ops::Index<I> + ?Sized, I> ops::Index<I> for $slotted<T> {
                type Output = T::Output;

                fn index(&self, index: I) -> &T::Output {
                    &self.0.value()[index]
                }
            }

            impl<T: ops::IndexMut<I> + ?Sized, I> ops::IndexMut<I> for $slotted<T> {
                fn index_mut(&mut self, index: I) -> &mut T::Output {
                    &mut self.0.value_mut()[index]
                }
            }

            impl<'a, T: ?Sized> IntoIterator for &'a $slotted<T>
            where
                ByRef<'a, T>: IntoIterator,
            {
                type Item = <ByRef<'a, T> as IntoIterator>::Item;
                type IntoIter = <ByRef<'a, T> as IntoIterator>::IntoIter;

                fn into_iter(self) -> Self::IntoIter {
                    self.0.value().into_iter()
                }
            }

            impl<'a, T: ?Sized> Read for &'a $slotted<T>
            where
                ByRef<'a, T>: Read,
            {
                fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
                    self.0.value().read(buffer)
                }
            }

            impl<'a, T: ?Sized> Write for &'a $slotted<T>
            where
                ByRef<'a, T>: Write,
            {
                fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
                    self.0.value().write(bytes)
                }

                fn flush(&mut self) -> io::Result<()> {
                    self.0.value().flush()
                }
            }

            impl<'a, T: ?Sized> Seek for &'a $slotted<T>
            where
                ByRef<'a, T>: Seek,
            {
                fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
                    self.0.value().seek(position)
                }
            }

            #[cfg(feature = "serde")]
            impl<T: serde::Serialize + ?Sized> serde::Serialize for $slotted<T> {
                fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                    self.0.value().serialize(serializer)
                }
            }

            #[cfg(feature = "serde")]
            impl<'de, T: serde::Deserialize<'de>> serde::Deserialize<'de> for $slotted<T> {
                fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                    T::deserialize(deserializer).map(Self::new)
                }
            }
        };
    };
}
pub(crate) use acts_as_its_value;

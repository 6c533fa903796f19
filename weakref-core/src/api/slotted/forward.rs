//! The traits by which a `Slotted` passes for its value. `Deref` does not pass
//! them on, and a `Proxy<Slotted<T>>` needs them in order to offer them.

use std::borrow::Borrow;
use std::ffi::{CStr, CString, OsStr, OsString};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::{Deref, DerefMut};
use std::path::{Path, PathBuf};
use std::{fmt, ops};

use super::Slotted;
use crate::by_ref::ByRef;
use crate::callable::{Callable, Method};

macro_rules! formats {
    ($($format:ident)*) => {$(
        impl<T: fmt::$format + ?Sized> fmt::$format for Slotted<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                T::fmt(self, f)
            }
        }
    )*};
}

macro_rules! borrows {
    ($(impl[$($generics:tt)*] $owned:ty => $borrowed:ty),*) => {$(
        impl<$($generics)*> Borrow<$borrowed> for Slotted<$owned> {
            fn borrow(&self) -> &$borrowed {
                &self.0.value
            }
        }
    )*};
}

formats!(Debug Display Binary Octal LowerHex UpperHex LowerExp UpperExp);

impl<T> From<T> for Slotted<T> {
    fn from(value: T) -> Self {
        Self::new(value)
    }
}

impl<T: ?Sized> Deref for Slotted<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0.value
    }
}

impl<T: ?Sized> DerefMut for Slotted<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0.value
    }
}

impl<T: ?Sized> AsRef<T> for Slotted<T> {
    fn as_ref(&self) -> &T {
        &self.0.value
    }
}

borrows!(impl[T: ?Sized] T => T, impl[T] Vec<T> => [T], impl[] String => str);
borrows!(impl[] PathBuf => Path, impl[] OsString => OsStr, impl[] CString => CStr);

impl<T: ops::Index<I> + ?Sized, I> ops::Index<I> for Slotted<T> {
    type Output = T::Output;

    fn index(&self, index: I) -> &T::Output {
        &self.0.value[index]
    }
}

impl<T: ops::IndexMut<I> + ?Sized, I> ops::IndexMut<I> for Slotted<T> {
    fn index_mut(&mut self, index: I) -> &mut T::Output {
        &mut self.0.value[index]
    }
}

impl<'a, T: ?Sized> IntoIterator for &'a Slotted<T>
where
    ByRef<'a, T>: IntoIterator,
{
    type Item = <ByRef<'a, T> as IntoIterator>::Item;
    type IntoIter = <ByRef<'a, T> as IntoIterator>::IntoIter;

    fn into_iter(self) -> Self::IntoIter {
        (&*self.0.value).into_iter()
    }
}

macro_rules! streams {
    ($($io:ident { $(fn $method:ident($($arg:ident: $ty:ty)?) -> $output:ty;)* })*) => {$(
        impl<'a, T: ?Sized> $io for &'a Slotted<T>
        where
            ByRef<'a, T>: $io,
        {
            $(fn $method(&mut self $(, $arg: $ty)?) -> io::Result<$output> {
                (&*self.0.value).$method($($arg)?)
            })*
        }
    )*};
}

streams! {
    Read { fn read(buffer: &mut [u8]) -> usize; }
    Write { fn write(bytes: &[u8]) -> usize; fn flush() -> (); }
    Seek { fn seek(position: SeekFrom) -> u64; }
}

#[cfg(feature = "serde")]
impl<T: serde::Serialize + ?Sized> serde::Serialize for Slotted<T> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        T::serialize(self, serializer)
    }
}

#[cfg(feature = "serde")]
impl<'de, T: serde::Deserialize<'de>> serde::Deserialize<'de> for Slotted<T> {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        T::deserialize(deserializer).map(Self::new)
    }
}

impl<G: Callable<Args> + ?Sized, Args> Callable<Args> for Slotted<G> {
    type Output = G::Output;

    fn call_with(&self, args: Args) -> G::Output {
        (**self).call_with(args)
    }
}

impl<G: Method<T, Args> + ?Sized, T: ?Sized, Args> Method<T, Args> for Slotted<G> {
    type Output = G::Output;

    fn call_on(&self, receiver: &T, args: Args) -> G::Output {
        (**self).call_on(receiver, args)
    }
}

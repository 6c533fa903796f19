//! Traits that `Deref` does not pass on, and that a `Proxy<Slotted<T>>` needs in order to offer them.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::{fmt, ops};

use super::Slotted;
use crate::by_ref::ByRef;
use crate::proxy::for_each_binary_operator;

macro_rules! formats {
    ($($format:ident)*) => {$(
        impl<T: fmt::$format + ?Sized> fmt::$format for Slotted<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.value.fmt(f)
            }
        }
    )*};
}

formats!(Debug Display Binary Octal LowerHex UpperHex LowerExp UpperExp);

macro_rules! binary_operator {
    ($operator:ident $method:ident) => {
        impl<'a, T: ?Sized, Rhs> ops::$operator<Rhs> for &'a Slotted<T>
        where
            ByRef<'a, T>: ops::$operator<Rhs>,
        {
            type Output = <ByRef<'a, T> as ops::$operator<Rhs>>::Output;

            fn $method(self, rhs: Rhs) -> Self::Output {
                ops::$operator::$method(&self.value, rhs)
            }
        }
    };
}

for_each_binary_operator!(binary_operator);

macro_rules! unary_operators {
    ($($operator:ident $method:ident),*) => {$(
        impl<'a, T: ?Sized> ops::$operator for &'a Slotted<T>
        where
            ByRef<'a, T>: ops::$operator,
        {
            type Output = <ByRef<'a, T> as ops::$operator>::Output;

            fn $method(self) -> Self::Output {
                ops::$operator::$method(&self.value)
            }
        }
    )*};
}

unary_operators!(Neg neg, Not not);

impl<T: ops::Index<I> + ?Sized, I> ops::Index<I> for Slotted<T> {
    type Output = T::Output;

    fn index(&self, index: I) -> &T::Output {
        &self.value[index]
    }
}

impl<T: ops::IndexMut<I> + ?Sized, I> ops::IndexMut<I> for Slotted<T> {
    fn index_mut(&mut self, index: I) -> &mut T::Output {
        &mut self.value[index]
    }
}

impl<'a, T: ?Sized> IntoIterator for &'a Slotted<T>
where
    ByRef<'a, T>: IntoIterator,
{
    type Item = <ByRef<'a, T> as IntoIterator>::Item;
    type IntoIter = <ByRef<'a, T> as IntoIterator>::IntoIter;

    fn into_iter(self) -> Self::IntoIter {
        self.value.into_iter()
    }
}

impl<'a, T: ?Sized> Read for &'a Slotted<T>
where
    ByRef<'a, T>: Read,
{
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        (&self.value).read(buffer)
    }
}

impl<'a, T: ?Sized> Write for &'a Slotted<T>
where
    ByRef<'a, T>: Write,
{
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        (&self.value).write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        (&self.value).flush()
    }
}

impl<'a, T: ?Sized> Seek for &'a Slotted<T>
where
    ByRef<'a, T>: Seek,
{
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        (&self.value).seek(position)
    }
}

#[cfg(feature = "serde")]
impl<T: serde::Serialize + ?Sized> serde::Serialize for Slotted<T> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.value.serialize(serializer)
    }
}

#[cfg(feature = "serde")]
impl<'de, T: serde::Deserialize<'de>> serde::Deserialize<'de> for Slotted<T> {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        T::deserialize(deserializer).map(Self::new)
    }
}

//! I/O through a proxy. A call that loops holds the object throughout, so a death cannot cut it short.

use std::io::{self, Read, Seek, SeekFrom, Write};

use super::{Proxy, Weakrefable};

macro_rules! forward {
    ($($io:ident { $(fn $method:ident($($arg:ident: $ty:ty)?) -> $output:ty;)* })*) => {$(
        impl<T: Weakrefable + ?Sized> $io for Proxy<T>
        where
            for<'a> &'a T: $io,
        {
            $(fn $method(&mut self $(, $arg: $ty)?) -> io::Result<$output> {
                self.with(|mut object| $io::$method(&mut object $(, $arg)?))?
            })*
        }
    )*};
}

forward! {
    Read {
        fn read(buffer: &mut [u8]) -> usize;
        fn read_exact(buffer: &mut [u8]) -> ();
        fn read_to_end(buffer: &mut Vec<u8>) -> usize;
        fn read_to_string(buffer: &mut String) -> usize;
    }
    Write {
        fn write(bytes: &[u8]) -> usize;
        fn write_all(bytes: &[u8]) -> ();
        fn write_fmt(text: std::fmt::Arguments<'_>) -> ();
        fn flush() -> ();
    }
    Seek {
        fn seek(position: SeekFrom) -> u64;
    }
}

//! I/O through a proxy. A call that loops holds the object throughout, so a death cannot cut it short.

macro_rules! proxy_io {
    ($proxy:ident, $weakrefable:ident) => {
        proxy_io!($proxy, $weakrefable, Read {
            fn read(buffer: &mut [u8]) -> usize;
            fn read_exact(buffer: &mut [u8]) -> ();
            fn read_to_end(buffer: &mut Vec<u8>) -> usize;
            fn read_to_string(buffer: &mut String) -> usize;
        });
        proxy_io!($proxy, $weakrefable, Write {
            fn write(bytes: &[u8]) -> usize;
            fn write_all(bytes: &[u8]) -> ();
            fn write_fmt(text: std::fmt::Arguments<'_>) -> ();
            fn flush() -> ();
        });
        proxy_io!($proxy, $weakrefable, Seek {
            fn seek(position: std::io::SeekFrom) -> u64;
        });
    };
    (
        $proxy:ident, $weakrefable:ident,
        $io:ident { $(fn $method:ident($($arg:ident: $ty:ty)?) -> $output:ty;)* }
    ) => {
        impl<T: $weakrefable + ?Sized> std::io::$io for $proxy<T>
        where
            for<'a> &'a T: std::io::$io,
        {
            $(fn $method(&mut self $(, $arg: $ty)?) -> std::io::Result<$output> {
                self.with(|mut object| std::io::$io::$method(&mut object $(, $arg)?))?
            })*
        }
    };
}
pub(crate) use proxy_io;

//! Formatting through a proxy, which never fails.

use std::fmt::{self, Alignment, Write};

use super::Proxy;

macro_rules! formats {
    ($($format:ident)*) => {$(
        impl<T: fmt::$format + ?Sized> fmt::$format for Proxy<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.with(|object| object.fmt(f)).unwrap_or_else(|_| pad_dead(f))
            }
        }
    )*};
}

formats!(Display Binary Octal LowerHex UpperHex LowerExp UpperExp);

/// Like `Formatter::pad`, but a precision was meant for the object's digits and must not cut the
/// word short. With one, the default is a number's alignment.
fn pad_dead(f: &mut fmt::Formatter<'_>) -> fmt::Result {
    const WORD: &str = "<dead>";

    let padding = f.width().unwrap_or(0).saturating_sub(WORD.len());
    let before = match (f.align(), f.precision()) {
        (Some(Alignment::Left), _) | (None, None) => 0,
        (Some(Alignment::Center), _) => padding / 2,
        (Some(Alignment::Right), _) | (None, Some(_)) => padding,
    };
    let fill = f.fill();
    (0..before).try_for_each(|_| f.write_char(fill))?;
    f.write_str(WORD)?;
    (before..padding).try_for_each(|_| f.write_char(fill))
}

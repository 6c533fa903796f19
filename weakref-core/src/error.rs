use std::error::Error;
use std::{fmt, io};

/// The object behind a weak reference has been dropped.
///
/// ```
/// use std::sync::Arc;
/// use weakref_core::{Proxy, ReferenceError, Slotted};
///
/// let proxy = Proxy::new(&Arc::new(Slotted::new("brief")));
/// assert_eq!(proxy.with(|text| text.len()), Err(ReferenceError));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct ReferenceError;

impl fmt::Display for ReferenceError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the object behind this weak reference has been dropped")
    }
}

impl Error for ReferenceError {}

/// The kind is [`io::ErrorKind::Other`], and [`io::Error::downcast`] gives the error back.
impl From<ReferenceError> for io::Error {
    fn from(error: ReferenceError) -> Self {
        Self::other(error)
    }
}

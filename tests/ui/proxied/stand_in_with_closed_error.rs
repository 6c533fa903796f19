//! The error must be able to hold a `ReferenceError`.

use weakref_core::proxied;

#[proxied(impl_trait)]
trait Store {
    fn load(&self) -> Result<u8, std::fmt::Error>;
}

fn main() {}

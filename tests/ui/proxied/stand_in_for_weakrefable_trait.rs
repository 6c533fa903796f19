//! A proxy has no slot of its own.

use weakref_core::proxied;

#[proxied(impl_trait)]
trait Store: weakref_core::Weakrefable {
    fn load(&self) -> std::io::Result<u8>;
}

fn main() {}

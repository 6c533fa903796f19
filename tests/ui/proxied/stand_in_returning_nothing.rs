//! A stand-in must be able to report a death.

use weakref_core::proxied;

#[proxied(impl_trait)]
trait Store {
    fn flush(&self);
}

fn main() {}

//! The proxy needs a body for every method.

use weakref_core::proxied;

#[proxied(impl_trait)]
trait Store {
    #[proxied(skip)]
    fn len(&self) -> usize;
}

fn main() {}

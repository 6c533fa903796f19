//! `Self` differs between the proxy and its referent.

use weakref_core::proxied;

#[proxied(impl_trait)]
trait Store {
    fn merge(&self, other: &Self) -> std::io::Result<()>;
}

fn main() {}

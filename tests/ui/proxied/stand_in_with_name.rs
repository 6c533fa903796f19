//! There is no extension trait to name.

use weakref_core::proxied;

#[proxied(impl_trait, name = StoreExt)]
trait Store {
    fn load(&self) -> std::io::Result<u8>;
}

fn main() {}

//! Generated code holds no `unsafe`.

use weakref_core::proxied;

#[proxied(impl_trait)]
unsafe trait Store {
    fn load(&self) -> std::io::Result<u8>;
}

fn main() {}

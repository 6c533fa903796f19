//! Only a callable's proxy can be called.

use weakref_core::{CallableProxy, new, weakrefable};

#[weakrefable]
struct Image;

fn main() {
    let _ = CallableProxy::new(&new!(Image)).call(());
}

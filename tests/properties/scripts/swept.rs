//! The collections that are swept. They ignore the slots that the scripts' objects have.

macro_rules! impl_collection {
    ($($name:ident),*) => {$(
        impl Collection for $name {
            fn swept(&self) -> Option<&dyn Sweep> {
                Some(self)
            }
        }

        impl Sweep for $name {
            fn sweep(&self) {
                self.sweep();
            }
        }
    )*};
}

#[path = "adapters/mod.rs"]
mod adapters;

use weakref_collections::swept as policy;

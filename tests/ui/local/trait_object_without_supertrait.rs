//! A local trait object needs the local supertrait.

use std::rc::Rc;

trait Plugin {}

fn watch(plugin: &Rc<dyn Plugin>) {
    let _ = weakref_core::local::Ref::new(plugin);
}

fn main() {}

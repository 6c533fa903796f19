//! The four kinds of pointer that are measured: `Arc` and `Rc`, with a slot and without.

use std::rc::Rc;
use std::sync::Arc;

use weakref_core::weakrefable;

use crate::caches::{Object, object};

/// A value with a local slot and eight bytes of its own.
#[weakrefable(local)]
#[derive(Hash, PartialEq, Eq)]
pub struct LocalObject(pub u64);

#[inline]
pub fn local_object(payload: u64) -> Rc<LocalObject> {
    weakref_core::local::new!(LocalObject(payload))
}

/// A strong pointer to a value that carries a number.
pub trait Numbered: 'static {
    fn numbered(number: u64) -> Self;
    fn number(&self) -> u64;
}

macro_rules! numbered {
    ($pointer:ty, $make:expr, |$this:ident| $number:expr) => {
        impl Numbered for $pointer {
            #[inline]
            fn numbered(number: u64) -> Self {
                $make(number)
            }

            #[inline]
            fn number(&self) -> u64 {
                let $this = self;
                $number
            }
        }
    };
}

numbered!(Arc<Object>, object, |this| this.0);
numbered!(Rc<LocalObject>, local_object, |this| this.0);
numbered!(Arc<u64>, Arc::new, |this| **this);
numbered!(Rc<u64>, Rc::new, |this| **this);

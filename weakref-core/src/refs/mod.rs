//! Weak references and weak methods. The `raw_` modules hold the logic of both flavours.

pub(crate) mod callable;
pub(crate) mod error;
pub(crate) mod keyed_ref;
pub(crate) mod raw_method;
pub(crate) mod raw_ref;
pub(crate) mod ref_swap;
pub(crate) mod reference;
pub(crate) mod weak_method;

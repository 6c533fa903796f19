//! Ways to hear of a death without holding a ref: finalizers, `dropped` and the queue.

pub(crate) mod dropped;
pub(crate) mod exit;
pub(crate) mod finalizer;
pub(crate) mod latch;
pub(crate) mod raw_finalizer;
pub(crate) mod reference_queue;
mod registry;
mod serial;
mod thread_registry;

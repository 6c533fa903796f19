//! weakref-collections

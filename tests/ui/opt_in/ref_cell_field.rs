//! A tree on one thread is told of `local`, once, however it is used.

use std::cell::RefCell;
use std::sync::Arc;

use weakref_core::{Ref, weakrefable};

#[weakrefable]
struct Node {
    parent: Option<Ref<Node>>,
    children: RefCell<Vec<Arc<Node>>>,
}

fn watch(node: &Arc<Node>) -> Ref<Node> {
    Ref::new(node)
}

fn main() {}

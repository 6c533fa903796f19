//! What a slot holds once it has more than one registration.
//!
//! Nodes point back at their list, so a ref can cancel itself without reaching the object. The
//! list's lock is taken after a collection's lock and the slot's word, and runs no user code.

use std::collections::HashSet;
use std::mem;
use std::sync::Arc;

use super::sharing_key;
use crate::raw::cell::{Registration, RegistrationKey};
use crate::raw::node::{AnyHandle, Link};
use crate::raw::word::Contents;
use crate::sync::{BuildNumberHasher, Mutex, is_sparse, lock};
use crate::{AnyRef, RefKind};

pub(crate) type Entries = HashSet<Registration, BuildNumberHasher>;

#[derive(Default)]
#[repr(align(8))]
pub(crate) struct List(Mutex<Members>);

#[derive(Default)]
struct Members {
    entries: Entries,
    /// Oldest first. A cancelled node leaves a gap, and gaps close when they are the majority.
    nodes: Vec<Option<Link>>,
    node_count: usize,
    /// Where the newest shared node of each kind and type is.
    shared: Vec<usize>,
}

impl List {
    pub(crate) fn holding(contents: Contents) -> Arc<Self> {
        if let Contents::List(list) = contents {
            return list;
        }
        let list = Arc::<Self>::default();
        match contents {
            Contents::Entry(entry) => _ = list.add_entry(entry),
            Contents::Node(link) => list.add_node(link),
            Contents::Empty | Contents::List(_) => {}
        }
        list
    }

    pub(super) fn add_entry(&self, entry: Registration) -> bool {
        lock(&self.0).entries.insert(entry)
    }

    /// Also tells whether the list is now empty.
    pub(super) fn remove_entry(&self, key: RegistrationKey) -> (Option<Registration>, bool) {
        let Members { entries, node_count, .. } = &mut *lock(&self.0);
        let removed = entries.take(&key);
        if is_sparse(entries.len(), entries.capacity()) {
            entries.shrink_to(entries.len() * 2);
        }
        (removed, entries.is_empty() && *node_count == 0)
    }

    pub(super) fn add_node(self: &Arc<Self>, mut link: Link) {
        let members = &mut *lock(&self.0);
        if !link.join(self) {
            return;
        }
        let position = members.nodes.len();
        link.set_position(position);
        if let key @ Some(_) = sharing_key(&link) {
            let nodes = &members.nodes;
            members.shared.retain(|&other| nodes[other].as_ref().and_then(sharing_key) != key);
            members.shared.push(position);
        }
        members.nodes.push(Some(link));
        members.node_count += 1;
    }

    /// Does nothing if a death has taken the node's link.
    pub(crate) fn remove_node(&self, node: &AnyHandle) {
        let members = &mut *lock(&self.0);
        let position = node.position();
        let place = members.nodes.get_mut(position);
        if place.and_then(|place| place.take_if(|link| link.is_for(node))).is_none() {
            return;
        }
        members.node_count -= 1;
        members.shared.retain(|&other| other != position);
        if members.node_count * 2 < members.nodes.len() {
            members.close_gaps();
        }
    }

    pub(super) fn find_shared(
        &self,
        reuse: impl Fn(&Link) -> Option<AnyHandle>,
    ) -> Option<AnyHandle> {
        let members = lock(&self.0);
        members
            .shared
            .iter()
            .filter_map(|&position| members.nodes[position].as_ref())
            .find_map(reuse)
    }

    pub(super) fn count(&self) -> usize {
        let members = lock(&self.0);
        members.node_count + members.entries.iter().filter(|entry| entry.is_open()).count()
    }

    /// Shared refs, shared proxies, other nodes newest first, and then entries.
    pub(super) fn describe(&self) -> Vec<AnyRef> {
        let members = lock(&self.0);
        let mut links: Vec<&Link> = members.nodes.iter().rev().flatten().collect();
        links.sort_by_key(|link| {
            let role = link.role();
            (!role.is_shared, role.is_shared && role.kind == RefKind::Proxy)
        });
        let entries = members.entries.iter().filter_map(AnyRef::of_entry);
        links.into_iter().filter_map(AnyRef::of_node).chain(entries).collect()
    }

    /// Takes everything out. The nodes come newest first.
    pub(crate) fn drain(&self) -> (Entries, impl Iterator<Item = Link> + use<>) {
        let Members { entries, nodes, .. } = mem::take(&mut *lock(&self.0));
        (entries, nodes.into_iter().rev().flatten())
    }
}

impl Members {
    fn close_gaps(&mut self) {
        let mut kept = 0;
        for old in 0..self.nodes.len() {
            let Some(link) = self.nodes[old].take() else { continue };
            link.set_position(kept);
            if let Some(position) = self.shared.iter_mut().find(|position| **position == old) {
                *position = kept;
            }
            self.nodes[kept] = Some(link);
            kept += 1;
        }
        self.nodes.truncate(kept);
        if is_sparse(kept, self.nodes.capacity()) {
            self.nodes.shrink_to(kept * 2);
        }
    }
}

//! What a slot holds once it has more than one registration.
//!
//! Nodes point back at their list, so a ref can cancel itself without reaching the object. The
//! list's lock is taken after a collection's lock and the slot's word, and runs no user code.

use std::any::TypeId;
use std::cmp::Reverse;
use std::collections::HashSet;
use std::mem;

use crate::flavour::Flavour;
use crate::platform::containers::{BuildNumberHasher, is_sparse};
use crate::raw::lock::Mutex;
use crate::raw::node::{self, Home};
use crate::raw::registration::{Registration, Timing};
use crate::raw::role::RefKind;
use crate::raw::word;
use crate::schedule::{NoticeKey, defer};

pub(crate) type AnyHandle<F> = node::AnyHandle<List<F>>;
pub(crate) type Handle<F, H> = node::Handle<List<F>, H>;
pub(crate) type Link<F> = node::Link<List<F>>;
pub(super) type Occupancy<F> = word::Occupancy<List<F>>;
pub(super) type Entries<F> = HashSet<Registration<F>, BuildNumberHasher>;

#[repr(align(8))]
pub(crate) struct List<F: Flavour>(Mutex<F, Members<F>>);

#[derive(Default)]
struct Members<F: Flavour> {
    entries: Entries<F>,
    /// Where the slot was when an entry was last added through it, or zero.
    address: usize,
    /// How many entries the last move left, because their collections hear only of a death.
    unmoved: usize,
    /// In no order, each with the number of nodes that came before it. A node knows its index here.
    nodes: Vec<(u64, Link<F>)>,
    nodes_added: u64,
    /// Where the newest shared node of each kind and type is.
    shared: Vec<usize>,
}

/// One thing that refers to an object weakly. A ref or a proxy comes with a handle.
#[derive(Clone)]
pub(crate) struct Referrer<F: Flavour> {
    pub(crate) kind: RefKind,
    pub(crate) node: Option<AnyHandle<F>>,
}

impl<F: Flavour> Referrer<F> {
    pub(super) fn of_entry(entry: &Registration<F>) -> Option<Self> {
        entry.is_open().then_some(Self { kind: RefKind::Entry, node: None })
    }

    pub(super) fn of_node(link: &Link<F>) -> Option<Self> {
        let kind = link.role().kind;
        match kind {
            RefKind::Ref | RefKind::Proxy => Some(Self { kind, node: Some(link.handle()?) }),
            _ => link.is_wanted().then_some(Self { kind, node: None }),
        }
    }

    pub(crate) fn downcast<H: 'static>(&self, kind: RefKind) -> Option<Handle<F, H>> {
        self.node.as_ref().filter(|_| self.kind == kind)?.clone().downcast()
    }
}

/// What tells one shared node of a slot from another.
pub(super) fn sharing_key<F: Flavour>(link: &Link<F>) -> Option<(RefKind, TypeId)> {
    link.role().is_shared.then(|| (link.role().kind, link.head_type()))
}

impl<F: Flavour> List<F> {
    pub(super) fn holding(occupancy: Occupancy<F>) -> F::Shared<Self> {
        if let Occupancy::List(list) = occupancy {
            return list;
        }
        let list = F::share(Self(Mutex::new(Members::default())));
        match occupancy {
            Occupancy::Entry(entry) => _ = list.0.lock().entries.insert(entry),
            Occupancy::Node(link) => Self::add_node(&list, link),
            Occupancy::Empty | Occupancy::List(_) => {}
        }
        list
    }

    /// Hands back an entry that the list has already.
    ///
    /// If the slot is at a new `address`, its value has left the pointer that the earlier entries name. Those get
    /// their notices, or a loop of `make_mut` and insertion would pile them up.
    pub(super) fn add_entry(
        &self,
        entry: Registration<F>,
        address: usize,
    ) -> Option<Registration<F>> {
        let members = &mut *self.0.lock();
        let duplicate = members.entries.take(&entry.key());
        // A hook's registrar may be on another thread, where no scope would end to give the notices.
        if entry.timing() != Timing::Death
            && ![0, address].contains(&mem::replace(&mut members.address, address))
        {
            members.notify_of_move();
        }
        members.entries.insert(entry);
        duplicate
    }

    /// Also tells whether the list is now empty.
    pub(super) fn remove_entry(&self, key: NoticeKey) -> (Option<Registration<F>>, bool) {
        let Members { entries, unmoved, nodes, .. } = &mut *self.0.lock();
        let removed = entries.take(&key);
        *unmoved = entries.len().min(*unmoved);
        if is_sparse(entries.len(), entries.capacity()) {
            entries.shrink_to(entries.len() * 2);
        }
        (removed, entries.is_empty() && nodes.is_empty())
    }

    pub(super) fn with_entries<R>(&self, read: impl FnOnce(&Entries<F>) -> R) -> R {
        read(&self.0.lock().entries)
    }

    pub(super) fn add_node(list: &F::Shared<Self>, mut link: Link<F>) {
        let members = &mut *list.0.lock();
        if !link.join(list) {
            return;
        }
        let position = members.nodes.len();
        link.set_position(position);
        if let key @ Some(_) = sharing_key(&link) {
            let nodes = &members.nodes;
            members.shared.retain(|&other| sharing_key(&nodes[other].1) != key);
            members.shared.push(position);
        }
        members.nodes.push((members.nodes_added, link));
        members.nodes_added += 1;
    }

    pub(super) fn find_shared(
        &self,
        reuse: impl Fn(&Link<F>) -> Option<AnyHandle<F>>,
    ) -> Option<AnyHandle<F>> {
        let members = self.0.lock();
        members.shared.iter().find_map(|&position| reuse(&members.nodes[position].1))
    }

    pub(super) fn count(&self) -> usize {
        let members = self.0.lock();
        members.nodes.len() + members.entries.iter().filter(|entry| entry.is_open()).count()
    }

    /// Shared refs, shared proxies, other nodes newest first, and then entries.
    pub(super) fn describe(&self) -> Vec<Referrer<F>> {
        let members = self.0.lock();
        let mut nodes = Vec::from_iter(&members.nodes);
        nodes.sort_unstable_by_key(|(earlier, link)| {
            let role = link.role();
            (!role.is_shared, role.is_shared && role.kind == RefKind::Proxy, Reverse(*earlier))
        });
        let entries = members.entries.iter().filter_map(Referrer::of_entry);
        nodes.into_iter().filter_map(|(_, link)| Referrer::of_node(link)).chain(entries).collect()
    }

    /// Takes everything out. The nodes come newest first.
    pub(super) fn drain(&self) -> (Entries<F>, impl Iterator<Item = Link<F>> + use<F>) {
        let Members { entries, mut nodes, .. } = mem::take(&mut *self.0.lock());
        nodes.sort_unstable_by_key(|&(earlier, _)| earlier);
        (entries, nodes.into_iter().rev().map(|(_, link)| link))
    }
}

impl<F: Flavour> Home for List<F> {
    type Flavour = F;

    /// Does nothing if a death has taken the node's link.
    fn remove_node(&self, node: &AnyHandle<F>) {
        let Members { nodes, shared, .. } = &mut *self.0.lock();
        let position = node.position();
        if !nodes.get(position).is_some_and(|(_, link)| link.is_for(node)) {
            return;
        }
        nodes.swap_remove(position);
        shared.retain(|&other| other != position);
        if let Some((_, moved)) = nodes.get(position) {
            moved.set_position(position);
            shared.iter_mut().filter(|it| **it == nodes.len()).for_each(|it| *it = position);
        }
        if is_sparse(nodes.len(), nodes.capacity()) {
            nodes.shrink_to(nodes.len() * 2);
        }
    }

    fn of_entry(entry: Registration<F>) -> F::Shared<Self> {
        Self::holding(Occupancy::Entry(entry))
    }
}

impl<F: Flavour> Members<F> {
    #[cold]
    fn notify_of_move(&mut self) {
        // Waits until there are enough new entries to pay for passing those that stay.
        if self.entries.len() < self.unmoved + self.unmoved / 8 {
            return;
        }
        for entry in mem::take(&mut self.entries) {
            match entry.timing() {
                Timing::DeathOrMove => defer(entry),
                Timing::Death | Timing::Prompt => _ = self.entries.insert(entry),
            }
        }
        self.unmoved = self.entries.len();
    }
}

//! What programs that keep a `Vec` or a set of `Weak`s need. No held type here has a slot or a wrapper.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::{Arc, Mutex, RwLock};

use weakref_collections::swept::{IdentitySet, List, Set};

use crate::support::{Log, race, within_time_limit};

#[test]
fn nodes_are_drained_in_the_order_of_their_creation_while_new_ones_are_made() {
    #[derive(Debug)]
    struct Node {
        height: u32,
    }

    let created = List::new();
    let create = |height| {
        let node = Rc::new(Node { height });
        created.push(&node);
        node
    };
    let mut nodes = Vec::from_iter((0..100).map(create));
    nodes.retain(|node| node.height % 20 == 0);

    let successors = Vec::from_iter(created.drain().map(|node| create(node.height + 1)));
    assert_eq!(Vec::from_iter(successors.iter().map(|node| node.height)), [1, 21, 41, 61, 81]);
    assert_eq!(created, List::from_iter(&successors));
}

#[test]
fn children_are_cleaned_up_in_order_and_one_is_detached_by_identity() {
    struct Scope {
        name: &'static str,
        children: List<Arc<RwLock<Scope>>>,
    }

    fn clean_up(scope: &RwLock<Scope>, order: &mut Vec<&str>) {
        let scope = scope.read().unwrap();
        scope.children.drain().for_each(|child| clean_up(&child, order));
        order.push(scope.name);
    }

    let [root, first, detached, last, leaf] = ["root", "item", "item", "footer", "leaf"]
        .map(|name| Arc::new(RwLock::new(Scope { name, children: List::new() })));
    root.read().unwrap().children.extend([&first, &detached, &last]);
    first.read().unwrap().children.push(&leaf);
    assert!(root.read().unwrap().children.remove(&detached));

    let mut order = Vec::new();
    clean_up(&root, &mut order);
    assert_eq!(order, ["leaf", "item", "footer", "root"]);
}

#[test]
fn newest_snapshot_is_found_and_a_restored_one_moves_to_the_back() {
    struct Snapshot {
        text: Mutex<&'static str>,
    }

    let [draft, edited, scratch] =
        ["draft", "edited", "scratch"].map(|text| Arc::new(Snapshot { text: Mutex::new(text) }));
    let snapshots = List::from_iter([&draft, &edited, &scratch]);
    let newest = || *snapshots.last().unwrap().text.lock().unwrap();

    drop(scratch);
    assert_eq!(newest(), "edited");
    assert!(snapshots.remove(&draft));
    snapshots.push(&draft);
    assert_eq!((newest(), snapshots.len()), ("draft", 2));
}

#[test]
fn one_factory_interns_both_rc_str_and_arc_str() {
    use weakref_collections::swept::Holds;

    fn term<P: Holds<(), Target = str> + for<'a> From<&'a str>>(terms: &Set<P>, text: &str) -> P {
        terms.intern_with(text, P::from)
    }

    let local = Set::<Rc<str>>::new();
    let (first, second) = (term(&local, "name"), term(&local, "name"));
    assert!(Rc::ptr_eq(&first, &second));
    drop((first, second));
    assert!(local.is_empty());

    within_time_limit(|| {
        let shared = Set::<Arc<str>>::new();
        let (here, there) = race(|| term(&shared, "name"), || term(&shared, "name"));
        assert!(Arc::ptr_eq(&here, &there));
    });
}

#[test]
fn implementors_of_a_public_trait_are_called_for_as_long_as_their_owners_keep_them() {
    trait Preloader: Send + Sync {
        fn preload(&self, generation: u32, log: &Log<String>);
    }

    impl Preloader for &'static str {
        fn preload(&self, generation: u32, log: &Log<String>) {
            log.push(format!("{self} {generation}"));
        }
    }

    let [prices, stock] = ["prices", "stock"].map(|name| Arc::new(name) as Arc<dyn Preloader>);
    let (preloaders, log) = (List::from_iter([&prices, &stock]), Log::new());
    let preload = |generation| preloaders.iter().for_each(|each| each.preload(generation, &log));
    preload(1);
    drop(prices);
    std::thread::scope(|scope| scope.spawn(|| preload(2)).join().unwrap());
    assert_eq!(log.take(), ["prices 1", "stock 1", "stock 2"]);
}

#[test]
fn symbols_in_ref_cells_join_and_leave_sets_while_they_are_borrowed() {
    #[derive(Default)]
    struct Symbol {
        is_stale: bool,
        dependents: IdentitySet<Rc<RefCell<Symbol>>>,
    }

    let [module, class, function] = [(); 3].map(|()| Rc::new(RefCell::new(Symbol::default())));
    {
        let module_in_use = module.borrow_mut();
        module_in_use.dependents.extend([&module, &class, &function]);
        assert!(
            !module_in_use.dependents.insert(&class) && module_in_use.dependents.remove(&module)
        );
    }
    drop(function);

    let to_rebuild = module.borrow().dependents.clone();
    to_rebuild.iter().for_each(|symbol| symbol.borrow_mut().is_stale = true);
    assert_eq!(
        (to_rebuild.len(), class.borrow().is_stale, module.borrow().is_stale),
        (1, true, false)
    );
}

//! Deaths and edits while an iterator over a weak map is part of the way through it.

use std::cell::RefCell;

use super::{Object, Ref, Strong, WeakKeyMap, WeakValueMap, object, objects, sorted};

/// Both maps, over the same objects. One leads from each object to its number, and one back.
struct Maps {
    by_object: WeakKeyMap<Object, u32>,
    by_number: WeakValueMap<u32, Object>,
    owners: RefCell<Vec<Strong<Object>>>,
}

impl Maps {
    fn new(count: u32) -> Self {
        let owners = objects(count);
        Self {
            by_object: owners.iter().map(|object| (object, object.0)).collect(),
            by_number: owners.iter().map(|object| (object.0, object)).collect(),
            owners: RefCell::new(owners),
        }
    }

    fn lengths(&self) -> [usize; 2] {
        [self.by_object.len(), self.by_number.len()]
    }

    /// The numbers of the objects that the test still owns, in order.
    fn owned(&self) -> Vec<u32> {
        self.owners.borrow().iter().map(|object| object.0).collect()
    }

    /// Opens an iterator on each map and kills the newest object that the test owns. Then, before the
    /// iterators close, it runs `work` with a new object that equals the dead one.
    fn after_a_death(&self, work: impl FnOnce(&Strong<Object>)) -> Strong<Object> {
        let mut open = (self.by_object.iter(), self.by_number.iter());
        assert!(open.0.next().is_some() && open.1.next().is_some());
        let successor = object(self.owners.borrow_mut().pop().unwrap().0);
        work(&successor);
        successor
    }

    /// Lets go of an object whose entry has left one map, which takes it out of the other too.
    fn disown(&self, number: u32) {
        self.owners.borrow_mut().retain(|object| object.0 != number);
    }
}

/// Kills an object after the first step of `open`, which yields the objects' numbers.
#[track_caller]
fn check_a_death_under(maps: &Maps, mut open: impl Iterator<Item = u32>) {
    let before = maps.owned().len();
    let first = open.next().unwrap();
    maps.disown(maps.owned().into_iter().find(|&number| number != first).unwrap());
    assert_eq!(maps.lengths(), [before - 1; 2]);
    assert_eq!(sorted(open.chain([first])), maps.owned());
    assert_eq!(maps.lengths(), [before - 1; 2]);
}

fn number_behind(weak: Ref<Object>) -> u32 {
    weak.upgrade().unwrap().0
}

/// `MappingTestCase.test_weak_keys_destroy_while_iterating`
#[test]
fn every_iterator_skips_a_key_that_dies() {
    let maps = Maps::new(10);
    check_a_death_under(&maps, maps.by_object.keys().map(|key| key.0));
    check_a_death_under(&maps, maps.by_object.iter().map(|(key, _)| key.0));
    check_a_death_under(&maps, maps.by_object.values());
    check_a_death_under(&maps, maps.by_object.key_refs().map(number_behind));
}

/// `MappingTestCase.test_weak_values_destroy_while_iterating`
#[test]
fn every_iterator_skips_a_value_that_dies() {
    let maps = Maps::new(10);
    check_a_death_under(&maps, maps.by_number.keys());
    check_a_death_under(&maps, maps.by_number.iter().map(|(key, _)| key));
    check_a_death_under(&maps, maps.by_number.values().map(|value| value.0));
    check_a_death_under(&maps, maps.by_number.value_refs().map(number_behind));
}

/// `MappingTestCase.test_weak_keys_destroy_while_iterating`,
/// `MappingTestCase.test_weak_values_destroy_while_iterating`
#[test]
fn each_edit_just_after_a_death_still_holds_when_the_iterator_closes() {
    let maps = Maps::new(10);
    let Maps { by_object, by_number, .. } = &maps;
    let has = |key: &Strong<Object>| [by_object.contains_key(key), by_number.contains_key(&key.0)];

    maps.after_a_death(|successor| assert_eq!(has(successor), [false; 2]));

    let missed = maps.after_a_death(|successor| {
        assert_eq!((by_object.remove(successor), by_number.remove(&successor.0)), (None, None));
    });
    assert_eq!(has(&missed), [false; 2]);

    let stored = maps.after_a_death(|successor| {
        assert_eq!(by_object.insert(successor, 77), None);
        assert_eq!(by_number.insert(successor.0, successor), None);
    });
    assert_eq!(by_object.get(&stored), Some(77));
    assert!(Strong::ptr_eq(&by_number.get(&stored.0).unwrap(), &stored));

    let copies = (by_object.clone(), by_number.clone());
    maps.after_a_death(|_| {
        by_object.extend(&copies.0);
        by_number.extend(&copies.1);
    });
    assert_eq!((by_object, by_number, maps.lengths()), (&copies.0, &copies.1, [7; 2]));

    maps.after_a_death(|_| {
        by_object.clear();
        by_number.clear();
    });
    assert_eq!(maps.lengths(), [0; 2]);
}

/// `MappingTestCase.test_weak_keys_destroy_while_iterating`,
/// `MappingTestCase.test_weak_values_destroy_while_iterating`
#[test]
fn the_length_follows_deaths_and_removals_that_alternate() {
    // Each takes an entry out of one map and gives its number.
    let removals: [fn(&Maps) -> u32; 4] = [
        |maps| maps.by_object.remove(&maps.by_object.keys().next().unwrap()).unwrap(),
        |maps| maps.by_number.remove(&maps.by_number.keys().next().unwrap()).unwrap().0,
        |maps| maps.by_object.pop().unwrap().1,
        |maps| maps.by_number.pop().unwrap().0,
    ];
    let (maps, mut length) = (Maps::new(10), 10);
    for (round, remove) in removals.into_iter().enumerate() {
        maps.after_a_death(|successor| {
            assert_eq!(maps.lengths(), [length - 1; 2]);
            let removed = remove(&maps);
            assert_eq!(maps.lengths()[round % 2], length - 2);
            maps.disown(removed);

            maps.by_object.insert(successor, successor.0);
            maps.by_number.insert(successor.0, successor);
            assert_eq!(maps.lengths(), [length - 1; 2]);
        });
        length -= 2;
        assert_eq!(maps.lengths(), [length; 2]);
    }

    maps.after_a_death(|_| {
        maps.by_object.clear();
        maps.by_number.clear();
        assert_eq!(maps.lengths(), [0; 2]);
    });
    assert_eq!(maps.lengths(), [0; 2]);
}

/// `MappingTestCase.test_weak_keys_destroy_while_iterating`,
/// `MappingTestCase.test_weak_values_destroy_while_iterating`
#[test]
fn an_open_iterator_ends_when_the_map_is_cleared() {
    let Maps { by_object, by_number, .. } = &Maps::new(10);
    let mut open = (by_object.iter(), by_number.iter());
    assert!(open.0.next().is_some() && open.1.next().is_some());

    by_object.clear();
    by_number.clear();
    assert_eq!((open.0.next(), open.1.next()), (None, None));
}

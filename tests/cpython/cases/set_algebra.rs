use std::collections::HashSet;

use super::{Object, Strong, WeakSet, numbers, object, objects};
use crate::support::within_time_limit;

type Set = WeakSet<Object>;
type Owners = Vec<Strong<Object>>;

fn set_of(numbers: &[u32]) -> (Set, Owners) {
    let owners: Owners = numbers.iter().copied().map(object).collect();
    (owners.iter().collect(), owners)
}

/// Applies each form to {1, 2, 3} and {2, 3, 4}, which have no object in common. It must give
/// `both_alive`, and `right_dead` once the right side's objects have died.
#[track_caller]
fn check(forms: &[fn(&Set, &Owners) -> Set], both_alive: &[u32], right_dead: &[u32]) {
    for (index, form) in forms.iter().enumerate() {
        let ((left, left_owners), (_, right_owners)) = (set_of(&[1, 2, 3]), set_of(&[2, 3, 4]));
        let result = form(&left, &right_owners);
        assert_eq!(numbers(&result), both_alive, "form {index}");
        assert_eq!(numbers(&left), [1, 2, 3], "form {index}");

        drop(right_owners);
        assert_eq!(numbers(&result), right_dead, "form {index}");
        assert_eq!(result.len(), right_dead.len(), "form {index}");
        drop(left_owners);
        assert!(result.is_empty(), "form {index}");
    }
}

fn weak(owners: &Owners) -> Set {
    owners.iter().collect()
}

fn plain(owners: &Owners) -> HashSet<Strong<Object>> {
    owners.iter().cloned().collect()
}

/// An in-place operation, on a copy.
fn changed(set: &Set, change: impl FnOnce(&mut Set)) -> Set {
    let mut copy = set.clone();
    change(&mut copy);
    copy
}

/// `TestWeakSet.test_union`, `TestWeakSet.test_or`, `TestWeakSet.test_ior`
#[test]
fn a_union_prefers_the_left_sides_objects() {
    check(
        &[
            |left, right| left.union(right),
            |left, right| left.union(plain(right)),
            |left, right| left.union(weak(right)),
            |left, right| left | &weak(right),
            |left, right| left.clone() | &plain(right),
            |left, right| changed(left, |set| *set |= &weak(right)),
        ],
        &[1, 2, 3, 4],
        &[1, 2, 3],
    );
}

/// `TestWeakSet.test_intersection`, `TestWeakSet.test_and`
#[test]
fn an_intersection_holds_the_right_sides_objects() {
    check(
        &[
            |left, right| left.intersection(right),
            |left, right| left.intersection(weak(right)),
            |left, right| left & &weak(right),
            |left, right| left.clone() & &plain(right),
        ],
        &[2, 3],
        &[],
    );
}

/// `TestWeakSet.test_intersection_update`, `TestWeakSet.test_iand`
#[test]
fn an_intersection_in_place_keeps_the_sets_own_objects() {
    check(
        &[
            |left, right| changed(left, |set| set.intersection_update(right)),
            |left, right| changed(left, |set| *set &= &weak(right)),
        ],
        &[2, 3],
        &[2, 3],
    );
}

/// `TestWeakSet.test_difference`, `TestWeakSet.test_sub`, `TestWeakSet.test_difference_update`,
/// `TestWeakSet.test_isub`
#[test]
fn a_difference_has_what_only_the_left_side_has() {
    check(
        &[
            |left, right| left.difference(right),
            |left, right| left - &weak(right),
            |left, right| left.clone() - &plain(right),
            |left, right| changed(left, |set| set.difference_update(right)),
            |left, right| changed(left, |set| *set -= &weak(right)),
        ],
        &[1],
        &[1],
    );
}

/// `TestWeakSet.test_symmetric_difference`, `TestWeakSet.test_xor`,
/// `TestWeakSet.test_symmetric_difference_update`, `TestWeakSet.test_ixor`
#[test]
fn a_symmetric_difference_has_what_just_one_side_has() {
    check(
        &[
            |left, right| left.symmetric_difference(right),
            |left, right| left.symmetric_difference(right.iter().chain(right)),
            |left, right| left ^ &weak(right),
            |left, right| left.clone() ^ &plain(right),
            |left, right| changed(left, |set| set.symmetric_difference_update(right)),
            |left, right| changed(left, |set| *set ^= &weak(right)),
        ],
        &[1, 4],
        &[1],
    );
}

/// `TestWeakSet.test_inplace_on_self`
///
/// `set |= &set` cannot borrow, so these are the methods that take `&self`.
#[test]
fn a_set_may_be_its_own_operand() {
    within_time_limit(|| {
        let members = objects(100);
        let set = weak(&members);
        set.extend(&set);
        set.intersection_update(&set);
        assert_eq!((set.len(), &set), (100, &weak(&members)));

        set.difference_update(&set);
        assert!(set.is_empty());
        set.extend(&members);
        set.symmetric_difference_update(&set);
        assert!(set.is_empty());
    });
}

/// `TestWeakSet.test_sub_and_super`, `TestWeakSet.test_lt`, `TestWeakSet.test_gt`,
/// `TestWeakSet.test_isdisjoint`
#[test]
fn inclusion_and_disjointness_agree_with_plain_sets() {
    let contents: [&[u32]; 6] = [&[], &[1], &[1, 2], &[1, 2, 3], &[2, 3], &[4]];
    for (left, right) in contents.into_iter().flat_map(|left| contents.map(|right| (left, right))) {
        let ((a, a_owners), (b, b_owners)) = (set_of(left), set_of(right));
        let (plain_a, plain_b) = (plain(&a_owners), plain(&b_owners));
        let (within, around) = (plain_a.is_subset(&plain_b), plain_a.is_superset(&plain_b));
        let context = format!("{left:?} and {right:?}");

        assert_eq!([a.is_subset(&b), a.is_subset(&b_owners), a <= b], [within; 3], "{context}");
        assert_eq!([a.is_superset(&b), a.is_superset(&b_owners), a >= b], [around; 3], "{context}");
        assert_eq!((a < b, a > b), (within && !around, around && !within), "{context}");
        assert_eq!(a.is_disjoint(&b), plain_a.is_disjoint(&plain_b), "{context}");
    }
}

//! A program that links these crates only through another. Each line leans on inference, and compiles without them.

use std::collections::{BTreeSet, HashSet};
use std::ops::Add;
use std::time::Duration;

fn double<T>(value: &T) -> T
where
    for<'a> &'a T: Add<&'a T, Output = T>,
{
    value + value
}

fn main() {
    assert_eq!(middle::count_live(&["one".into()]), 1);

    macro_rules! infers_the_left_side {
        ($($operator:tt)*) => {$(
            let number = [1_u64, 2].iter().sum();
            assert_eq!(&number $operator 2_u64, 3 $operator 2);
        )*};
    }
    infers_the_left_side!(+ - * / % & | ^);

    macro_rules! infers_the_left_set {
        ($($operator:tt $len:literal),*) => {$(
            let (hashed, ordered) = ((0..3_u8).collect(), (0..3_u8).collect());
            let hashed: HashSet<u8> = &hashed $operator &HashSet::from([2, 3]);
            let ordered: BTreeSet<u8> = &ordered $operator &BTreeSet::from([2, 3]);
            assert_eq!([hashed.len(), ordered.len()], [$len; 2]);
        )*};
    }
    infers_the_left_set!(- 2, & 1, | 4, ^ 3);

    let right = "2".parse().unwrap();
    assert_eq!(1_u64 + &right, 3);
    assert_eq!((double(&2), double(&0.25)), (4, 0.5));
    assert_eq!(2 * Duration::from_secs(1), Duration::from_secs(2));
    assert_eq!(Vec::<u8>::new(), []);
}

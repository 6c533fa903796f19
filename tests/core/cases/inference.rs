//! Linking the crates leaves inference alone in code that never names their types. A regression here is a
//! compile error.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::{Add, Mul, Neg, Not};

use crate::Strong;
use crate::api::{Proxy, Slotted, Weakrefable, new};

fn double<T>(value: &T) -> T
where
    for<'a> &'a T: Add<&'a T, Output = T>,
{
    value + value
}

fn count<T>(items: T) -> usize
where
    for<'a> &'a T: IntoIterator,
{
    (&items).into_iter().count()
}

#[test]
fn operator_bounds_on_references_infer_their_type() {
    fn scale<'a, T>(value: &'a T, factor: T) -> T
    where
        &'a T: Mul<T, Output = T>,
    {
        value * factor
    }

    fn increment<T>(value: &T) -> T
    where
        for<'a> &'a T: Neg<Output = T> + Not<Output = T>,
    {
        -&!value
    }

    assert_eq!((double(&2), double(&0.25), scale(&3, 4), increment(&7)), (4, 0.5, 12, 8));
}

#[test]
fn iteration_bounds_on_references_infer_their_type() {
    assert_eq!(count(vec![1, 2, 3]), 3);

    let typed_later = Default::default();
    let mut seen = 0;
    for _ in &typed_later {
        seen += 1;
    }
    let typed_later: [u8; 2] = typed_later;
    assert_eq!(seen, typed_later.len());
}

#[test]
fn io_bounds_on_references_infer_their_type() -> io::Result<()> {
    fn round_trip<T>(mut stream: &T, text: &str) -> io::Result<String>
    where
        for<'a> &'a T: Read + Write + Seek,
    {
        stream.write_all(text.as_bytes())?;
        stream.seek(SeekFrom::Start(0))?;
        io::read_to_string(stream)
    }

    assert_eq!(round_trip(&tempfile::tempfile()?, "plain")?, "plain");
    assert_eq!(round_trip(&Slotted::new(tempfile::tempfile()?), "slotted")?, "slotted");
    Ok(())
}

#[test]
fn a_plain_bound_on_the_reference_unlocks_the_proxy_operator() {
    fn plus_one<T: Weakrefable>(object: &Strong<T>) -> i32
    where
        for<'a> &'a T: Add<i32, Output = i32>,
    {
        (Proxy::new(object) + 1).unwrap()
    }

    opted_in! {
        struct Four;
    }

    impl Add<i32> for &Four {
        type Output = i32;

        fn add(self, right: i32) -> i32 {
            4 + right
        }
    }

    assert_eq!(plus_one(&new!(Four)), 5);
}

#[test]
fn a_slotted_value_that_borrows_meets_a_higher_ranked_bound() {
    let text = String::from("two words");
    assert_eq!(count(Slotted::new(text.split(' ').collect::<Vec<_>>())), 2);
}

//! Operators, comparison, formatting, iteration and I/O through a proxy.

use std::cmp::Ordering::{Greater, Less};
use std::collections::BTreeMap;
use std::fmt::Debug;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops;
use std::sync::Mutex;

use crate::api::{Callable, CallableProxy, Proxy, ReferenceError, Slotted, new, weakref_count};
use crate::{Portable, Strong, slotted};

fn dead<T: Portable>(value: T) -> Proxy<Slotted<T>> {
    Proxy::new(&slotted(value))
}

#[track_caller]
fn assert_reference_error(result: io::Result<impl Debug>) {
    assert_eq!(result.unwrap_err().downcast::<ReferenceError>().ok(), Some(ReferenceError));
}

opted_in! {
    struct Number(i64);
}

#[test]
fn each_binary_operator_works_until_the_death() {
    let number = new!(Number(1003));
    let (live, dead) = (Proxy::new(&number), Proxy::<Number>::default());
    macro_rules! check {
        ($($name:ident $method:ident $operator:tt),*) => {$(
            impl ops::$name<i64> for &Number {
                type Output = i64;

                fn $method(self, right: i64) -> i64 {
                    self.0 $operator right
                }
            }

            assert_eq!(live.clone() $operator 6, Ok(1003 $operator 6));
            assert_eq!(dead.clone() $operator 6, Err(ReferenceError));
        )*};
    }
    #[allow(non_local_definitions)]
    {
        check!(Add add +, Sub sub -, Mul mul *, Div div /, Rem rem %);
        check!(BitAnd bitand &, BitOr bitor |, BitXor bitxor ^, Shl shl <<, Shr shr >>);
    }
}

impl ops::Neg for &Number {
    type Output = i64;

    fn neg(self) -> i64 {
        -self.0
    }
}

impl ops::Not for &Number {
    type Output = i64;

    fn not(self) -> i64 {
        !self.0
    }
}

#[test]
fn unary_operators_work_until_the_death() {
    let number = new!(Number(6));
    let proxy = Proxy::new(&number);
    assert_eq!((-proxy.clone(), !proxy.clone()), (Ok(-6), Ok(-7)));
    drop(number);
    assert_eq!((-proxy.clone(), !proxy), (Err(ReferenceError), Err(ReferenceError)));
}

#[test]
fn comparisons_work_until_the_death() {
    let (number, other) = (slotted(2), Slotted::new(3));
    let proxy = Proxy::new(&number);
    assert_eq!(proxy.try_eq(&other), Ok(false));
    assert_eq!(proxy.try_cmp(&other), Ok(Less));
    assert_eq!(proxy.try_partial_cmp(&Slotted::new(1)), Ok(Some(Greater)));

    drop(number);
    assert_eq!(proxy.try_eq(&other), Err(ReferenceError));
    assert_eq!(proxy.try_cmp(&other), Err(ReferenceError));
    assert_eq!(proxy.try_partial_cmp(&other), Err(ReferenceError));
    assert!(proxy.ptr_eq(&proxy.clone()));
}

#[test]
fn formatting_passes_its_options_to_the_object() {
    let (whole, real) = (slotted(250_u32), slotted(1250.0_f64));
    let (whole, real) = (Proxy::new(&whole), Proxy::new(&real));
    assert_eq!(format!("{whole:*>5} {whole:#06x} {whole:X}"), "**250 0x00fa FA");
    assert_eq!(format!("{whole:b} {whole:o}"), "11111010 372");
    assert_eq!(format!("{real:+.1} {real:e} {real:E}"), "+1250.0 1.25e3 1.25E3");
}

#[test]
fn formatting_a_dead_proxy_keeps_the_layout_and_the_whole_word() {
    let (whole, real) = (dead(1_u32), dead(1.0_f64));
    assert_eq!(format!("{whole} {whole:#x} {real:e}"), "<dead> <dead> <dead>");
    assert_eq!(format!("{whole:8}|{whole:>8}|{whole:*^8}"), "<dead>  |  <dead>|*<dead>*");
    assert_eq!(format!("{real:.2}|{real:8.2}"), "<dead>|  <dead>");
    assert_eq!(format!("{real:<8.2}|{real:*^9.2}"), "<dead>  |*<dead>**");
}

#[test]
fn a_struct_with_a_proxy_to_itself_can_derive_debug() {
    opted_in! {
        #[derive(Debug)]
        struct Loop(Mutex<Option<Proxy<Self>>>);
    }

    let object = new!(Loop(Mutex::default()));
    *object.0.lock().unwrap() = Some(Proxy::new(&object));
    assert_eq!(format!("{object:?}").matches("Proxy(").count(), 1);
}

#[test]
fn indexing_gives_owned_values_until_the_death() {
    let (text, map) = (slotted(String::from("proxy")), slotted(BTreeMap::from([("key", 1)])));
    assert_eq!(Proxy::new(&text).try_index(..3), Ok(String::from("pro")));
    assert_eq!(Proxy::new(&map).try_index("key"), Ok(1));
    assert_eq!(dead([1]).try_index(0), Err(ReferenceError));
}

#[test]
fn an_iterator_from_a_proxy_does_not_keep_the_object() {
    let list = slotted(vec![1, 2]);
    let proxy = Proxy::new(&list);
    let items = proxy.try_iter().unwrap();

    drop(list);
    assert_eq!(proxy.try_iter().err(), Some(ReferenceError));
    assert_eq!(items.collect::<Vec<_>>(), [1, 2]);
}

#[test]
fn for_each_lends_items_of_any_shape() {
    let map = slotted(BTreeMap::from([(1, "a"), (2, "b")]));
    let mut text = String::new();
    let visited = Proxy::new(&map).try_for_each(|(times, word)| text += &word.repeat(*times));
    assert_eq!((visited, text.as_str()), (Ok(()), "abb"));
}

#[test]
#[cfg_attr(miri, ignore = "uses a file")]
fn io_reaches_a_file_until_the_death() -> io::Result<()> {
    let file = slotted(tempfile::tempfile()?);
    let mut proxy = Proxy::new(&file);
    proxy.write_all(b"one ")?;
    write!(proxy, "{} three", 2)?;
    proxy.flush()?;
    assert_eq!(proxy.seek(SeekFrom::Start(4))?, 4);
    let mut two = [0; 2];
    proxy.read_exact(&mut two)?;
    assert_eq!((&two, io::read_to_string(&mut proxy)?.as_str()), (b"2 ", "three"));

    drop(file);
    assert_reference_error(proxy.read(&mut two));
    assert_reference_error(proxy.read_to_end(&mut Vec::new()));
    assert_reference_error(proxy.write(b"late"));
    assert_reference_error(proxy.flush());
    assert_reference_error(proxy.rewind());
    Ok(())
}

#[test]
fn a_death_cannot_cut_write_all_short() {
    // Takes a byte at a time, and lets go of itself at the first.
    opted_in! {
        struct Trickle {
            last_owner: Mutex<Option<Strong<Self>>>,
        }
    }

    impl Write for &Trickle {
        fn write(&mut self, _: &[u8]) -> io::Result<usize> {
            self.last_owner.lock().unwrap().take();
            Ok(1)
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    let sink = new!(Trickle { last_owner: Mutex::default() });
    let mut proxy = Proxy::new(&sink);
    *sink.last_owner.lock().unwrap() = Some(Strong::clone(&sink));
    drop(sink);

    assert!(proxy.write_all(b"several bytes").is_ok());
    assert_reference_error(proxy.flush());
}

#[test]
fn a_callable_proxy_wraps_the_shared_proxy_and_calls_erased_closures() {
    type Measure = dyn Fn(&str) -> usize + Send + Sync;

    let closure: Strong<Slotted<Measure>> = slotted(str::len);
    let proxy = CallableProxy::new(&closure);
    assert!(proxy.ptr_eq(&Proxy::new(&closure)));
    assert_eq!(weakref_count(&closure), 1);
    assert_eq!(proxy.call((&String::from("borrowed"),)), Ok(8));
}

#[test]
fn a_struct_may_be_callable_with_several_signatures() {
    opted_in! {
        struct Offset(i32);
    }

    impl Callable<()> for Offset {
        type Output = i32;

        fn call_with(&self, (): ()) -> i32 {
            self.0
        }
    }

    impl Callable<(i32,)> for Offset {
        type Output = i32;

        fn call_with(&self, (base,): (i32,)) -> i32 {
            base + self.0
        }
    }

    let offset = new!(Offset(3));
    let proxy = CallableProxy::from(Proxy::new(&offset));
    assert_eq!((proxy.call(()), proxy.call((10,))), (Ok(3), Ok(13)));
}

#[test]
fn a_callable_proxy_prints_as_its_object() {
    let text = Strong::new(Slotted::new("text"));
    let proxy = CallableProxy::new(&text);
    assert_eq!(format!("{proxy:>5}"), " text");
    drop(text);
    assert_eq!(proxy.to_string(), "<dead>");
}

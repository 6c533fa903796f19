//! `#[proxied]` on an `impl` block.

use std::fmt::Display;
use std::panic::Location;
use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use weakref_core::{
    CallableProxy, Proxy, Ref, ReferenceError, Weakrefable, new, proxied, weakrefable,
};

#[weakrefable]
#[derive(Debug, PartialEq)]
struct Counter {
    count: u8,
}

#[proxied]
impl Counter {
    const STEP: u8 = if 1 < 2 { 1 } else { 2 };

    fn at(count: u8) -> Arc<Self> {
        new!(Self { count })
    }

    const fn count(&self) -> u8 {
        self.count
    }

    fn sum(&self, (left, right): (u8, u8), mut extra: u8, _: bool, _unused: bool) -> u8 {
        extra += self.count;
        left + right + extra
    }

    fn next(&self) -> Self {
        Self { count: self.count + Self::STEP, __weakref__: weakref_core::Slot::new() }
    }

    fn run(&self, referent: impl FnOnce(&u8)) {
        referent(&self.count);
    }

    fn width<T, const N: usize>(&self) -> usize
    where
        T: Copy,
    {
        usize::from(self.count) * size_of::<T>() * N
    }

    fn prefix<'a>(&self, text: &'a str) -> &'a str {
        &text[..self.count.into()]
    }

    fn checked(&self, less: u8) -> Result<u8, &'static str> {
        self.count.checked_sub(less).ok_or("too few")
    }

    fn upto(&self) -> impl Iterator<Item = u8> + use<> {
        0..self.count
    }

    fn trimmer(&self) -> Box<dyn Fn(&str) -> &str> {
        let count = self.count.into();
        Box::new(move |text| &text[count..])
    }

    fn weak(self: &Arc<Self>) -> Ref<Self> {
        Ref::new(self)
    }

    fn strong(self: Arc<Self>) -> Arc<Self> {
        self
    }

    async fn later(&self, wait: impl Future<Output = ()>) -> u8 {
        wait.await;
        self.count
    }

    #[track_caller]
    fn caller(&self) -> (u8, u32) {
        (self.count, Location::caller().line())
    }

    fn r#type(&self, #[cfg(not(test))] absent: NoSuchType) -> u8 {
        self.count
    }

    #[cfg(not(test))]
    fn absent(&mut self) -> NoSuchType {}

    #[proxied(skip)]
    fn count_mut(&mut self) -> &mut u8 {
        &mut self.count
    }
}

#[proxied(name = CounterMath)]
impl Counter {
    fn double(&self) -> u8 {
        self.count * 2
    }
}

fn counter(count: u8) -> (Arc<Counter>, Proxy<Counter>) {
    let counter = Counter::at(count);
    let proxy = Proxy::new(&counter);
    (counter, proxy)
}

#[test]
fn call_reaches_the_referent_until_it_dies() {
    let (counter, proxy) = counter(2);
    assert_eq!(proxy.count(), Ok(2));
    drop(counter);
    assert_eq!(proxy.count(), Err(ReferenceError));
}

#[test]
fn referent_outlives_a_call_that_drops_its_last_owner() {
    let (counter, proxy) = counter(2);
    let outcome = proxy.run(|_| {
        drop(counter);
        assert_eq!(proxy.count(), Ok(2));
    });
    assert_eq!((outcome, proxy.count()), (Ok(()), Err(ReferenceError)));
}

#[test]
fn arguments_may_be_patterns_generic_or_conditional() {
    let (_counter, proxy) = counter(2);
    assert_eq!(proxy.sum((10, 20), 100, true, true), Ok(132));
    assert_eq!(proxy.width::<u16, 3>(), Ok(12));
    assert_eq!(proxy.r#type(), Ok(2));
}

#[test]
fn results_that_do_not_borrow_the_referent_outlive_it() {
    let (counter, proxy) = counter(2);
    let (next, prefix) = (proxy.next().unwrap(), proxy.prefix("abc").unwrap());
    let (upto, trimmer) = (proxy.upto().unwrap(), proxy.trimmer().unwrap());
    drop(counter);
    assert_eq!((next.count, prefix, trimmer("abc")), (3, "ab", "c"));
    assert!(upto.eq([0, 1]));
}

#[test]
fn own_error_stays_apart_from_death() {
    let (_counter, proxy) = counter(2);
    assert_eq!(proxy.checked(3), Ok(Err("too few")));
}

#[test]
fn arc_receivers_get_the_referents_own_arc() {
    let (counter, proxy) = counter(2);
    assert!(proxy.weak().unwrap().ptr_eq(&Ref::new(&counter)));
    assert!(Arc::ptr_eq(&proxy.strong().unwrap(), &counter));
}

#[test]
fn async_call_holds_the_referent_across_its_awaits() {
    fn sendable<F: Future + Send>(future: F) -> F {
        future
    }
    let (counter, proxy) = counter(2);
    let mut polls = [Poll::Pending, Poll::Ready(())].into_iter();
    let mut call = pin!(sendable(proxy.later(std::future::poll_fn(|_| polls.next().unwrap()))));
    let mut context = Context::from_waker(Waker::noop());

    assert_eq!(call.as_mut().poll(&mut context), Poll::Pending);
    drop(counter);
    assert_eq!(proxy.count(), Ok(2));
    assert_eq!(call.as_mut().poll(&mut context), Poll::Ready(Ok(2)));
    assert_eq!(proxy.count(), Err(ReferenceError));
}

#[test]
fn track_caller_sees_through_the_proxy() {
    let (_counter, proxy) = counter(2);
    assert_eq!(proxy.caller(), Ok((2, line!())));
}

#[test]
fn skipped_method_stays_on_the_type() {
    let mut counter = Counter::at(1);
    *Arc::get_mut(&mut counter).unwrap().count_mut() = 4;
    assert_eq!(counter.count, 4);
}

#[test]
fn second_block_takes_the_name_it_is_given() {
    let (_counter, proxy) = counter(2);
    assert_eq!((CounterMath::double(&proxy), CounterProxyExt::count(&proxy)), (Ok(4), Ok(2)));
}

#[test]
fn callable_proxy_has_the_methods_too() {
    let counter = Counter::at(2);
    assert_eq!(CallableProxy::new(&counter).double(), Ok(4));
}

#[test]
fn block_may_be_generic_or_for_one_argument() {
    #[weakrefable]
    struct Cell<'a, T: ?Sized> {
        label: &'a str,
        value: T,
    }
    #[proxied]
    impl<'a, T: ?Sized> Cell<'a, T>
    where
        T: Display,
    {
        fn show(&self) -> (&'a str, String) {
            (self.label, self.value.to_string())
        }
    }
    #[proxied(name = ByteCell)]
    impl Cell<'_, u8> {
        fn byte(&self) -> u8 {
            self.value
        }
    }
    let cell = new!(Cell { label: "five", value: 5_u8 });
    assert_eq!(Proxy::new(&cell).show(), Ok(("five", "5".into())));
    assert_eq!(Proxy::new(&cell).byte(), Ok(5));
}

#[test]
fn block_may_be_for_a_trait_object() {
    trait Number: Weakrefable {
        fn number(&self) -> u8;
    }
    impl Number for Counter {
        fn number(&self) -> u8 {
            self.count
        }
    }
    #[proxied]
    impl dyn Number {
        fn is_even(&self) -> bool {
            self.number() & 1 == 0
        }
    }
    let number: Arc<dyn Number> = Counter::at(2);
    assert_eq!(Proxy::new(&number).is_even(), Ok(true));
}

#[test]
fn block_may_be_written_by_macro_rules() {
    macro_rules! getters {
        ($owner:ty, $vis:vis $name:ident -> $output:ty, $this:ident $body:block, $item:item) => {
            #[proxied(name = Getters)]
            impl $owner {
                $vis fn $name(&$this) -> $output $body
                $item
            }
        };
    }
    #[weakrefable]
    struct Pair(u8, u8);
    getters!(Pair, left -> u8, self { self.0 }, fn right(&self) -> u8 { self.1 });

    let pair = new!(Pair(1, 2));
    assert_eq!((Proxy::new(&pair).left(), Proxy::new(&pair).right()), (Ok(1), Ok(2)));
}

#[test]
fn expression_fragments_keep_their_precedence() {
    macro_rules! doubled {
        ($half:expr) => {
            #[proxied]
            impl Ruler {
                const LENGTH: usize = $half * 2;
                fn marks(&self) -> [usize; $half * 2] {
                    [self.0 * $half; Self::LENGTH]
                }
            }
        };
    }
    #[weakrefable]
    struct Ruler(usize);
    doubled!(1 + 2);
    let ruler = new!(Ruler(10));
    assert_eq!(Proxy::new(&ruler).marks().unwrap().to_vec(), [30; 6]);
}

#[test]
fn each_visibility_has_its_own_trait() {
    mod inner {
        #[weakref_core::weakrefable]
        pub struct Door(pub u8);

        #[weakref_core::proxied]
        impl Door {
            pub fn public(&self) -> u8 {
                self.0
            }
            pub(crate) fn internal(&self) -> u8 {
                self.0 + 1
            }
            pub(super) fn parental(&self) -> u8 {
                self.0 + 2
            }
        }
    }
    let door = new!(inner::Door(1));
    let proxy = Proxy::new(&door);
    assert_eq!(inner::DoorProxyExt::public(&proxy), Ok(1));
    assert_eq!(inner::DoorProxyExtCrate::internal(&proxy), Ok(2));
    assert_eq!(inner::DoorProxyExtSuper::parental(&proxy), Ok(3));
}

/// The macro cannot ask the compiler for these names, so it keeps a list.
#[test]
fn every_method_of_proxy_is_a_reserved_name() {
    let reserved = include_str!("../../weakref-derive/src/proxied/check.rs");
    let functions =
        include_str!("../../weakref-core/src/api/proxy/mod.rs").split("pub fn ").skip(1);
    let methods: Vec<_> = functions
        .filter(|rest| rest.split('{').next().unwrap().contains("&self"))
        .map(|rest| rest.split(['(', '<']).next().unwrap())
        .collect();
    assert!(methods.contains(&"upgrade"));
    for name in methods {
        assert!(reserved.contains(&format!("\"{name}\",")), "add `{name}` to `PROXY_METHODS`");
    }
}

#[test]
fn arguments_of_one_name_stay_apart_if_hygiene_tells_them_apart() {
    macro_rules! adder {
        ($used:ident, $unused:ident) => {
            #[proxied]
            impl Adder {
                fn add(&self, $used: u8, step: u8, $unused: (), _spare: ()) -> u8 {
                    self.0 + $used * step
                }
            }
        };
    }
    #[weakrefable]
    struct Adder(u8);
    adder!(step, _spare);
    let adder = new!(Adder(1));
    assert_eq!(Proxy::new(&adder).add(2, 3, (), ()), Ok(7));
}

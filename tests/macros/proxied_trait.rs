//! `#[proxied]` on a trait, with and without `impl_trait`.

use std::error::Error;
use std::fmt::Debug;
use std::io;
use std::sync::Arc;

use weakref_core::{Proxy, ReferenceError, Weakrefable, new, proxied, weakrefable};

#[weakrefable]
#[derive(Debug)]
struct Square(u32);

#[proxied]
trait Shape: Weakrefable {
    fn area(&self) -> u32;

    fn name(&self) -> &'static str {
        "shape"
    }

    fn larger(&self, other: &Self) -> bool
    where
        Self: Sized,
    {
        self.area() > other.area()
    }

    #[proxied(skip)]
    fn side(&self) -> &u32;
}

impl Shape for Square {
    fn area(&self) -> u32 {
        self.side() * self.side()
    }

    fn name(&self) -> &'static str {
        "square"
    }

    fn side(&self) -> &u32 {
        &self.0
    }
}

#[test]
fn methods_reach_a_concrete_implementor() {
    let square = new!(Square(3));
    let proxy = Proxy::new(&square);
    assert_eq!((proxy.area(), proxy.larger(&new!(Square(2)))), (Ok(9), Ok(true)));
    drop(square);
    assert_eq!(proxy.area(), Err(ReferenceError));
}

#[test]
fn trait_object_dispatches_to_the_override() {
    let shape: Arc<dyn Shape> = new!(Square(3));
    assert_eq!(Proxy::new(&shape).name(), Ok("square"));
}

#[test]
fn trait_may_have_parameters_and_associated_types() {
    #[proxied]
    trait Scale<'a, By: Copy = u32> {
        type Output;
        fn scale(&self, by: &'a By) -> Self::Output;
    }
    impl Scale<'_> for Square {
        type Output = u64;
        fn scale(&self, by: &u32) -> u64 {
            (self.0 * by).into()
        }
    }
    let square = new!(Square(3));
    assert_eq!(Proxy::new(&square).scale(&2), Ok(6));
}

type Boxed<T> = Result<T, Box<dyn Error>>;

#[proxied(impl_trait)]
trait Store: Debug {
    fn load(&self, key: u32) -> io::Result<u32>;

    fn describe(&self) -> Boxed<String> {
        Ok("default".into())
    }

    #[proxied(skip)]
    fn contains(&self, key: u32) -> bool {
        self.load(key).is_ok()
    }
}

impl Store for Square {
    fn load(&self, key: u32) -> io::Result<u32> {
        self.0.checked_sub(key).ok_or_else(|| io::ErrorKind::NotFound.into())
    }

    fn describe(&self) -> Boxed<String> {
        Ok("square".into())
    }
}

#[test]
fn proxy_stands_in_for_an_implementor() {
    let square = new!(Square(3));
    let store: &dyn Store = &Proxy::new(&square);
    assert_eq!(store.load(1).unwrap(), 2);
    assert_eq!(store.load(4).unwrap_err().kind(), io::ErrorKind::NotFound);
    assert_eq!(store.describe().unwrap(), "square");
}

#[test]
fn death_arrives_as_each_methods_own_error() {
    let proxy = Proxy::new(&new!(Square(3)));
    assert_eq!(proxy.load(1).unwrap_err().downcast().ok(), Some(ReferenceError));
    assert!(proxy.describe().unwrap_err().is::<ReferenceError>());
}

#[test]
fn skipped_method_runs_its_default_on_the_proxy() {
    let square = new!(Square(3));
    let proxy = Proxy::new(&square);
    assert!(proxy.contains(1));
    drop(square);
    assert!(!proxy.contains(1));
}

#[test]
fn proxy_of_a_trait_object_stands_in_too() {
    trait WeakStore: Store + Weakrefable {}
    impl WeakStore for Square {}
    let store: Arc<dyn WeakStore> = new!(Square(3));
    assert_eq!(Store::load(&Proxy::new(&store), 1).unwrap(), 2);
}

#[test]
fn associated_items_are_the_referents() {
    #[proxied(impl_trait)]
    trait Source<E> {
        type Item: Copy;
        type Error;
        const LIMIT: u8 = 0;
        fn first(&self) -> Result<Self::Item, Self::Error>;
        fn check(self: Arc<Self>) -> Result<(), E>;
    }
    impl<E> Source<E> for Square {
        type Item = u32;
        type Error = ReferenceError;
        const LIMIT: u8 = 9;
        fn first(&self) -> Result<u32, ReferenceError> {
            Ok(self.0)
        }
        fn check(self: Arc<Self>) -> Result<(), E> {
            Ok(())
        }
    }
    fn read<S: Source<ReferenceError>>(source: S) -> (u8, Option<S::Item>, bool) {
        (S::LIMIT, source.first().ok(), Arc::new(source).check().is_ok())
    }
    let square = new!(Square(3));
    let proxy = Proxy::new(&square);
    assert_eq!(read(proxy.clone()), (9, Some(3), true));
    drop(square);
    assert_eq!(read(proxy), (9, None, false));
}

#[tokio::test]
async fn async_method_of_a_stand_in_reports_death() {
    #[proxied(impl_trait)]
    trait Fetch {
        async fn fetch(&self) -> Result<u32, ReferenceError>;
    }
    impl Fetch for Square {
        async fn fetch(&self) -> Result<u32, ReferenceError> {
            tokio::task::yield_now().await;
            Ok(self.0)
        }
    }
    let square = new!(Square(3));
    let proxy = Proxy::new(&square);
    assert_eq!(proxy.fetch().await, Ok(3));
    drop(square);
    assert_eq!(proxy.fetch().await, Err(ReferenceError));
}

#[test]
fn stand_in_forwards_a_method_for_sized_types() {
    #[proxied(impl_trait)]
    trait Convert {
        fn convert<T: From<u32>>(&self) -> Result<T, ReferenceError>
        where
            Self: Sized;
    }
    impl Convert for Square {
        fn convert<T: From<u32>>(&self) -> Result<T, ReferenceError> {
            Ok(self.0.into())
        }
    }
    assert_eq!(Proxy::new(&new!(Square(3))).convert::<u64>(), Ok(3));
}

#[tokio::test]
async fn stand_in_works_above_async_trait() {
    #[proxied(impl_trait)]
    #[async_trait::async_trait]
    trait Fetch {
        async fn fetch(&self, key: &str) -> io::Result<String>;
    }
    #[async_trait::async_trait]
    impl Fetch for Square {
        async fn fetch(&self, key: &str) -> io::Result<String> {
            Ok(format!("{key}{}", self.0))
        }
    }
    let square = new!(Square(3));
    let fetcher: Box<dyn Fetch> = Box::new(Proxy::new(&square));
    assert_eq!(fetcher.fetch("side").await.unwrap(), "side3");
    drop(square);
    assert!(fetcher.fetch("side").await.is_err());
}

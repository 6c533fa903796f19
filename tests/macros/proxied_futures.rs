//! `#[proxied]` on methods that return `impl Future`.

#![allow(clippy::manual_async_fn, reason = "that form is what is tested")]

use std::borrow::Cow;
use std::io;
use std::pin::pin;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::task::{Context, Waker};

use tokio::sync::Notify;
use weakref_core::{Proxy, ReferenceError, Weakrefable, local, new, proxied, weakrefable};

#[weakrefable]
struct Source(usize);

#[proxied]
impl Source {
    fn owned(&self, text: &str) -> impl Future<Output = usize> + Send + 'static {
        let sum = self.0 + text.len();
        async move { sum }
    }

    fn listed(&self, text: &str) -> impl Future<Output = usize> + use<> {
        std::future::ready(self.0 + text.len())
    }

    fn generic<'a, T: Send, const N: usize>(
        &self,
        text: &'a str,
        value: T,
    ) -> impl Future<Output = (usize, &'a str, T)> + use<'a, T, N> {
        std::future::ready((self.0 * N, text, value))
    }

    fn borrowing(&self, extra: usize) -> impl Future<Output = usize> + Send {
        async move { self.0 + extra }
    }

    fn lent(
        &self,
        text: &str,
        more: impl Into<usize>,
    ) -> impl std::future::Future<Output = usize> + '_ {
        let extra = text.len() + more.into();
        async move { self.0 + extra }
    }

    fn named<'a>(&'a self, text: &'a str) -> impl Future<Output = usize> + use<'a> {
        async move { self.0 + text.len() }
    }

    fn shared<T: Send>(self: Arc<Self>, value: T) -> impl Future<Output = (usize, T)> + Send {
        async move { (self.0, value) }
    }

    fn numbers(&self) -> impl Iterator<Item = usize> + use<> {
        0..self.0
    }
}

fn source() -> (Arc<Source>, Proxy<Source>) {
    let source = new!(Source(2));
    let proxy = Proxy::new(&source);
    (source, proxy)
}

async fn spawned<T: Send + 'static>(future: impl Future<Output = T> + Send + 'static) -> T {
    tokio::spawn(future).await.unwrap()
}

#[tokio::test]
async fn future_that_borrows_nothing_is_spawned_and_lets_the_referent_die() {
    let (source, proxy) = source();
    let text = String::from("abc");
    let (owned, listed) = (proxy.owned(&text).unwrap(), proxy.listed(&text).unwrap());
    let generic = proxy.generic::<_, 3>("static", 'x').unwrap();
    drop((source, text));
    assert_eq!(proxy.owned("").err(), Some(ReferenceError));
    drop(proxy);
    assert_eq!((spawned(owned).await, spawned(listed).await), (5, 5));
    assert_eq!(spawned(generic).await, (6, "static", 'x'));
}

#[tokio::test]
async fn future_that_needs_the_referent_is_spawned_and_keeps_it_until_it_ends() {
    let (source, proxy) = source();
    let (borrowing, shared) = (proxy.borrowing(1).unwrap(), proxy.shared('x').unwrap());
    drop(source);
    assert_eq!(spawned(shared).await, (2, 'x'));
    assert!(proxy.upgrade().is_ok());
    assert_eq!(spawned(borrowing).await, 3);
    assert_eq!(proxy.borrowing(1).err(), Some(ReferenceError));
}

#[test]
fn method_is_called_at_once_and_its_future_waits_to_be_polled() {
    #[weakrefable]
    struct Bell(Notify, AtomicBool);
    #[proxied]
    impl Bell {
        fn rung(&self) -> impl Future<Output = ()> {
            let notified = self.0.notified();
            async {
                self.1.store(true, Relaxed);
                notified.await;
            }
        }
    }
    let bell = new!(Bell(Notify::new(), AtomicBool::new(false)));
    let rung = Proxy::new(&bell).rung().unwrap();
    assert!(!bell.1.load(Relaxed));
    bell.0.notify_waiters();
    assert!(pin!(rung).poll(&mut Context::from_waker(Waker::noop())).is_ready());
}

#[test]
fn future_that_is_never_polled_lets_the_referent_go() {
    let (source, proxy) = source();
    let future = proxy.borrowing(1).unwrap();
    drop((source, future));
    assert!(proxy.upgrade().is_err());
}

#[tokio::test]
async fn future_may_borrow_its_arguments() {
    let (_source, proxy) = source();
    let text = String::from("abc");
    assert_eq!(proxy.generic::<_, 1>(&text, &text).unwrap().await, (2, "abc", &text));
    assert_eq!(proxy.named(&text).unwrap().await, 5);
    assert_eq!(spawned(async move { proxy.lent(&text, 1_u8).unwrap().await }).await, 6);
}

#[tokio::test]
async fn argument_may_have_a_lifetime_in_its_type() {
    #[derive(Clone, Copy)]
    struct Request<'a>(&'a str);
    #[weakrefable]
    struct Server(usize);
    #[proxied]
    impl Server {
        fn serve(&self, request: Request<'_>) -> impl Future<Output = usize> + Send {
            async move { self.0 + request.0.len() }
        }
        fn count(&self, text: Cow<str>) -> impl Future<Output = usize> {
            async move { self.0 + text.len() }
        }
    }
    let server = new!(Server(2));
    let (proxy, text) = (Proxy::new(&server), String::from("abc"));
    assert_eq!(proxy.serve(Request(&text)).unwrap().await, 5);
    assert_eq!(proxy.count(Cow::from(&text)).unwrap().await, 5);
}

#[tokio::test]
async fn futures_of_a_generic_block_are_spawned() {
    #[weakrefable]
    struct Shelf<T>(T);
    #[proxied]
    impl<T> Shelf<T>
    where
        T: Clone + Send + Sync + 'static,
    {
        fn copied(&self) -> impl Future<Output = T> + Send + use<T> {
            std::future::ready(self.0.clone())
        }
        fn kept(self: &Arc<Self>) -> impl Future<Output = Arc<Self>> + Send + 'static {
            std::future::ready(Arc::clone(self))
        }
        fn mapped<U, F>(&self, map: F) -> impl Future<Output = U> + Send + '_
        where
            F: FnOnce(&T) -> U + Send + 'static,
        {
            async move { map(&self.0) }
        }
        fn checked(&self, is_wanted: bool) -> Option<impl Future<Output = T> + use<T>> {
            is_wanted.then(|| self.copied())
        }
    }
    let shelf = new!(Shelf(3_u8));
    let proxy = Proxy::new(&shelf);
    assert_eq!(spawned(proxy.copied().unwrap()).await, 3);
    assert_eq!(spawned(proxy.kept().unwrap()).await.0, 3);
    assert_eq!(spawned(proxy.mapped(|it| it * 2).unwrap()).await, 6);
    assert_eq!(spawned(proxy.checked(true).unwrap().unwrap()).await, 3);
}

#[test]
fn other_result_that_lists_its_captures_outlives_the_proxy() {
    let (_source, proxy) = source();
    let numbers = proxy.numbers().unwrap();
    drop(proxy);
    assert!(numbers.eq([0, 1]));
}

#[tokio::test]
async fn methods_of_a_trait_are_spawned_for_any_implementor() {
    #[proxied]
    trait Fetch<K> {
        fn fetch(&self, key: K) -> impl Future<Output = usize> + Send;
        fn start(&self) -> impl Future<Output = usize> + Send + 'static;
    }
    impl Fetch<u8> for Source {
        fn fetch(&self, key: u8) -> impl Future<Output = usize> + Send {
            self.borrowing(key.into())
        }
        fn start(&self) -> impl Future<Output = usize> + Send + 'static {
            std::future::ready(self.0)
        }
    }
    async fn both<T: Fetch<u8> + Weakrefable>(proxy: Proxy<T>) -> (usize, usize) {
        (spawned(proxy.fetch(1).unwrap()).await, spawned(proxy.start().unwrap()).await)
    }
    let (_source, proxy) = source();
    assert_eq!(both(proxy).await, (3, 2));
}

#[tokio::test]
async fn stand_in_reports_a_death_in_the_futures_output() {
    #[proxied(impl_trait)]
    trait Store {
        type Error;
        fn load(&self, key: &str) -> impl Future<Output = Result<usize, Self::Error>> + Send;
        fn flush(&self) -> impl Future<Output = io::Result<usize>> + Send + 'static;
    }
    impl Store for Source {
        type Error = ReferenceError;
        async fn load(&self, key: &str) -> Result<usize, ReferenceError> {
            Ok(self.0 + key.len())
        }
        fn flush(&self) -> impl Future<Output = io::Result<usize>> + Send + 'static {
            std::future::ready(Ok(self.0))
        }
    }
    let (source, proxy) = source();
    assert_eq!((proxy.load("a").await, spawned(proxy.flush()).await.unwrap()), (Ok(3), 2));
    drop(source);
    assert_eq!(proxy.load("a").await, Err(ReferenceError));
    assert!(spawned(proxy.flush()).await.is_err());
}

#[tokio::test]
async fn local_proxy_forwards_a_future_that_says_it_is_send() {
    #[weakrefable(local)]
    struct Cell(Rc<usize>);
    #[proxied(local)]
    impl Cell {
        fn read(&self) -> impl Future<Output = usize> + Send {
            std::future::ready(*self.0)
        }
    }
    let cell = local::new!(Cell(Rc::new(4)));
    assert_eq!(local::Proxy::new(&cell).read().unwrap().await, 4);
}

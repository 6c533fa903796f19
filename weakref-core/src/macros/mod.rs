//! The macros of `weakref-derive`, documented here so that their examples can use this crate.

#[doc(hidden)]
#[path = "private.rs"]
pub mod __private;

/// Gives a struct a [`Slot`](crate::Slot) and implements [`Weakrefable`](trait@crate::Weakrefable).
///
/// Write it above the derives, which must see the field that it adds. Build the value with
/// [`new!`](crate::new), with `Default`, or by naming the field `__weakref__` yourself.
///
/// ```
/// use weakref_core::{Ref, weakrefable};
///
/// #[weakrefable]
/// #[derive(Debug, Clone, PartialEq)]
/// struct Image {
///     name: String,
/// }
///
/// let image = weakref_core::new!(Image { name: "logo".into() });
/// let weak = Ref::new(&image);
/// assert_eq!(weak.upgrade().unwrap().name, "logo");
///
/// drop(image);
/// assert_eq!(weak.upgrade(), None);
/// ```
///
/// The field has the struct's visibility and is hidden from docs and from serde. It comes last, so
/// the other fields keep their indices and `repr(C)` offsets, and are gone when callbacks and
/// finalizers run. If the last field may be unsized, the slot goes just before it, and a tuple or
/// `repr(C)` struct has to declare its slot instead. A struct that declares one gets no second.
///
/// | Option | Effect |
/// |---|---|
/// | `local` | Opts in for `Rc` on one thread, so the struct need not be `Send` or `Sync` |
/// | `debug` | Implements `Debug` in place of the derive, and leaves the slot out |
/// | `first` | Puts the field first, so callbacks run before the other fields drop, as in Python |
/// | `last` | Puts the field last even after one that may be unsized, or fails to compile |
/// | `slot_attr(a, b(..))` | Puts `#[a]` and `#[b(..)]` on the field, for another derive to read |
/// | `crate = path` | Reaches this crate by `path`, if it is renamed or re-exported |
///
/// ```
/// use std::sync::mpsc::{self, TryRecvError};
/// use weakref_core::{finalize, weakrefable};
///
/// #[weakrefable(slot_attr(doc = "Reports the death once `sender` is closed."))]
/// struct Worker {
///     sender: mpsc::Sender<u8>,
/// }
///
/// let (sender, receiver) = mpsc::channel();
/// let (report, reports) = mpsc::channel();
/// let worker = weakref_core::new!(Worker { sender });
/// finalize(&worker, move || report.send(receiver.try_recv()).unwrap());
///
/// drop(worker);
/// assert_eq!(reports.try_recv(), Ok(Err(TryRecvError::Disconnected)));
/// ```
#[doc(inline)]
pub use weakref_derive::weakrefable;

/// Implements [`Weakrefable`](trait@crate::Weakrefable) for a struct that declares its slot.
///
/// A derive cannot add a field. To have one added, use [`#[weakrefable]`](macro@crate::weakrefable)
/// or import [`inject::derive`]. Declare the slot last, so that the other fields are gone when
/// callbacks and finalizers run.
///
/// | The slot is | Write |
/// |---|---|
/// | a field of the usual name | `__weakref__: Slot` |
/// | any other field | `#[weakref]` on it |
/// | that of a field which is itself `Weakrefable` | `#[weakref(base)]` on that field |
///
/// `#[weakref(..)]` on the struct takes the attribute's options `local`, `debug` and `crate = path`.
/// With `local`, the slot is a `local::Slot`.
///
/// ```
/// use std::sync::Arc;
/// use weakref_core::{Ref, Slot, Weakrefable};
///
/// #[derive(Weakrefable, Default)]
/// struct Widget {
///     width: u32,
///     __weakref__: Slot,
/// }
///
/// #[derive(Weakrefable)]
/// struct Id(u64, #[weakref] Slot);
///
/// #[derive(Weakrefable)]
/// struct Button {
///     label: &'static str,
///     #[weakref(base)]
///     widget: Widget,
/// }
///
/// let button = Arc::new(Button { widget: Widget::default(), label: "OK" });
/// assert_eq!(Ref::new(&button).upgrade().unwrap().label, "OK");
/// ```
#[doc(inline)]
pub use weakref_derive::Weakrefable;

/// Makes the methods of an `impl` block or a trait callable on a [`Proxy`](crate::Proxy).
///
/// Each call keeps the referent alive until it returns, and gives the method's value in a
/// `Result<_, ReferenceError>`.
///
/// ```
/// use weakref_core::{Proxy, ReferenceError, proxied, weakrefable};
///
/// #[weakrefable]
/// struct Square {
///     side: u32,
/// }
///
/// #[proxied]
/// impl Square {
///     fn area(&self) -> u32 {
///         self.side * self.side
///     }
///
///     #[proxied(skip)]
///     fn grow(&mut self) {
///         self.side += 1;
///     }
/// }
///
/// let square = weakref_core::new!(Square { side: 3 });
/// let proxy = Proxy::new(&square);
/// assert_eq!(proxy.area(), Ok(9));
///
/// drop(square);
/// assert_eq!(proxy.area(), Err(ReferenceError));
/// ```
///
/// The calls live in a trait beside the block, here `SquareProxyExt`, which other modules import.
/// No method becomes more visible than it was: where a block mixes visibilities, the narrower
/// methods go in `SquareProxyExtCrate`, `SquareProxyExtSuper` or `SquareProxyExtPrivate`.
///
/// | Option | Effect |
/// |---|---|
/// | `local` | Serves `local::Proxy` instead, with `Rc` for `Arc` in a method's receiver |
/// | `name = Name` | Names that trait; a second block for one type in a module needs it |
/// | `impl_trait` | On a trait: implements the trait itself for the proxy, and makes no other |
/// | `crate = path` | Reaches this crate by `path`, if it is renamed or re-exported |
/// | `skip` | On a method: leaves it out |
///
/// A method may be generic or `async`, and takes `&self`, `self: &Arc<Self>` or `self: Arc<Self>`.
/// Functions without `self` are left out. These are errors unless they are skipped: any other
/// receiver, a result that borrows from `self`, an `unsafe` method, and a name that `Proxy` has
/// already, such as `upgrade` or `with`. An `impl Trait` result other than a future shows that it
/// does not borrow with `use<..>`.
///
/// A method that a macro call in the block writes is left out, because the attribute sees only the
/// call. Have that macro write the whole `#[proxied]` block instead.
///
/// The trait of a `pub fn` is `pub` even if the type is private. If glob re-exports bring two such
/// traits of one name together, give one block a `name`. If other crates can reach such a trait, its
/// methods do not count as dead code.
///
/// # Futures
///
/// An `async fn` stays one, and gives its `Result` when it is awaited. A method that returns
/// `impl Future` is called at once, and gives its future in a `Result`. Write the lifetime of an
/// argument whose type has one, as in `Request<'_>`, since the attribute cannot see it otherwise.
///
/// | The method's future | The proxy's future | It can be spawned if it is `Send` and |
/// |---|---|---|
/// | says `use<..>` without the lifetime of `self`, or comes from `self: Arc<Self>` | is that future | it borrows no argument |
/// | says `'static` | is that future in a `Box` | the signature says `Send` |
/// | may borrow `self` | is a boxed one that keeps the referent alive until it ends | no argument is a borrow or an `impl Trait` |
///
/// ```
/// use weakref_core::{Proxy, proxied, weakrefable};
///
/// #[weakrefable]
/// struct Clock(u32);
///
/// #[proxied]
/// impl Clock {
///     fn read(&self) -> impl Future<Output = u32> + Send {
///         async { self.0 }
///     }
/// }
///
/// fn spawn(_task: impl Future<Output = u32> + Send + 'static) {}
///
/// let clock = weakref_core::new!(Clock(12));
/// spawn(Proxy::new(&clock).read()?);
/// # Ok::<(), weakref_core::ReferenceError>(())
/// ```
///
/// # Standing in for an implementor
///
/// With `impl_trait`, a proxy goes wherever the trait is wanted. That compiles if every method returns
/// a `Result`, or a future of one, whose error is `From<ReferenceError>`, as `io::Error` and
/// `Box<dyn Error>` are. A skipped method needs a default body, which the proxy then runs. A
/// forwarded one that says `where Self: Sized` leaves out the proxies of trait objects. With
/// `#[async_trait]`, write `#[proxied]` above it.
///
/// ```
/// use std::io;
/// use weakref_core::{Proxy, proxied, weakrefable};
///
/// #[proxied(impl_trait)]
/// trait Store {
///     fn load(&self, key: &str) -> io::Result<String>;
/// }
///
/// #[weakrefable]
/// struct Echo;
///
/// impl Store for Echo {
///     fn load(&self, key: &str) -> io::Result<String> {
///         Ok(key.to_owned())
///     }
/// }
///
/// let echo = weakref_core::new!(Echo);
/// let store: Box<dyn Store> = Box::new(Proxy::new(&echo));
/// assert_eq!(store.load("key").unwrap(), "key");
///
/// drop(echo);
/// assert!(store.load("key").is_err());
/// ```
#[doc(inline)]
pub use weakref_derive::proxied;

/// A `derive` under which `#[derive(Weakrefable)]` adds the slot too.
///
/// It is kept out of the crate root because it must be imported by name.
pub mod inject {
    /// Shadows the built-in `derive`, so that `#[derive(Weakrefable)]` adds the slot as
    /// [`#[weakrefable]`](macro@crate::weakrefable) does. Every other derive passes through.
    ///
    /// The attribute's options go in `#[weakref(..)]` below the derive.
    ///
    /// ```
    /// use weakref_core::inject::derive;
    /// use weakref_core::{Ref, Weakrefable};
    ///
    /// #[derive(Debug, Weakrefable)]
    /// struct Image {
    ///     width: u32,
    /// }
    ///
    /// let image = weakref_core::new!(Image { width: 640 });
    /// assert_eq!(Ref::new(&image).upgrade().unwrap().width, 640);
    /// ```
    ///
    /// A glob import of it, `use super::*` included, makes `derive` ambiguous (E0659). Import it by
    /// name there as well:
    ///
    /// ```
    /// use weakref_core::inject::derive;
    ///
    /// mod tests {
    ///     use super::*;
    ///     use weakref_core::inject::derive;
    ///
    ///     #[derive(Debug)]
    ///     struct Fixture;
    /// }
    /// # fn main() {}
    /// ```
    #[doc(inline)]
    pub use weakref_derive::injecting_derive as derive;
}

/// Adds a fresh slot to a struct literal, and puts the value in an [`Arc`](std::sync::Arc).
///
/// It serves a struct whose slot was injected, is named `__weakref__`, or is the last field of a
/// tuple struct. With `..base` the slot is still fresh, so `base` keeps its own.
///
/// ```
/// use std::sync::Arc;
/// use weakref_core::{new, weakrefable};
///
/// #[weakrefable]
/// #[derive(Default)]
/// struct Size {
///     width: u32,
///     height: u32,
/// }
///
/// #[weakrefable]
/// struct Id(u64);
///
/// #[weakrefable]
/// struct Token;
///
/// let size: Arc<Size> = new!(Size { width: 4, ..Size::default() });
/// let id: Arc<Id> = new!(Id(7));
/// let token: Arc<Token> = new!(Token);
/// assert_eq!((size.width, size.height, id.0), (4, 0, 7));
/// ```
#[macro_export]
macro_rules! new {
    ($($literal:tt)*) => {
        $crate::__private::new_in_crate!($crate, $($literal)*)
    };
}

/// Adds a fresh local slot to a struct literal, and puts the value in an [`Rc`](std::rc::Rc).
///
/// It takes the same literals as [`new!`](crate::new), for a struct that opted in with `local`.
#[doc(hidden)] // An exported macro lands in the crate root, and this one is for `local` to re-export.
#[macro_export]
macro_rules! __local_new {
    ($($literal:tt)*) => {
        $crate::__private::new_local_in_crate!($crate, $($literal)*)
    };
}

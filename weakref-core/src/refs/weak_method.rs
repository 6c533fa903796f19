use std::hash::Hash;
use std::sync::{Arc, Weak};

use super::callable::Method;
use super::error::ReferenceError;
use super::raw_method::{Binder, FunctionId, RawMethod, Upgraded, weak_method_traits};
use super::raw_ref::compares_as;
use crate::flavour::Threaded;
use crate::object::weakrefable::Weakrefable;

type Function<T, Args, R> = Arc<dyn Method<T, Args, Output = R> + Send + Sync>;
type Source<T, Args, R> = Box<dyn Fn() -> Option<Function<T, Args, R>> + Send + Sync>;
type Raw<T, Args, R> = RawMethod<Threaded, Weak<T>, Source<T, Args, R>>;
type Callback<T, Args, R> = Option<Box<dyn FnOnce(Raw<T, Args, R>) + Send>>;

/// A method bound to a receiver that it does not keep alive.
///
/// `Args` is the tuple of the arguments after `&self`. They cannot borrow; for events passed by
/// reference, `weakref-collections` has `Signal`.
///
/// Two live weak methods are equal if their receivers are equal and their functions are the same;
/// a dead one equals only its clones. Methods named by path are the same if the path is. A `fn`
/// pointer or a closure with captures has no such identity, so it equals only its clones. The hash
/// is the receiver's, and is kept as a [`Ref`](crate::Ref)'s is.
///
/// ```
/// use weakref_core::{ReferenceError, WeakMethod, weakrefable};
///
/// #[weakrefable]
/// struct Greeter(&'static str);
///
/// impl Greeter {
///     fn greet(&self, times: usize) -> String {
///         self.0.repeat(times)
///     }
/// }
///
/// let greeter = weakref_core::new!(Greeter("ho"));
/// let greet = WeakMethod::new(&greeter, Greeter::greet);
/// assert_eq!(greet.call((2,)).unwrap(), "hoho");
///
/// drop(greeter);
/// assert_eq!(greet.call((2,)), Err(ReferenceError));
/// ```
pub struct WeakMethod<T: ?Sized, Args = (), R = ()>(Raw<T, Args, R>);

impl<T: Weakrefable + ?Sized, Args: 'static, R: 'static> WeakMethod<T, Args, R> {
    /// Binds `method` to `receiver`.
    #[must_use]
    pub fn new<F>(receiver: &Arc<T>, method: F) -> Self
    where
        F: Method<T, Args, Output = R> + Send + Sync + 'static,
    {
        Self::bind_method(receiver, method, None)
    }

    /// Also runs `callback` when the receiver dies, as [`Ref::with_callback`](crate::Ref::with_callback) does.
    #[must_use = "dropping the weak method cancels its callback"]
    pub fn with_callback<F>(
        receiver: &Arc<T>,
        method: F,
        callback: impl FnOnce(&Self) + Send + 'static,
    ) -> Self
    where
        F: Method<T, Args, Output = R> + Send + Sync + 'static,
    {
        Self::bind_method(receiver, method, Some(Box::new(|raw| callback(&Self(raw)))))
    }

    /// Binds a function object, such as a closure in a [`Slotted`](crate::Slotted), and holds it
    /// weakly too. The weak method dies with the first of the two.
    #[must_use]
    pub fn from_function<F>(receiver: &Arc<T>, function: &Arc<F>) -> Self
    where
        F: Method<T, Args, Output = R> + Weakrefable + ?Sized,
    {
        Self::bind_function(receiver, function, None)
    }

    /// Also runs `callback`, once, at the first of the two deaths.
    #[must_use = "dropping the weak method cancels its callback"]
    pub fn from_function_with_callback<F>(
        receiver: &Arc<T>,
        function: &Arc<F>,
        callback: impl FnOnce(&Self) + Send + 'static,
    ) -> Self
    where
        F: Method<T, Args, Output = R> + Weakrefable + ?Sized,
    {
        Self::bind_function(receiver, function, Some(Box::new(|raw| callback(&Self(raw)))))
    }

    fn bind_method<F>(receiver: &Arc<T>, method: F, callback: Callback<T, Args, R>) -> Self
    where
        F: Method<T, Args, Output = R> + Send + Sync + 'static,
    {
        let method = Arc::new(method);
        let id = FunctionId::of_method(&*method);
        let source: Source<T, Args, R> = Box::new(move || Some(method.clone()));
        Self(Binder::new(callback).bind(receiver, id, source))
    }

    fn bind_function<F>(
        receiver: &Arc<T>,
        function: &Arc<F>,
        callback: Callback<T, Args, R>,
    ) -> Self
    where
        F: Method<T, Args, Output = R> + Weakrefable + ?Sized,
    {
        let binder = Binder::new(callback);
        let watched = binder.watch::<Weak<F>>(function);
        let source: Source<T, Args, R> =
            Box::new(move || Some(Arc::new(Upgraded(watched.weak().upgrade()?))));
        Self(binder.bind(receiver, FunctionId::of_object(&**function), source))
    }
}

impl<T: ?Sized, Args, R> WeakMethod<T, Args, R> {
    /// The method with a strong hold on its receiver and function, if both are alive.
    #[doc(alias = "__call__")]
    #[must_use]
    pub fn upgrade(&self) -> Option<BoundMethod<T, Args, R>> {
        self.0.upgrade().map(|(receiver, function)| BoundMethod { receiver, function })
    }

    /// Calls the method with a tuple of arguments.
    ///
    /// # Errors
    ///
    /// If the receiver or the function is dead.
    pub fn call(&self, args: Args) -> Result<R, ReferenceError> {
        self.upgrade().map(|method| method.call(args)).ok_or(ReferenceError)
    }

    /// Whether one is a clone of the other.
    #[must_use]
    pub fn ptr_eq(&self, other: &Self) -> bool {
        self.0.ptr_eq(&other.0)
    }

    /// The receiver's hash, as [`Ref::try_hash`](crate::Ref::try_hash) gives it.
    ///
    /// # Errors
    ///
    /// If the receiver died before this was first hashed.
    pub fn try_hash(&self) -> Result<u64, ReferenceError>
    where
        T: Hash,
    {
        self.0.try_hash()
    }
}

/// An upgraded [`WeakMethod`], which keeps its receiver and function alive.
///
/// ```
/// use std::sync::Arc;
/// use weakref_core::{Slotted, WeakMethod};
///
/// let word = Arc::new(Slotted::new("four"));
/// let weak = WeakMethod::new(&word, |word: &Slotted<&str>| word.len());
/// let length = weak.upgrade().unwrap();
/// drop(word);
/// assert_eq!(length.call(()), 4);
/// ```
pub struct BoundMethod<T: ?Sized, Args = (), R = ()> {
    receiver: Arc<T>,
    function: Function<T, Args, R>,
}

impl<T: ?Sized, Args, R> BoundMethod<T, Args, R> {
    /// Calls the method with a tuple of arguments.
    pub fn call(&self, args: Args) -> R {
        self.function.call_on(&self.receiver, args)
    }

    /// The object that the method is called on.
    #[doc(alias = "__self__")]
    #[must_use]
    pub fn receiver(&self) -> &Arc<T> {
        &self.receiver
    }
}

weak_method_traits!(WeakMethod, BoundMethod);

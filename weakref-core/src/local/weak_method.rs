use std::hash::Hash;
use std::rc::{Rc, Weak};

use super::object::Weakrefable;
use crate::flavour::Local;
use crate::refs::callable::Method;
use crate::refs::error::ReferenceError;
use crate::refs::raw_method::{Binder, FunctionId, RawMethod, Upgraded, weak_method_traits};
use crate::refs::raw_ref::compares_as;

type Function<T, Args, R> = Rc<dyn Method<T, Args, Output = R>>;
type Source<T, Args, R> = Box<dyn Fn() -> Option<Function<T, Args, R>>>;
type Raw<T, Args, R> = RawMethod<Local, Weak<T>, Source<T, Args, R>>;
type Callback<T, Args, R> = Option<Box<dyn FnOnce(Raw<T, Args, R>)>>;

/// A method bound to a receiver that it does not keep alive: [`WeakMethod`](crate::WeakMethod)
/// for `Rc`.
///
/// ```
/// use std::rc::Rc;
/// use weakref_core::local::{ReferenceError, Slotted, WeakMethod};
///
/// let word = Rc::new(Slotted::new("ho"));
/// let repeat = WeakMethod::new(&word, |word: &Slotted<&str>, times: usize| word.repeat(times));
/// assert_eq!(repeat.call((2,)).unwrap(), "hoho");
///
/// drop(word);
/// assert_eq!(repeat.call((2,)), Err(ReferenceError));
/// ```
pub struct WeakMethod<T: ?Sized, Args = (), R = ()>(Raw<T, Args, R>);

impl<T: Weakrefable + ?Sized, Args: 'static, R: 'static> WeakMethod<T, Args, R> {
    /// Binds `method` to `receiver`.
    #[must_use]
    pub fn new<F>(receiver: &Rc<T>, method: F) -> Self
    where
        F: Method<T, Args, Output = R> + 'static,
    {
        Self::bind_method(receiver, method, None)
    }

    /// Also runs `callback` when the receiver dies, as [`Ref::with_callback`](super::Ref::with_callback) does.
    #[must_use = "dropping the weak method cancels its callback"]
    pub fn with_callback<F>(
        receiver: &Rc<T>,
        method: F,
        callback: impl FnOnce(&Self) + 'static,
    ) -> Self
    where
        F: Method<T, Args, Output = R> + 'static,
    {
        Self::bind_method(receiver, method, Some(Box::new(|raw| callback(&Self(raw)))))
    }

    /// Binds a function object, such as a closure in a [`Slotted`](super::Slotted), and holds it
    /// weakly too. The weak method dies with the first of the two.
    #[must_use]
    pub fn from_function<F>(receiver: &Rc<T>, function: &Rc<F>) -> Self
    where
        F: Method<T, Args, Output = R> + Weakrefable + ?Sized,
    {
        Self::bind_function(receiver, function, None)
    }

    /// Also runs `callback`, once, at the first of the two deaths.
    #[must_use = "dropping the weak method cancels its callback"]
    pub fn from_function_with_callback<F>(
        receiver: &Rc<T>,
        function: &Rc<F>,
        callback: impl FnOnce(&Self) + 'static,
    ) -> Self
    where
        F: Method<T, Args, Output = R> + Weakrefable + ?Sized,
    {
        Self::bind_function(receiver, function, Some(Box::new(|raw| callback(&Self(raw)))))
    }

    fn bind_method<F>(receiver: &Rc<T>, method: F, callback: Callback<T, Args, R>) -> Self
    where
        F: Method<T, Args, Output = R> + 'static,
    {
        let method = Rc::new(method);
        let id = FunctionId::of_method(&*method);
        let source: Source<T, Args, R> = Box::new(move || Some(method.clone()));
        Self(Binder::new(callback).bind(receiver, id, source))
    }

    fn bind_function<F>(receiver: &Rc<T>, function: &Rc<F>, callback: Callback<T, Args, R>) -> Self
    where
        F: Method<T, Args, Output = R> + Weakrefable + ?Sized,
    {
        let binder = Binder::new(callback);
        let watched = binder.watch::<Weak<F>>(function);
        let source: Source<T, Args, R> =
            Box::new(move || Some(Rc::new(Upgraded(watched.weak().upgrade()?))));
        Self(binder.bind(receiver, FunctionId::of_object(&**function), source))
    }
}

impl<T: ?Sized, Args, R> WeakMethod<T, Args, R> {
    /// The method with a strong hold on its receiver and function, if both are alive.
    #[must_use]
    pub fn upgrade(&self) -> Option<BoundMethod<T, Args, R>> {
        self.0.upgrade().map(|(receiver, function)| BoundMethod { receiver, function })
    }

    /// Calls the method with a tuple of arguments.
    pub fn call(&self, args: Args) -> Result<R, ReferenceError> {
        self.upgrade().map(|method| method.call(args)).ok_or(ReferenceError)
    }

    /// Whether one is a clone of the other.
    #[must_use]
    pub fn ptr_eq(&self, other: &Self) -> bool {
        self.0.ptr_eq(&other.0)
    }

    /// The receiver's hash, as [`Ref::try_hash`](super::Ref::try_hash) gives it.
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
/// use std::rc::Rc;
/// use weakref_core::local::{Slotted, WeakMethod};
///
/// let word = Rc::new(Slotted::new("tide"));
/// let length = WeakMethod::new(&word, |word: &Slotted<&str>| word.len()).upgrade().unwrap();
/// drop(word);
/// assert_eq!(length.call(()), 4);
/// ```
pub struct BoundMethod<T: ?Sized, Args = (), R = ()> {
    receiver: Rc<T>,
    function: Function<T, Args, R>,
}

impl<T: ?Sized, Args, R> BoundMethod<T, Args, R> {
    /// Calls the method with a tuple of arguments.
    pub fn call(&self, args: Args) -> R {
        self.function.call_on(&self.receiver, args)
    }

    /// The object that the method is called on.
    #[must_use]
    pub fn receiver(&self) -> &Rc<T> {
        &self.receiver
    }
}

weak_method_traits!(WeakMethod, BoundMethod);

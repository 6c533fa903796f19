use std::any::TypeId;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::{Arc, OnceLock};

use crate::sync::{Mutex, lock};
use crate::{Method, Ref, ReferenceError, Weakrefable};

type Function<T, Args, R> = Arc<dyn Method<T, Args, Output = R> + Send + Sync>;
type Callback<T, Args, R> = Box<dyn FnOnce(&WeakMethod<T, Args, R>) + Send>;
type TakeOnce<C> = Arc<Mutex<Option<C>>>;

/// What makes two functions the same. Never a code address, since the optimiser merges those.
#[derive(PartialEq)]
enum FunctionId {
    /// Every method, function and closure without captures has a type of its own.
    Type(TypeId),
    /// The address of an `Arc`.
    Object(usize),
}

struct Parts<T: ?Sized, Args, R> {
    receiver: Ref<T>,
    function: Box<dyn Fn() -> Option<Function<T, Args, R>> + Send + Sync>,
    function_id: FunctionId,
}

/// The parts are set before a constructor returns; the refs among them need this to exist first.
/// They are missing only for a callback whose weak method was dropped after the death.
type Shared<T, Args, R> = OnceLock<Parts<T, Args, R>>;

/// A method bound to a receiver that it does not keep alive.
///
/// `Args` is the tuple of the arguments after `&self`. They cannot borrow; for events passed by
/// reference, `weakref-collections` has `Signal`.
///
/// Two live weak methods are equal if their receivers are equal and their functions are the same;
/// a dead one equals only its clones. Methods named by path are the same if the path is. A `fn`
/// pointer or a closure with captures has no such identity, so it equals only its clones. The hash
/// is the receiver's, and is kept as a [`Ref`]'s is.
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
pub struct WeakMethod<T: ?Sized, Args = (), R = ()>(Arc<Shared<T, Args, R>>);

impl<T: Weakrefable + ?Sized, Args: 'static, R: 'static> WeakMethod<T, Args, R> {
    /// Binds `method` to `receiver`.
    #[must_use]
    pub fn new<F>(receiver: &Arc<T>, method: F) -> Self
    where
        F: Method<T, Args, Output = R> + Send + Sync + 'static,
    {
        Binder::new(None).bind_method(receiver, method)
    }

    /// Also runs `callback` when the receiver dies, as [`Ref::with_callback`] does.
    #[must_use = "dropping the weak method cancels its callback"]
    pub fn with_callback<F>(
        receiver: &Arc<T>,
        method: F,
        callback: impl FnOnce(&Self) + Send + 'static,
    ) -> Self
    where
        F: Method<T, Args, Output = R> + Send + Sync + 'static,
    {
        Binder::new(Some(Box::new(callback))).bind_method(receiver, method)
    }

    /// Binds a function object, such as a closure in a [`Slotted`](crate::Slotted), and holds it
    /// weakly too. The weak method dies with the first of the two.
    #[must_use]
    pub fn from_function<F>(receiver: &Arc<T>, function: &Arc<F>) -> Self
    where
        F: Method<T, Args, Output = R> + Weakrefable + ?Sized,
    {
        Binder::new(None).bind_function(receiver, function)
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
        Binder::new(Some(Box::new(callback))).bind_function(receiver, function)
    }
}

/// A weak method under construction.
struct Binder<T: ?Sized, Args, R> {
    method: WeakMethod<T, Args, R>,
    /// Ends up owned by the refs, so that it is claimed, cancelled and dropped as theirs are.
    callback: Option<TakeOnce<Callback<T, Args, R>>>,
}

impl<T: Weakrefable + ?Sized, Args: 'static, R: 'static> Binder<T, Args, R> {
    fn new(callback: Option<Callback<T, Args, R>>) -> Self {
        let callback = callback.map(|callback| Arc::new(Mutex::new(Some(callback))));
        Self { method: WeakMethod(Arc::default()), callback }
    }

    fn bind_method<F>(self, receiver: &Arc<T>, method: F) -> WeakMethod<T, Args, R>
    where
        F: Method<T, Args, Output = R> + Send + Sync + 'static,
    {
        let function: Function<T, Args, R> = Arc::new(method);
        let function_id = match size_of::<F>() {
            0 => FunctionId::Type(TypeId::of::<F>()),
            _ => FunctionId::Object(Arc::as_ptr(&function).addr()),
        };
        self.bind(receiver, function_id, move || Some(Arc::clone(&function)))
    }

    fn bind_function<F>(self, receiver: &Arc<T>, function: &Arc<F>) -> WeakMethod<T, Args, R>
    where
        F: Method<T, Args, Output = R> + Weakrefable + ?Sized,
    {
        let function_id = FunctionId::Object(Arc::as_ptr(function).addr());
        let function = self.watch(function);
        self.bind(receiver, function_id, move || Some(Arc::new(Upgraded(function.upgrade()?))))
    }

    fn bind(
        self,
        receiver: &Arc<T>,
        function_id: FunctionId,
        function: impl Fn() -> Option<Function<T, Args, R>> + Send + Sync + 'static,
    ) -> WeakMethod<T, Args, R> {
        let parts =
            Parts { receiver: self.watch(receiver), function: Box::new(function), function_id };
        self.method.0.get_or_init(|| parts);
        self.method
    }

    fn watch<U: Weakrefable + ?Sized>(&self, object: &Arc<U>) -> Ref<U> {
        let Some(callback) = self.callback.clone() else { return Ref::distinct(object) };
        let shared = Arc::downgrade(&self.method.0);
        Ref::with_callback(object, move |_| {
            let Some(callback) = lock(&callback).take() else { return };
            callback(&WeakMethod(shared.upgrade().unwrap_or_default()));
        })
    }
}

/// Lets an unsized function object be erased.
struct Upgraded<F: ?Sized>(Arc<F>);

impl<F: Method<T, Args> + ?Sized, T: ?Sized, Args> Method<T, Args> for Upgraded<F> {
    type Output = F::Output;

    fn call_on(&self, receiver: &T, args: Args) -> F::Output {
        F::call_on(&self.0, receiver, args)
    }
}

impl<T: ?Sized, Args, R> WeakMethod<T, Args, R> {
    fn receiver(&self) -> Option<&Ref<T>> {
        self.0.get().map(|parts| &parts.receiver)
    }

    fn function_id(&self) -> Option<&FunctionId> {
        self.0.get().map(|parts| &parts.function_id)
    }

    /// The method with a strong hold on its receiver and function, if both are alive.
    #[doc(alias = "__call__")]
    #[must_use]
    pub fn upgrade(&self) -> Option<BoundMethod<T, Args, R>> {
        let parts = self.0.get()?;
        Some(BoundMethod { receiver: parts.receiver.upgrade()?, function: (parts.function)()? })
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
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// The receiver's hash, as [`Ref::try_hash`] gives it.
    ///
    /// # Errors
    ///
    /// If the receiver died before this was first hashed.
    pub fn try_hash(&self) -> Result<u64, ReferenceError>
    where
        T: Hash,
    {
        self.receiver().ok_or(ReferenceError)?.try_hash()
    }
}

impl<T: ?Sized, Args, R> Clone for WeakMethod<T, Args, R> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<T: PartialEq + ?Sized, Args, R> PartialEq for WeakMethod<T, Args, R> {
    fn eq(&self, other: &Self) -> bool {
        match (self.upgrade(), other.upgrade()) {
            (Some(left), Some(right)) => {
                self.function_id() == other.function_id() && *left.receiver == *right.receiver
            }
            _ => self.ptr_eq(other),
        }
    }
}

impl<T: Eq + ?Sized, Args, R> Eq for WeakMethod<T, Args, R> {}

impl<T: Hash + ?Sized, Args, R> Hash for WeakMethod<T, Args, R> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        if let Some(receiver) = self.receiver() {
            receiver.hash(state);
        }
    }
}

impl<T: ?Sized, Args, R> fmt::Debug for WeakMethod<T, Args, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.upgrade().zip(self.receiver()) {
            Some((_alive, receiver)) => receiver.describe("WeakMethod", f),
            None => f.write_str("WeakMethod(dead)"),
        }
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

impl<T: ?Sized, Args, R> Clone for BoundMethod<T, Args, R> {
    fn clone(&self) -> Self {
        Self { receiver: Arc::clone(&self.receiver), function: Arc::clone(&self.function) }
    }
}

impl<T: ?Sized, Args, R> fmt::Debug for BoundMethod<T, Args, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BoundMethod").finish_non_exhaustive()
    }
}

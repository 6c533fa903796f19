use std::any::TypeId;
use std::hash::{Hash, Hasher};
use std::sync::OnceLock;
use std::{fmt, ptr};

use super::{Own, Ref, Strong, Weakrefable};
use crate::callable::Method;
use crate::error::ReferenceError;
use crate::raw::lock::Mutex;

type SharedMethod<T, Args, R> = Strong<shareable!(dyn Method<T, Args, Output = R>)>;
/// Shared by a weak method's refs, so it is claimed, cancelled and dropped as their own would be.
type SharedCallback<T> = Option<Strong<Mutex<Own, Option<Box<sendable!(dyn FnOnce(&T))>>>>>;

/// What makes two functions the same. Never a code address, since the optimiser merges those.
#[derive(PartialEq)]
enum FunctionId {
    /// Every method, function and closure without captures has a type of its own.
    Type(TypeId),
    Address(usize),
}

impl FunctionId {
    /// `function` is on the heap, where it stays.
    fn of<G: ?Sized + 'static>(function: &G) -> Self {
        match size_of_val(function) {
            0 => Self::Type(TypeId::of::<G>()),
            _ => Self::Address(ptr::from_ref(function).addr()),
        }
    }
}

struct Parts<T: ?Sized, Args, R> {
    receiver: Ref<T>,
    /// Gives the function if that is alive.
    function: Box<shareable!(dyn Fn() -> Option<SharedMethod<T, Args, R>>)>,
    function_id: FunctionId,
}

/// Lets an unsized function object be erased.
struct Upgraded<G: ?Sized>(Strong<G>);

impl<G: Method<T, Args> + ?Sized, T: ?Sized, Args> Method<T, Args> for Upgraded<G> {
    type Output = G::Output;

    fn call_on(&self, receiver: &T, args: Args) -> G::Output {
        G::call_on(&self.0, receiver, args)
    }
}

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
#[doc = uses!({ReferenceError, WeakMethod, new, weakrefable})]
///
#[doc = by_flavour!("#[weakrefable]", "#[weakrefable(local)]")]
/// struct Greeter(&'static str);
///
/// impl Greeter {
///     fn greet(&self, times: usize) -> String {
///         self.0.repeat(times)
///     }
/// }
///
/// let greeter = new!(Greeter("ho"));
/// let greet = WeakMethod::new(&greeter, Greeter::greet);
/// assert_eq!(greet.call((2,)).unwrap(), "hoho");
///
/// drop(greeter);
/// assert_eq!(greet.call((2,)), Err(ReferenceError));
/// ```
pub struct WeakMethod<T: ?Sized, Args = (), R = ()>(
    /// Set before a constructor returns; the refs in it need this to exist first. It is empty only for a
    /// callback whose weak method was dropped after the death.
    Strong<OnceLock<Parts<T, Args, R>>>,
);

impl<T: Weakrefable + ?Sized, Args: 'static, R: 'static> WeakMethod<T, Args, R> {
    /// Binds `method` to `receiver`.
    #[must_use]
    pub fn new(receiver: &Strong<T>, method: shareable!(impl Method<T, Args, Output = R>)) -> Self {
        Self::bind_method(receiver, method, None)
    }

    /// Also runs `callback` when the receiver dies, as [`Ref::with_callback`] does.
    #[must_use = "dropping the weak method cancels its callback"]
    pub fn with_callback(
        receiver: &Strong<T>,
        method: shareable!(impl Method<T, Args, Output = R>),
        callback: sendable!(impl FnOnce(&Self)),
    ) -> Self {
        Self::bind_method(receiver, method, Self::share(callback))
    }

    /// Binds a function object, such as a closure in a [`Slotted`](super::Slotted), and holds it
    /// weakly too. The weak method dies with the first of the two.
    #[must_use]
    pub fn from_function<G>(receiver: &Strong<T>, function: &Strong<G>) -> Self
    where
        G: Method<T, Args, Output = R> + Weakrefable + ?Sized,
    {
        Self::bind_function(receiver, function, None)
    }

    /// Also runs `callback`, once, at the first of the two deaths.
    #[must_use = "dropping the weak method cancels its callback"]
    pub fn from_function_with_callback<G>(
        receiver: &Strong<T>,
        function: &Strong<G>,
        callback: sendable!(impl FnOnce(&Self)),
    ) -> Self
    where
        G: Method<T, Args, Output = R> + Weakrefable + ?Sized,
    {
        Self::bind_function(receiver, function, Self::share(callback))
    }

    fn share(callback: sendable!(impl FnOnce(&Self))) -> SharedCallback<Self> {
        Some(Strong::new(Mutex::new(Some(Box::new(callback)))))
    }

    fn bind_method(
        receiver: &Strong<T>,
        method: shareable!(impl Method<T, Args, Output = R>),
        callback: SharedCallback<Self>,
    ) -> Self {
        let (this, method) = (Self(Strong::default()), Strong::new(method));
        this.0.get_or_init(|| Parts {
            receiver: this.watch(receiver, callback),
            function_id: FunctionId::of(&*method),
            function: Box::new(move || Some(method.clone())),
        });
        this
    }

    fn bind_function(
        receiver: &Strong<T>,
        function: &Strong<impl Method<T, Args, Output = R> + Weakrefable + ?Sized>,
        callback: SharedCallback<Self>,
    ) -> Self {
        let this = Self(Strong::default());
        let watched = this.watch(function, callback.clone());
        this.0.get_or_init(|| Parts {
            receiver: this.watch(receiver, callback),
            function_id: FunctionId::Address(Strong::as_ptr(function).addr()),
            function: Box::new(move || Some(Strong::new(Upgraded(watched.upgrade()?)))),
        });
        this
    }

    /// Makes a ref whose object's death is the weak method's.
    fn watch<U: Weakrefable + ?Sized>(
        &self,
        object: &Strong<U>,
        callback: SharedCallback<Self>,
    ) -> Ref<U> {
        let Some(callback) = callback else { return Ref::distinct(object) };
        let this = Strong::downgrade(&self.0);
        Ref::with_callback(object, move |_| {
            let Some(callback) = callback.lock().take() else { return };
            callback(&Self(this.upgrade().unwrap_or_default()));
        })
    }
}

impl<T: ?Sized, Args, R> WeakMethod<T, Args, R> {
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
        Strong::ptr_eq(&self.0, &other.0)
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
        self.0.get().ok_or(ReferenceError)?.receiver.try_hash()
    }
}

impl<T: ?Sized, Args, R> Clone for WeakMethod<T, Args, R> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T: PartialEq + ?Sized, Args, R> PartialEq for WeakMethod<T, Args, R> {
    fn eq(&self, other: &Self) -> bool {
        let [left_id, right_id] = [self, other].map(|it| it.0.get().map(|it| &it.function_id));
        match (self.upgrade(), other.upgrade()) {
            (Some(left), Some(right)) => left_id == right_id && *left.receiver == *right.receiver,
            _ => self.ptr_eq(other),
        }
    }
}

impl<T: Eq + ?Sized, Args, R> Eq for WeakMethod<T, Args, R> {}

/// Never panics: where `try_hash` fails, the weak method's identity is hashed.
impl<T: Hash + ?Sized, Args, R> Hash for WeakMethod<T, Args, R> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        if let Some(parts) = self.0.get() {
            parts.receiver.hash(state);
        }
    }
}

impl<T: ?Sized, Args, R> fmt::Debug for WeakMethod<T, Args, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.upgrade().zip(self.0.get()) {
            Some((_alive, parts)) => parts.receiver.describe("WeakMethod", f),
            None => f.write_str("WeakMethod(dead)"),
        }
    }
}

/// An upgraded [`WeakMethod`], which keeps its receiver and function alive.
///
/// ```
#[doc = uses!({Slotted, WeakMethod})]
///
/// let word = Slotted::new_str("four");
/// let weak = WeakMethod::new(&word, |word: &Slotted<str>| word.len());
/// let length = weak.upgrade().unwrap();
/// drop(word);
/// assert_eq!(length.call(()), 4);
/// ```
pub struct BoundMethod<T: ?Sized, Args = (), R = ()> {
    receiver: Strong<T>,
    function: SharedMethod<T, Args, R>,
}

impl<T: ?Sized, Args, R> BoundMethod<T, Args, R> {
    /// Calls the method with a tuple of arguments.
    pub fn call(&self, args: Args) -> R {
        self.function.call_on(&self.receiver, args)
    }

    /// The object that the method is called on.
    #[doc(alias = "__self__")]
    #[must_use]
    pub fn receiver(&self) -> &Strong<T> {
        &self.receiver
    }
}

impl<T: ?Sized, Args, R> Clone for BoundMethod<T, Args, R> {
    fn clone(&self) -> Self {
        Self { receiver: self.receiver.clone(), function: self.function.clone() }
    }
}

impl<T: ?Sized, Args, R> fmt::Debug for BoundMethod<T, Args, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BoundMethod").finish_non_exhaustive()
    }
}

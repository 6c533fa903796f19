//! Where a panic goes when there is no caller to give it to.

use std::any::Any;
use std::fmt;
use std::io::{self, Write};
use std::mem;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use arc_swap::ArcSwapOption;

type Payload = Box<dyn Any + Send>;
type Hook = Box<dyn Fn(&Unraisable) + Send + Sync>;

static HOOK: ArcSwapOption<Hook> = ArcSwapOption::const_empty();

/// A panic that was caught in a callback, finalizer, listener or destructor during a death or exit.
///
/// ```
/// use std::sync::{Arc, mpsc};
/// use weakref_core::{Slotted, finalize, set_unraisable_hook};
///
/// let (sender, reports) = mpsc::channel();
/// set_unraisable_hook(move |panic| {
///     sender.send(panic.message().map(String::from)).unwrap();
/// });
///
/// let object = Arc::new(Slotted::new(()));
/// finalize(&object, || -> () { panic!("disk full") });
/// drop(object);
/// assert_eq!(reports.try_recv().unwrap().as_deref(), Some("disk full"));
/// ```
pub struct Unraisable(Payload);

impl Unraisable {
    /// The value that was passed to the panic.
    #[must_use]
    pub fn payload(&self) -> &(dyn Any + Send) {
        &*self.0
    }

    /// The panic's text, if it has any.
    #[must_use]
    pub fn message(&self) -> Option<&str> {
        let formatted = || self.0.downcast_ref::<String>().map(String::as_str);
        self.0.downcast_ref::<&str>().copied().or_else(formatted)
    }

    fn print(&self) {
        // Not `eprintln!`, which panics when standard error is closed.
        let _ = writeln!(io::stderr(), "weakref: {self}");
    }

    /// A payload's destructor can panic too, and so could the next one's, unless that is only text.
    fn discard(self) {
        if let Err(another) = catch_unwind(AssertUnwindSafe(|| drop(self))) {
            let another = Self(another);
            if another.message().is_none() {
                mem::forget(another);
            }
        }
    }
}

impl fmt::Display for Unraisable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let message = self.message().unwrap_or("(no message)");
        write!(f, "ignored a panic in a callback, finalizer or destructor: {message}")
    }
}

impl fmt::Debug for Unraisable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Unraisable").field(&self.message()).finish()
    }
}

/// Replaces, for the whole process, the handler of panics that are caught during a death or exit.
///
/// The default writes a line to standard error, and is also used if `hook` itself panics. The hook
/// runs on the thread that panicked, after the standard panic hook. [`Unraisable`] has an example.
#[doc(alias = "unraisablehook")]
pub fn set_unraisable_hook(hook: impl Fn(&Unraisable) + Send + Sync + 'static) {
    HOOK.store(Some(Arc::new(Box::new(hook))));
}

/// Runs `work` and never unwinds.
#[inline]
pub fn contain(work: impl FnOnce()) {
    if let Err(payload) = catch_unwind(AssertUnwindSafe(work)) {
        report(Unraisable(payload));
    }
}

#[cold]
fn report(panic: Unraisable) {
    let handled = catch_unwind(AssertUnwindSafe(|| match HOOK.load_full() {
        Some(hook) => hook(&panic),
        None => panic.print(),
    }));
    if let Err(from_hook) = handled {
        panic.print();
        Unraisable(from_hook).discard();
    }
    panic.discard();
}

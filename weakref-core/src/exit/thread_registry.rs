//! Each thread's record of its live local finalizers.
//!
//! Where thread-locals are system keys, as on Android and with MinGW, a thread's end frees even
//! those that have no destructor, in an order that the whole process shares. So the record lives in
//! the very thread-local whose destructor starts the pass, and moves out only then.

use std::cell::{Cell, RefCell};
use std::mem::ManuallyDrop;

use super::registry::{Listing, Listings, MadeInPass, Registry};
use super::run_pass;
use crate::flavour::Local;
use crate::platform::sync::thread_local;
use crate::schedule::give_up_the_stack;

struct OfThread {
    listings: Listings<Local>,
    next_serial: u64,
    /// In a forked child, the last serial number that the parent gave out.
    last_inherited: u64,
}

impl OfThread {
    const fn new() -> Self {
        Self { listings: Listings::new(), next_serial: 0, last_inherited: 0 }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    /// Only a finalizer may give a thread a destructor to run: a fork handler could not.
    Unused,
    Running,
    Ended,
}

struct UntilEnd(RefCell<OfThread>);

struct Lasting {
    stage: Cell<Stage>,
    after_end: RefCell<OfThread>,
    made_in_pass: RefCell<MadeInPass<Local>>,
}

thread_local! {
    static UNTIL_END: UntilEnd = const { UntilEnd(RefCell::new(OfThread::new())) };
    /// It has no destructor, because finalizers run during and after those.
    static LASTING: ManuallyDrop<Lasting> = const {
        ManuallyDrop::new(Lasting {
            stage: Cell::new(Stage::Unused),
            after_end: RefCell::new(OfThread::new()),
            made_in_pass: RefCell::new(None),
        })
    };
}

impl Drop for UntilEnd {
    fn drop(&mut self) {
        LASTING.with(|lasting| {
            lasting.stage.set(Stage::Ended);
            lasting.after_end.swap(&self.0);
        });
        // Some platforms get here from `process::exit`, with the caller still on the stack.
        give_up_the_stack();
        run_pass::<Local>();
        with_record(|_| ());
    }
}

fn with_record<R>(change: impl FnOnce(&mut OfThread) -> R) -> R {
    LASTING.with(|lasting| {
        if lasting.stage.get() != Stage::Ended && UNTIL_END.try_with(|_| ()).is_ok() {
            lasting.stage.set(Stage::Running);
            return UNTIL_END.with(|until_end| change(&mut until_end.0.borrow_mut()));
        }
        let record = &mut *lasting.after_end.borrow_mut();
        let result = change(record);
        // Nothing will free this one.
        record.listings.free_if_empty();
        result
    })
}

fn is_used() -> bool {
    LASTING.with(|lasting| lasting.stage.get() != Stage::Unused)
}

impl Registry for Local {
    type Place = u64;

    fn choose_place() -> u64 {
        with_record(|record| {
            record.next_serial += 1;
            record.next_serial
        })
    }

    fn serial(serial: u64) -> u64 {
        serial
    }

    fn is_inherited(serial: u64) -> bool {
        with_record(|record| serial <= record.last_inherited)
    }

    fn edit(_: u64, change: impl FnOnce(&mut Listings<Self>)) {
        with_record(|record| change(&mut record.listings));
    }

    fn all() -> Vec<Listing<Self>> {
        if !is_used() {
            return Vec::new();
        }
        with_record(|record| {
            let is_own = |listing: &&Listing<Self>| listing.serial > record.last_inherited;
            record.listings.iter().filter(is_own).cloned().collect()
        })
    }

    fn made_in_pass<R>(change: impl FnOnce(&mut MadeInPass<Self>) -> R) -> R {
        LASTING.with(|lasting| change(&mut lasting.made_in_pass.borrow_mut()))
    }

    fn abandon() {
        if is_used() {
            with_record(|record| record.last_inherited = record.next_serial);
        }
    }
}

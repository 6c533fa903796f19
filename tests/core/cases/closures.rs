//! A finalizer's closure is kept in place if it is small, and must act the same whatever its layout.

use crate::api::finalize;
use crate::slotted;
use crate::support::{Counter, panic_message, unraisable_during};

/// Adds one word to what a closure captures.
struct CountsDrop(Counter);

impl Drop for CountsDrop {
    fn drop(&mut self) {
        self.0.bump();
    }
}

fn ends_once_in_every_way<T: Copy + PartialEq + Send + 'static>(payload: T) {
    let (object, drops) = (slotted(()), Counter::new());
    let attach = |panics: bool| {
        let owned = CountsDrop(drops.clone());
        if panics {
            return finalize(&object, move || {
                let _captured = (&owned, payload);
                panic!("finalizer")
            });
        }
        finalize(&object, move || (owned.0.get(), payload))
    };

    assert!(attach(false).call() == Some((0, payload)));
    assert!(attach(false).detach().unwrap()() == (1, payload));
    drop(attach(false).detach().unwrap());
    assert_eq!(panic_message(|| attach(true).call()), "finalizer");
    assert_eq!(drops.get(), 4);

    let handles = [attach(false), attach(true)];
    assert_eq!(unraisable_during(|| drop(object)).len(), 1);
    assert_eq!(drops.get(), 6);
    drop(handles);
    assert_eq!(drops.get(), 6);
}

#[test]
fn closure_of_any_size_keeps_what_it_captured_and_drops_it_once() {
    ends_once_in_every_way(());
    ends_once_in_every_way(7_u8);
    ends_once_in_every_way([1_usize, 2]);
    ends_once_in_every_way([1_usize, 2, 3]);
    ends_once_in_every_way([9_usize; 100]);
}

//! Two threads on one signal.

use weakref_collections::Signal;

use super::object;
use crate::support::{Counter, race, scaled, within_time_limit};

#[test]
fn steady_subscriber_hears_each_event_once_while_others_come_and_go() {
    within_time_limit(|| {
        let (signal, steady, events) = (Signal::new(), object(Counter::new()), scaled(20_000));
        signal.subscribe(&steady, |heard, ()| heard.bump());
        race(
            || (0..events).for_each(|_| _ = signal.emit(&())),
            || (0..events).for_each(|_| _ = signal.subscribe(&object(0), |_, ()| ())),
        );
        assert_eq!((steady.get(), signal.len()), (events, 1));
    });
}

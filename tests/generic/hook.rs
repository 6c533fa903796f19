//! A collection of the user's own, written once on the hook.

use std::collections::BTreeMap;
use std::sync::Arc;

use weakref_collections::generic::hook::{Registrar, Watched, Watcher};
use weakref_collections::generic::{Holds, OptedIn, Pointer};
use weakref_core::Slotted;

use crate::support::{Log, OnDrop, panic_message};

with_both_pointers! {
    death_removes_the_entry_and_drops_what_it_owned,
    unregistered_object_is_not_reported,
    death_under_the_lock_waits_for_its_release,
    second_lock_on_one_thread_panics,
}

/// Seats by number, each with a guest and something to drop when the guest leaves.
struct Seats<P: Pointer>(BTreeMap<u64, (P::Weak, OnDrop)>);

impl<P: OptedIn> Watcher<P> for Seats<P> {
    type Removed = Option<(P::Weak, OnDrop)>;

    fn on_death(&mut self, seat: u64, _: &mut Registrar<'_, P>) -> Self::Removed {
        self.0.remove(&seat)
    }
}

fn seated<P: Holds<Seats<P>>>(guests: &[P], left: &Log<u64>) -> Watched<P, Seats<P>> {
    let room = Watched::new(Seats(BTreeMap::new()));
    room.write(|seats, registrar| {
        for (seat, guest) in (0..).zip(guests) {
            seats.0.insert(seat, (P::downgrade(guest), left.on_drop(seat)));
            assert!(registrar.register(&**guest, seat));
        }
    });
    room
}

fn death_removes_the_entry_and_drops_what_it_owned<P: Holds<Seats<P>>>(new: fn(u32) -> P) {
    let (mut guests, left) = (vec![new(0), new(1)], Log::new());
    let room = seated(&guests, &left);
    guests.pop();
    assert_eq!(left.take(), [1]);
    assert!(room.read(|seats| seats.0.len() == 1 && P::upgrade(&seats.0[&0].0).is_some()));
}

fn unregistered_object_is_not_reported<P: Holds<Seats<P>>>(new: fn(u32) -> P) {
    let (guests, left) = ([new(0), new(1)], Log::new());
    let room = seated(&guests, &left);
    assert!(room.write(|_, registrar| registrar.unregister(&*guests[0], 0)));
    drop(guests);
    assert_eq!(left.take(), [1]);
}

fn death_under_the_lock_waits_for_its_release<P: Holds<Seats<P>>>(new: fn(u32) -> P) {
    let (guests, left) = ([new(0)], Log::new());
    let room = seated(&guests, &left);
    room.write(|seats, _| {
        drop(guests);
        assert_eq!((seats.0.len(), left.take()), (1, vec![]));
    });
    assert_eq!(left.take(), [0]);
}

fn second_lock_on_one_thread_panics<P: Holds<Seats<P>>>(new: fn(u32) -> P) {
    let room = seated(&[new(0)], &Log::new());
    let message = panic_message(|| room.write(|_, _| room.write(|_, _| ())));
    assert!(message.contains("re-entered"), "{message}");
}

#[test]
fn value_that_moves_between_registrations_is_reported_only_at_its_death() {
    let (mut guest, left) = (Arc::new(Slotted::new(0)), Log::new());
    let room = seated(&[Arc::clone(&guest)], &left);
    for seat in 1..5 {
        Arc::make_mut(&mut guest);
        room.write(|seats, registrar| {
            seats.0.insert(seat, (Arc::downgrade(&guest), left.on_drop(seat)));
            registrar.register(&guest, seat);
        });
    }
    assert_eq!(room.read(|seats| seats.0.len()), 5);
    drop(guest);
    assert_eq!(left.take().len(), 5);
}

//! Makes the collection that a [`Setup`] describes.

use std::cell::Cell;
use std::time::Duration;

use weakref_collections::{RemovalCause, generic, swept};

use super::Strong;
use super::collection::Shared;
use super::collections::Signal;
use super::impls::Driven;
use super::objects::{Object, Part, Target};
use crate::harness::events::{Event, announce};
use crate::harness::setups::{Extra, Family, Setup};

const LIFETIME: Duration = Duration::from_secs(1);

thread_local! {
    static NOW: Cell<Duration> = const { Cell::new(Duration::ZERO) };
}

/// Moves this thread's clock past every deadline so far.
pub fn let_time_pass() {
    NOW.set(NOW.get() + LIFETIME);
}

fn listen(part: Part, _: RemovalCause) {
    part.accept();
    announce(Event::Reported);
}

fn listen_to_pairs(key: Option<Object>, value: Option<Object>, _: RemovalCause) {
    drop((key, value));
    announce(Event::Reported);
}

fn weigh(_: &Target) -> u64 {
    announce(Event::Weighed);
    1
}

/// An empty collection. A cache has room for `capacity` values.
pub fn build(setup: &Setup, capacity: usize) -> Shared {
    let Setup { reserved, hashing, owns_values, .. } = *setup;

    macro_rules! with_extras {
        ($new:expr $(, $extra:ident: $($method:ident($($argument:expr)?)).+)*) => {{
            #[allow(unused_mut)]
            let mut built = $new;
            $(if setup.has(Extra::$extra) {
                built = built$(.$method($($argument)?))+;
            })*
            Strong::new(Driven { inner: built, owns_values })
        }};
    }
    macro_rules! build {
        ($policy:ident $(, $exclusive:ident)?) => {
            match setup.family {
                Family::ValueMap => with_extras!(
                    $policy::ValueMap::<Part, Object, _>::with_capacity_and_hasher(reserved, hashing),
                    Listener: with_listener(listen)
                    $(, Exclusive: $exclusive())?
                ),
                Family::Cache => with_extras!(
                    $policy::Cache::<Part, Object, _>::with_hasher(capacity as u64, hashing),
                    Listener: with_listener(listen),
                    Weigher: with_weigher(weigh),
                    TimeToIdle: with_time_to_idle(LIFETIME).with_clock(|| NOW.get()),
                    TimeToLive: with_time_to_live(LIFETIME).with_clock(|| NOW.get())
                    $(, Exclusive: $exclusive())?
                ),
                Family::KeyMap => with_extras!(
                    $policy::KeyMap::<Object, Part, _>::with_capacity_and_hasher(reserved, hashing),
                    Listener: with_listener(listen),
                    DropListener: with_drop_listener(listen)
                ),
                Family::IdentityMap => with_extras!(
                    $policy::IdentityMap::<Object, Part, _>::with_capacity_and_hasher(reserved, hashing),
                    Listener: with_listener(listen),
                    DropListener: with_drop_listener(listen)
                ),
                Family::KeyValueMap => with_extras!(
                    $policy::KeyValueMap::<Object, Object, _>::with_capacity_and_hasher(reserved, hashing),
                    Listener: with_listener(listen_to_pairs)
                ),
                Family::Set => with_extras!(
                    $policy::Set::<Object, _>::with_capacity_and_hasher(reserved, hashing)
                ),
                Family::IdentitySet => with_extras!(
                    $policy::IdentitySet::<Object, _>::with_capacity_and_hasher(reserved, hashing)
                ),
                Family::List => with_extras!($policy::List::<Object>::new()),
                Family::Signal => with_extras!(Signal::<()>::new()),
            }
        };
    }
    if setup.has(Extra::Swept) { build!(swept) } else { build!(generic, with_exclusive_loading) }
}

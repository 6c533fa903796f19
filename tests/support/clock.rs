//! A clock that moves only when a test moves it.

use std::sync::{Arc, Mutex};
use std::time::Duration;

/// The time to live or to idle, unless a test needs another.
pub const LIMIT: Duration = Duration::from_secs(10);

/// The smallest step that a clock can make.
pub const TICK: Duration = Duration::from_nanos(1);

/// Clones show the same time.
#[derive(Clone, Debug, Default)]
pub struct Clock(Arc<Mutex<Duration>>);

impl Clock {
    pub fn set(&self, time: Duration) {
        *self.0.lock().unwrap() = time;
    }

    pub fn advance(&self, by: Duration) {
        *self.0.lock().unwrap() += by;
    }

    /// What `with_clock` takes.
    pub fn reader(&self) -> impl Fn() -> Duration + Send + Sync + use<> {
        let clock = self.clone();
        move || *clock.0.lock().unwrap()
    }
}

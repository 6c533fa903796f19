//! Stops another thread at a chosen point, for as long as a test needs.

use std::sync::{Arc, Barrier};

use super::OnDrop;

/// One thread [pauses](Self::pause); another waits until it has, and later lets it go on.
#[derive(Clone, Debug)]
pub struct Gate(Arc<Barrier>);

impl Gate {
    pub fn new() -> Self {
        Self(Arc::new(Barrier::new(2)))
    }

    pub fn pause(&self) {
        self.0.wait();
        self.0.wait();
    }

    /// A value whose drop pauses.
    pub fn on_drop(&self) -> OnDrop {
        let gate = self.clone();
        OnDrop::new(move || gate.pause())
    }

    /// Waits for the other thread to pause, runs `work`, and lets it go on, also after a panic.
    pub fn while_paused<R>(&self, work: impl FnOnce() -> R) -> R {
        self.0.wait();
        let barrier = Arc::clone(&self.0);
        let _resume = OnDrop::new(move || _ = barrier.wait());
        work()
    }
}

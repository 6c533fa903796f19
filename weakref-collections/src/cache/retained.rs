//! The value of a cache's entry. While the cache holds it, it is a strong pointer, and no slot knows of it.

use std::mem;
use std::sync::atomic::AtomicU64;

use weakref_core::seam::{RawSlot, WeakPointer};

use super::queues::Stay;
use crate::entry::{Half, Incoming, Weakly, behind_pointer};
use crate::pointer::{Pointer, Shared, Tracked, address};

pub enum Grip<P: Pointer, W> {
    Held(P, Stay),
    Loose(Weakly<P, W>),
}

#[derive(Default)]
pub(super) struct Times {
    pub(super) stored: u64,
    pub(super) used: AtomicU64,
}

/// What most entries do without.
pub struct Noted<P: Pointer, W> {
    grip: Grip<P, W>,
    pub(super) times: Times,
    /// Counts this entry among the loose ones of a value that has many.
    pub(super) alias: Option<Shared<P, ()>>,
}

pub enum Retained<P: Pointer, W> {
    Bare(Grip<P, W>),
    Noted(Box<Noted<P, W>>),
}

impl<P: Pointer, W> Retained<P, W> {
    #[inline(always)]
    fn grip(&self) -> &Grip<P, W> {
        match self {
            Self::Bare(grip) => grip,
            Self::Noted(noted) => &noted.grip,
        }
    }

    #[inline(always)]
    fn grip_mut(&mut self) -> &mut Grip<P, W> {
        match self {
            Self::Bare(grip) => grip,
            Self::Noted(noted) => &mut noted.grip,
        }
    }

    #[inline(always)]
    pub(super) fn times(&self) -> Option<&Times> {
        if let Self::Noted(noted) = self { Some(&noted.times) } else { None }
    }

    /// Its notes, which are made if need be. `value` is its own.
    pub(super) fn notes(&mut self, value: &P) -> &mut Noted<P, W> {
        if let Self::Bare(grip) = self {
            let grip = mem::replace(grip, Grip::Loose(Weakly::new(value)));
            *self = Self::Noted(Box::new(Noted { grip, times: Times::default(), alias: None }));
        }
        let Self::Noted(noted) = self else { unreachable!("they were made above") };
        noted
    }

    /// `None` unless it is held.
    #[inline(always)]
    pub(crate) fn stay(&self) -> Option<Stay> {
        if let Grip::Held(_, stay) = self.grip() { Some(*stay) } else { None }
    }

    /// Whether the policy has given it a stay.
    pub(crate) fn is_admitted(&self) -> bool {
        self.stay().is_some_and(|stay| stay != Stay::PENDING)
    }

    fn forget_alias(&mut self) {
        if let Self::Noted(noted) = self {
            noted.alias = None;
        }
    }

    /// Makes it own `value`, which is its own, until it is admitted or let go.
    pub(crate) fn grasp(&mut self, value: &P) {
        self.forget_alias();
        *self.grip_mut() = Grip::Held(value.clone(), Stay::PENDING);
    }

    #[inline(always)]
    pub(super) fn set_stay(&mut self, stay: Stay) {
        if let Grip::Held(_, own) = self.grip_mut() {
            *own = stay;
        }
    }

    /// Whether nothing else points at its value, even weakly, so that nobody can be using it.
    #[inline(always)]
    pub(crate) fn is_unused(&mut self) -> bool {
        let Grip::Held(value, _) = self.grip_mut() else { return false };
        P::Weak::is_unique(value)
    }

    /// The cache's own pointer, if it is held.
    #[inline(always)]
    pub(crate) fn into_held(self) -> Option<P> {
        let grip = match self {
            Self::Bare(grip) => grip,
            Self::Noted(noted) => noted.grip,
        };
        if let Grip::Held(value, _) = grip { Some(value) } else { None }
    }
}

impl<P: Tracked<W>, W: 'static> Half<P::Flavour> for Retained<P, W> {
    const MAY_OWN: bool = true;

    behind_pointer!();

    #[inline(always)]
    fn hold(&self) -> Option<P> {
        match self.grip() {
            Grip::Held(value, _) => Some(value.clone()),
            Grip::Loose(weak) => weak.hold(),
        }
    }

    #[inline(always)]
    fn is_alive(&self) -> bool {
        !matches!(self.grip(), Grip::Loose(weak) if !weak.is_alive())
    }

    #[inline(always)]
    fn address(&self) -> Option<usize> {
        match self.grip() {
            Grip::Held(value, _) => Some(address(&**value)),
            Grip::Loose(weak) => weak.address(),
        }
    }

    fn is_registered(&self) -> bool {
        P::IS_EAGER && self.stay().is_none()
    }

    fn loosen(&mut self) -> bool {
        self.forget_alias();
        let grip = self.grip_mut();
        let Grip::Held(value, _) = grip else { return false };
        *grip = Grip::Loose(Weakly::new(value));
        true
    }

    fn lease(strong: &P) -> Option<(Self, &RawSlot<P::Flavour>)> {
        Weakly::lease(strong).map(|(weak, slot)| (Self::Bare(Grip::Loose(weak)), slot))
    }

    #[inline(always)]
    fn incoming(strong: &P) -> Incoming<'_, P::Flavour, Self> {
        let half = Some(Self::Bare(Grip::Held(strong.clone(), Stay::PENDING)));
        Incoming { half, strong: Some(strong), slot: None, key_slot: None }
    }

    /// The copy is loose.
    fn clone_half(&self) -> Self {
        Self::Bare(Grip::Loose(match self.grip() {
            Grip::Held(value, _) => Weakly::new(value),
            Grip::Loose(weak) => weak.clone_half(),
        }))
    }

    #[inline(always)]
    fn copy(&self) -> Option<P> {
        if let Self::Bare(Grip::Held(value, _)) = self { Some(value.clone()) } else { self.hold() }
    }
}

#[cfg(target_pointer_width = "64")]
#[test]
fn a_value_takes_two_words() {
    assert_eq!(size_of::<Retained<std::sync::Arc<u8>, ()>>(), 16);
}

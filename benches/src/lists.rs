//! Ordered lists of weak pointers behind one interface.

use std::cell::RefCell;
use std::rc::{self, Rc};
use std::sync::{self, Arc};

use parking_lot::RwLock;
use weakref_collections::{generic, swept};

use crate::caches::Object;
use crate::pointers::{LocalObject, Numbered};

pub trait List: Default + 'static {
    type Member: Numbered;

    fn add(&self, member: &Self::Member);
    /// Adds up the numbers of the live members.
    fn sum(&self) -> u64;
    /// Gives back the memory of the dead, if their deaths have not done so.
    fn tidy(&self);

    fn make_members(count: u64) -> Vec<Self::Member> {
        (0..count).map(Numbered::numbered).collect()
    }

    /// A new list, given the members one at a time.
    #[inline]
    fn filled(members: &[Self::Member]) -> Self {
        let list = Self::default();
        members.iter().for_each(|member| list.add(member));
        list
    }
}

pub type WatchedArcs = generic::List<Arc<Object>>;
pub type WatchedRcs = generic::List<Rc<LocalObject>>;
pub type SweptArcs = swept::List<Arc<u64>>;
pub type SweptRcs = swept::List<Rc<u64>>;
pub type VecOfArcs = RwLock<Vec<sync::Weak<u64>>>;
pub type VecOfRcs = RefCell<Vec<rc::Weak<u64>>>;

macro_rules! ours {
    ($list:ty, $member:ty $(, $sweep:ident)?) => {
        impl List for $list {
            type Member = $member;

            #[inline]
            fn add(&self, member: &$member) {
                self.push(member);
            }

            #[inline]
            fn sum(&self) -> u64 {
                self.iter().map(|member| member.number()).sum()
            }

            fn tidy(&self) {
                $(self.$sweep();)?
            }
        }
    };
}

ours!(WatchedArcs, Arc<Object>);
ours!(WatchedRcs, Rc<LocalObject>);
ours!(SweptArcs, Arc<u64>, sweep);
ours!(SweptRcs, Rc<u64>, sweep);

/// It is locked for a whole walk, and an insertion never looks for the dead.
macro_rules! by_hand {
    ($list:ty, $pointer:ident, $read:ident, $write:ident) => {
        impl List for $list {
            type Member = $pointer<u64>;

            #[inline]
            fn add(&self, member: &$pointer<u64>) {
                self.$write().push($pointer::downgrade(member));
            }

            #[inline]
            fn sum(&self) -> u64 {
                self.$read().iter().filter_map(|weak| weak.upgrade()).map(|member| *member).sum()
            }

            fn tidy(&self) {
                let mut weaks = self.$write();
                weaks.retain(|weak| weak.strong_count() > 0);
                weaks.shrink_to_fit();
            }
        }
    };
}

by_hand!(VecOfArcs, Arc, read, write);
by_hand!(VecOfRcs, Rc, borrow, borrow_mut);

#[derive(Clone, Copy)]
pub enum Order {
    OldestFirst,
    NewestFirst,
}

/// Drops every member and then tidies, leaving the capacity of `members` alone.
pub fn let_die<L: List>(list: &L, members: &mut Vec<L::Member>, order: Order) {
    match order {
        Order::OldestFirst => members.drain(..).for_each(drop),
        Order::NewestFirst => members.drain(..).rev().for_each(drop),
    }
    list.tidy();
}

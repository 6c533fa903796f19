//! The slot's one word.
//!
//! | Low bits | The word holds |
//! |---|---|
//! | null | nothing |
//! | `001` | nothing: a thread has taken the contents out to edit them |
//! | `x10` | one collection entry: 38 bits of token above 24 bits of collection id |
//! | `000` | a pointer to one node |
//! | `100` | a pointer to a list |
//!
//! Whoever swaps a value out of the word owns it, so the word is its own lock.

use std::marker::PhantomData;
use std::mem;
use std::ptr;

use super::node::{Home, Link, SharedHome};
use super::registration::Registration;
use crate::flavour::{AtomicPointer, Flavour};
use crate::platform::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use crate::platform::threads::Backoff;
use crate::schedule::NoticeKey;

const BUSY: *mut () = ptr::without_provenance_mut(1);
const ENTRY_TAG: usize = 2;
const LIST_TAG: usize = 4;
const ID_SHIFT: u32 = 2;
const ID_BITS: u32 = 24;
const TOKEN_SHIFT: u32 = ID_SHIFT + ID_BITS;

#[derive(Default)]
pub(crate) enum Occupancy<L: Home> {
    #[default]
    Empty,
    Entry(Registration<L::Flavour>),
    Node(Link<L>),
    List(SharedHome<L>),
}

/// The word for a lone entry, if it fits.
#[inline]
fn pack(key: NoticeKey) -> Option<*mut ()> {
    let fits = u64::from(key.collection >> ID_BITS) | key.token >> (u64::BITS - TOKEN_SHIFT) == 0;
    let bits = key.token << TOKEN_SHIFT | u64::from(key.collection) << ID_SHIFT | ENTRY_TAG as u64;
    let bits = usize::try_from(bits).ok().filter(|_| fits)?;
    Some(ptr::without_provenance_mut(bits))
}

impl<L: Home> Occupancy<L> {
    #[inline]
    fn into_word(self) -> *mut () {
        let list = match self {
            Self::Empty => return ptr::null_mut(),
            Self::Node(link) => return link.into_raw(),
            Self::List(list) => list,
            Self::Entry(entry) => match pack(entry.key()) {
                Some(word) => return word,
                None => L::of_entry(entry),
            },
        };
        const { assert!(align_of::<L>() > LIST_TAG) };
        L::Flavour::into_raw(list).cast_mut().cast::<()>().map_addr(|address| address | LIST_TAG)
    }

    /// # Safety
    /// `word` came from `into_word` and is used once.
    #[inline]
    unsafe fn from_word(word: *mut ()) -> Self {
        let bits = word.addr();
        if bits & ENTRY_TAG != 0 {
            let key = NoticeKey {
                collection: (bits >> ID_SHIFT) as u32 & ((1 << ID_BITS) - 1),
                token: bits as u64 >> TOKEN_SHIFT,
            };
            // SAFETY: the word stood for the registration that was packed into it.
            Self::Entry(unsafe { Registration::from_key(key) })
        } else if bits & LIST_TAG != 0 {
            // SAFETY: without its tag, this is the pointer from `into_raw`.
            Self::List(unsafe { L::Flavour::from_raw(word.map_addr(|_| bits & !LIST_TAG).cast()) })
        } else if word.is_null() {
            Self::Empty
        } else {
            // SAFETY: the remaining case is the pointer from `Link::into_raw`.
            Self::Node(unsafe { Link::from_raw(word) })
        }
    }
}

pub(crate) struct Word<F, L>(AtomicPointer<F, ()>, PhantomData<fn(L) -> L>);

impl<L: Home> Word<L::Flavour, L> {
    pub(crate) const fn new() -> Self {
        Self(AtomicPointer::null(), PhantomData)
    }

    pub(crate) fn is_empty(&mut self) -> bool {
        self.0.get_mut().is_null()
    }

    pub(crate) fn take(&mut self) -> Occupancy<L> {
        // SAFETY: `&mut self` rules out an edit in progress, so the word is not `BUSY`.
        unsafe { Occupancy::from_word(mem::replace(self.0.get_mut(), ptr::null_mut())) }
    }

    /// Stores an object's first entry, or hands it back.
    #[inline]
    pub(crate) fn try_fill(
        &self,
        entry: Registration<L::Flavour>,
    ) -> Result<(), Registration<L::Flavour>> {
        // Release pairs with the swap in `edit`, whose caller may look the entry's collection up.
        let fill = |word| self.0.replace_if(ptr::null_mut(), word, Release);
        if pack(entry.key()).is_some_and(fill) { Ok(()) } else { Err(entry) }
    }

    /// Takes this entry out, if it is all that the word holds.
    #[inline]
    pub(crate) fn try_empty(&self, key: NoticeKey) -> Option<Registration<L::Flavour>> {
        // Acquire pairs with `try_fill`, as the swap in `edit` does.
        let emptied = self.0.replace_if(pack(key)?, ptr::null_mut(), Acquire);
        // SAFETY: the word stood for this registration, and no longer does.
        emptied.then(|| unsafe { Registration::from_key(key) })
    }

    /// Runs `change` with other threads shut out. It must not run the user's code.
    #[inline]
    pub(crate) fn edit<R>(&self, change: impl FnOnce(&mut Occupancy<L>) -> R) -> R {
        struct PutBack<'a, L: Home>(&'a Word<L::Flavour, L>, Occupancy<L>);

        impl<L: Home> Drop for PutBack<'_, L> {
            #[inline]
            fn drop(&mut self) {
                // Release pairs with the next editor's swap.
                self.0.0.store(mem::take(&mut self.1).into_word(), Release);
            }
        }

        let mut word = self.0.swap(BUSY, Acquire);
        if word == BUSY {
            word = self.wait_for_contents();
        }
        // SAFETY: the swap took the word out, so nobody else has it.
        let mut editing = PutBack(self, unsafe { Occupancy::from_word(word) });
        change(&mut editing.1)
    }

    #[cold]
    fn wait_for_contents(&self) -> *mut () {
        let mut backoff = Backoff::default();
        loop {
            backoff.wait();
            if self.0.load(Relaxed) != BUSY {
                let word = self.0.swap(BUSY, Acquire);
                if word != BUSY {
                    return word;
                }
            }
        }
    }
}

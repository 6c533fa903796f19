//! The slot's one word.
//!
//! | Low bits | The word holds |
//! |---|---|
//! | null | nothing |
//! | `001` | nothing: a thread has taken the contents out to edit them |
//! | `x10` | one collection entry: 38 bits of token above 24 bits of cell id |
//! | `000` | a pointer to one node |
//! | `100` | a pointer to a list |
//!
//! Whoever swaps a value out of the word owns it, so the word is its own lock.

use std::mem;
use std::ptr;
use std::sync::Arc;

use super::cell::{Registration, RegistrationKey};
use super::node::Link;
use crate::slot::List;
use crate::sync::Backoff;
use crate::sync::atomic::AtomicPtr;
use crate::sync::atomic::Ordering::{Acquire, Relaxed, Release};

const BUSY: *mut () = ptr::without_provenance_mut(1);
const ENTRY_TAG: usize = 2;
const LIST_TAG: usize = 4;
const ID_SHIFT: u32 = 2;
const ID_BITS: u32 = 24;
const TOKEN_SHIFT: u32 = ID_SHIFT + ID_BITS;

const _: () = assert!(align_of::<List>() > LIST_TAG);

#[derive(Default)]
pub(crate) enum Contents {
    #[default]
    Empty,
    Entry(Registration),
    Node(Link),
    List(Arc<List>),
}

/// The word for a lone entry, if it fits.
#[inline]
fn pack(key: RegistrationKey) -> Option<*mut ()> {
    let fits = key.cell >> ID_BITS == 0 && key.token.leading_zeros() >= TOKEN_SHIFT;
    let bits = key.token << TOKEN_SHIFT | u64::from(key.cell) << ID_SHIFT | ENTRY_TAG as u64;
    let bits = usize::try_from(bits).ok().filter(|_| fits)?;
    Some(ptr::without_provenance_mut(bits))
}

impl Contents {
    #[inline]
    fn into_word(self) -> *mut () {
        let list = match self {
            Self::Empty => return ptr::null_mut(),
            Self::Node(link) => return link.into_raw(),
            Self::List(list) => list,
            Self::Entry(entry) => match pack(entry.key()) {
                Some(word) => return word,
                None => List::holding(Self::Entry(entry)),
            },
        };
        Arc::into_raw(list).cast_mut().cast::<()>().map_addr(|address| address | LIST_TAG)
    }

    /// # Safety
    /// `word` came from `into_word` and is used once.
    #[inline]
    unsafe fn from_word(word: *mut ()) -> Self {
        let bits = word.addr();
        if bits & ENTRY_TAG != 0 {
            let key = RegistrationKey {
                cell: (bits >> ID_SHIFT) as u32 & ((1 << ID_BITS) - 1),
                token: bits as u64 >> TOKEN_SHIFT,
            };
            // SAFETY: the word stood for the registration that was packed into it.
            Self::Entry(unsafe { Registration::from_key(key) })
        } else if bits & LIST_TAG != 0 {
            // SAFETY: without its tag, this is the pointer from `Arc::into_raw`.
            Self::List(unsafe { Arc::from_raw(word.map_addr(|_| bits & !LIST_TAG).cast()) })
        } else if word.is_null() {
            Self::Empty
        } else {
            // SAFETY: the remaining case is the pointer from `Link::into_raw`.
            Self::Node(unsafe { Link::from_raw(word) })
        }
    }
}

pub(crate) struct Word(AtomicPtr<()>);

impl Word {
    #[inline]
    pub(crate) const fn new() -> Self {
        Self(AtomicPtr::new(ptr::null_mut()))
    }

    #[inline]
    pub(crate) fn is_empty(&mut self) -> bool {
        self.0.get_mut().is_null()
    }

    #[inline]
    pub(crate) fn take(&mut self) -> Contents {
        // SAFETY: `&mut self` rules out an edit in progress, so the word is not `BUSY`.
        unsafe { Contents::from_word(mem::replace(self.0.get_mut(), ptr::null_mut())) }
    }

    /// Stores an object's first entry, or hands it back.
    #[inline]
    pub(crate) fn try_fill(&self, entry: Registration) -> Result<(), Registration> {
        // Release pairs with the swap in `edit`, whose caller may look the entry's cell up.
        let fill = |word| self.0.compare_exchange(ptr::null_mut(), word, Release, Relaxed);
        match pack(entry.key()).map(fill) {
            Some(Ok(_)) => Ok(()),
            _ => Err(entry),
        }
    }

    /// Runs `change` with other threads shut out. It must not run the user's code.
    #[inline]
    pub(crate) fn edit<R>(&self, change: impl FnOnce(&mut Contents) -> R) -> R {
        struct PutBack<'a>(&'a Word, Contents);

        impl Drop for PutBack<'_> {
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
        let mut editing = PutBack(self, unsafe { Contents::from_word(word) });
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

#[cfg(all(test, not(weakref_shuttle)))]
mod tests {
    use std::sync::{Arc, Barrier};
    use std::thread;
    use std::time::Duration;

    use super::{Contents, Word};

    #[test]
    fn an_editor_waits_for_the_one_before_and_gets_its_contents() {
        let (mut word, editing) = (Word::new(), Barrier::new(2));
        thread::scope(|scope| {
            scope.spawn(|| {
                word.edit(|contents| {
                    editing.wait();
                    thread::sleep(Duration::from_millis(20));
                    *contents = Contents::List(Arc::default());
                });
            });
            editing.wait();
            assert!(word.edit(|contents| matches!(contents, Contents::List(_))));
        });
        assert!(matches!(word.take(), Contents::List(_)));
    }
}

//! One allocation for each ref, proxy or finalizer: a header, a typed head and a callback.
//!
//! Two parties own a node, and the later to let go frees it:
//!
//! - its [`Handle`]s, together. They keep `HELD` set until the last one has dropped the head and
//!   the callback. A count of zero never rises again.
//! - its one [`Link`], which a slot stores. It keeps `LINKED` set and reads only the header, since
//!   the handles may go at any moment.
//!
//! At a death the link becomes a [`Claim`]: one more handle, and the only right to call the
//! callback. Cancelling races with that on `state`, so exactly one of the two wins.

use std::any::TypeId;
use std::cell::UnsafeCell;
use std::marker::PhantomData;
use std::mem::{self, ManuallyDrop};
use std::ops::Deref;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::ptr::NonNull;

use super::directory::NO_ID;
use super::registration::Registration;
use super::role::Role;
use crate::flavour::{AtomicCount, AtomicPointer, Flavour, Moves, Shares};
use crate::platform::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use crate::schedule::{NoticeKey, postpone};

const LINKED: usize = 1;
const HELD: usize = 2;
const CANCELLED: usize = 4;
const ONE_HANDLE: usize = 8;

fn is_wanted(state: usize) -> bool {
    state >= ONE_HANDLE && state & CANCELLED == 0
}

/// The list that a slot keeps its nodes in when it has several. It also sets their flavour.
pub(crate) trait Home: Sized + 'static {
    type Flavour: Flavour;

    fn remove_node(&self, node: &AnyHandle<Self>);
    /// Makes one for a lone entry that does not fit in the slot's word.
    fn of_entry(entry: Registration<Self::Flavour>) -> SharedHome<Self>;
}

pub(crate) type SharedHome<L> = <<L as Home>::Flavour as Flavour>::Shared<L>;

#[repr(align(8))]
struct NodeHeader<L: Home> {
    state: AtomicCount<L::Flavour>,
    vtable: &'static VTable<L>,
    /// Null, or from `Flavour::into_raw`. Set at most once.
    list: AtomicPointer<L::Flavour, L>,
    /// The link's index in that list, used only under the list's lock.
    position: std::sync::atomic::AtomicUsize,
    /// The address of the referent's `Arc`, which tells a moved value's old refs from its new.
    address: usize,
    role: Role,
}

/// `repr(C)`, so that a pointer to a node is a pointer to this whatever the callback's type.
#[repr(C)]
struct Front<L: Home, H> {
    header: NodeHeader<L>,
    head: ManuallyDrop<H>,
}

#[repr(C)]
struct Node<L: Home, H, G> {
    front: Front<L, H>,
    callback: UnsafeCell<Option<G>>,
}

struct VTable<L: Home> {
    head_type: fn() -> TypeId,
    settle: unsafe fn(AnyHandle<L>, bool),
    vacate: unsafe fn(NonNull<NodeHeader<L>>, bool),
    free: unsafe fn(NonNull<NodeHeader<L>>),
}

impl<L: Home, H: 'static, G: FnOnce(Handle<L, H>) + 'static> Node<L, H, G> {
    const VTABLE: &'static VTable<L> = &VTable {
        head_type: TypeId::of::<H>,
        settle: Self::settle,
        vacate: Self::vacate,
        free: Self::free,
    };

    /// Calls or drops the callback.
    ///
    /// # Safety
    /// `handle` is the one in the `Claim` of a node of this type.
    unsafe fn settle(handle: AnyHandle<L>, call: bool) {
        // SAFETY: a node has one claim, and its handle keeps `vacate`, the only other user of the
        // callback, away.
        let callback = unsafe { (*handle.0.cast::<Self>().as_ref().callback.get()).take() };
        if let Some(callback) = callback.filter(|_| call) {
            callback(Handle(handle, PhantomData));
        }
    }

    /// Gives up the handles' share, dropping the head and an uncalled callback.
    ///
    /// # Safety
    /// The node has this type, and the caller took its last handle. `unlinked` is true only if
    /// the link is gone too.
    unsafe fn vacate(header: NonNull<NodeHeader<L>>, unlinked: bool) {
        let node = header.cast::<Self>().as_ptr();
        // SAFETY: no handle is left, and a link reads neither field. Each is taken once.
        let (head, callback) = unsafe {
            (ManuallyDrop::take(&mut (*node).front.head), (*(*node).callback.get()).take())
        };
        // SAFETY: `HELD` keeps the node allocated until this clears it. With both bits clear we
        // are the last owner. AcqRel pairs with the same step in `Link::drop`.
        unsafe {
            if unlinked || (*node).front.header.state.fetch_and(!HELD, AcqRel) & LINKED == 0 {
                Self::free(header);
            }
        }
        drop(head);
        if let Some(callback) = callback.filter(|_| mem::needs_drop::<G>()) {
            postpone(move || drop(callback));
        }
    }

    /// # Safety
    /// The node has this type, is vacated, and has no other owner.
    unsafe fn free(header: NonNull<NodeHeader<L>>) {
        // SAFETY: it came from a `Box` of this type in `Handle::new`.
        let node = unsafe { Box::from_raw(header.cast::<Self>().as_ptr()) };
        let list = node.front.header.list.load(Relaxed);
        if !list.is_null() {
            // SAFETY: `Link::join` stored this count for the node to release.
            drop(unsafe { L::Flavour::from_raw(list) });
        }
    }
}

/// A counted handle to a node with any head.
pub(crate) struct AnyHandle<L: Home>(NonNull<NodeHeader<L>>);

// SAFETY: only the threaded flavour is `Send`. There `Handle::new` demands a `Send + Sync` head, and
// a `Send` callback, which is never shared. The one `Home` is a mutex around links and
// registrations.
unsafe impl<L: Home<Flavour: Send>> Send for AnyHandle<L> {}
// SAFETY: as for `Send`.
unsafe impl<L: Home<Flavour: Sync>> Sync for AnyHandle<L> {}
impl<L: Home> UnwindSafe for AnyHandle<L> {}
impl<L: Home> RefUnwindSafe for AnyHandle<L> {}

impl<L: Home> AnyHandle<L> {
    fn header(&self) -> &NodeHeader<L> {
        // SAFETY: a handle keeps the node allocated, and so does `HELD` while the last one drops.
        unsafe { self.0.as_ref() }
    }

    pub(crate) fn role(&self) -> Role {
        self.header().role
    }

    /// The node's identity.
    pub(crate) fn addr(&self) -> usize {
        self.0.addr().get()
    }

    /// Names its callback in a thread's queues.
    pub(crate) fn key(&self) -> NoticeKey {
        NoticeKey { collection: NO_ID, token: self.addr() as u64 }
    }

    pub(crate) fn position(&self) -> usize {
        self.header().position.load(Relaxed)
    }

    /// With no link and no other handle, nobody else can raise the count. Acquire pairs with the AcqRel
    /// steps by which every other owner left.
    fn is_alone(&self) -> bool {
        self.header().state.load(Acquire) & !CANCELLED == HELD | ONE_HANDLE
    }

    /// False once the slot has dropped or been cleared.
    pub(crate) fn is_linked(&self) -> bool {
        self.header().state.load(Relaxed) & LINKED != 0
    }

    /// In a callback, whether its claim was [silenced](Claim::silence).
    pub(crate) fn is_cancelled(&self) -> bool {
        self.header().state.load(Relaxed) & CANCELLED != 0
    }

    pub(crate) fn downcast<H: 'static>(self) -> Option<Handle<L, H>> {
        self.head::<H>().is_some().then(|| Handle(self, PhantomData))
    }

    pub(crate) fn head<H: 'static>(&self) -> Option<&H> {
        let is_its_type = (self.header().vtable.head_type)() == TypeId::of::<H>();
        // SAFETY: the head has this type, and a handle keeps it intact.
        is_its_type.then(|| unsafe { &*self.0.cast::<Front<L, H>>().as_ref().head })
    }

    /// Withdraws the node from its slot although handles remain.
    #[inline]
    pub(crate) fn cancel(&self) {
        // AcqRel pairs with `Link::join`. A node is never linked again.
        if self.is_linked() && self.header().state.fetch_or(CANCELLED, AcqRel) & LINKED != 0 {
            self.leave_list();
        }
    }

    /// A node that is alone in its slot has no list, and no way to reach the slot: its link stays
    /// until the slot is next used or dropped.
    fn leave_list(&self) {
        // Acquire pairs with the store in `Link::join`.
        let list = self.header().list.load(Acquire);
        // SAFETY: the node owns a count on its list, and `HELD` keeps the node even when the caller
        // is the last handle's `drop`.
        if let Some(list) = unsafe { list.as_ref() } {
            list.remove_node(self);
        }
    }
}

impl<L: Home> Clone for AnyHandle<L> {
    #[inline]
    fn clone(&self) -> Self {
        // Relaxed, as in `Arc`: the caller's handle already orders its uses of the node.
        abort_if_leaked(self.header().state.fetch_add(ONE_HANDLE, Relaxed));
        Self(self.0)
    }
}

/// Only `mem::forget` in a loop can take the count this high, and wrapping would free a live node.
fn abort_if_leaked(state: usize) {
    if state > isize::MAX as usize {
        std::process::abort();
    }
}

impl<L: Home> Drop for AnyHandle<L> {
    #[inline]
    fn drop(&mut self) {
        let header = self.header();
        let mut unlinked = self.is_alone();
        if !unlinked {
            // AcqRel pairs with other handles' drops, and with `Link::join`.
            let state = header.state.fetch_sub(ONE_HANDLE, AcqRel);
            if state >= 2 * ONE_HANDLE {
                return;
            }
            unlinked = state & LINKED == 0;
            if !unlinked {
                self.leave_list();
            }
        }
        let vacate = header.vtable.vacate;
        // SAFETY: this was the last handle, and the vtable is the node's own.
        unsafe { vacate(self.0, unlinked) }
    }
}

/// A counted handle to a node whose head is an `H`.
pub(crate) struct Handle<L: Home, H>(AnyHandle<L>, PhantomData<fn() -> H>);

impl<L: Home, H: 'static> Handle<L, H> {
    #[inline]
    pub(crate) fn new<G>(role: Role, address: usize, head: H, callback: G) -> (Self, Link<L>)
    where
        G: FnOnce(Self) + 'static,
        L::Flavour: Shares<H> + Moves<G>,
    {
        let header = NodeHeader {
            state: AtomicCount::new(LINKED | HELD | ONE_HANDLE),
            vtable: Node::<L, H, G>::VTABLE,
            list: AtomicPointer::null(),
            position: 0.into(),
            address,
            role,
        };
        let head = ManuallyDrop::new(head);
        let node = Box::new(Node {
            front: Front { header, head },
            callback: UnsafeCell::new(Some(callback)),
        });
        let node = NonNull::from(Box::leak(node)).cast();
        (Self(AnyHandle(node), PhantomData), Link(node))
    }
}

impl<L: Home, H> Handle<L, H> {
    pub(crate) fn erased(&self) -> &AnyHandle<L> {
        &self.0
    }

    pub(crate) fn into_erased(self) -> AnyHandle<L> {
        self.0
    }
}

impl<L: Home, H> Clone for Handle<L, H> {
    fn clone(&self) -> Self {
        Self(self.0.clone(), PhantomData)
    }
}

impl<L: Home, H> Deref for Handle<L, H> {
    type Target = H;

    fn deref(&self) -> &H {
        // SAFETY: `new` and `downcast` vouch for the head's type, and a handle keeps it intact.
        unsafe { &self.0.0.cast::<Front<L, H>>().as_ref().head }
    }
}

/// A slot's share of a node.
pub(crate) struct Link<L: Home>(NonNull<NodeHeader<L>>);

// SAFETY: as for `AnyHandle`.
unsafe impl<L: Home<Flavour: Send>> Send for Link<L> {}

impl<L: Home> Link<L> {
    fn header(&self) -> &NodeHeader<L> {
        // SAFETY: `LINKED` keeps the node allocated.
        unsafe { self.0.as_ref() }
    }

    /// The pointer is aligned to 8.
    pub(super) fn into_raw(self) -> *mut () {
        ManuallyDrop::new(self).0.as_ptr().cast()
    }

    /// # Safety
    /// `raw` came from `into_raw` and is used once.
    pub(super) unsafe fn from_raw(raw: *mut ()) -> Self {
        // SAFETY: `into_raw` never gives null.
        Self(unsafe { NonNull::new_unchecked(raw.cast()) })
    }

    pub(crate) fn role(&self) -> Role {
        self.header().role
    }

    pub(crate) fn head_type(&self) -> TypeId {
        (self.header().vtable.head_type)()
    }

    pub(crate) fn referent_address(&self) -> usize {
        self.header().address
    }

    pub(crate) fn is_for(&self, handle: &AnyHandle<L>) -> bool {
        self.0 == handle.0
    }

    /// False once the node is cancelled or its handles are gone.
    pub(crate) fn is_wanted(&self) -> bool {
        is_wanted(self.header().state.load(Relaxed))
    }

    pub(crate) fn set_position(&self, position: usize) {
        self.header().position.store(position, Relaxed);
    }

    /// Tells the node which list to leave when it is cancelled. False if it already is.
    pub(crate) fn join(&mut self, list: &SharedHome<L>) -> bool {
        let header = self.header();
        assert!(header.list.load(Relaxed).is_null(), "a node joins one list");
        header.list.store(L::Flavour::into_raw(list.clone()).cast_mut(), Release);
        // A write, so that it is ordered with the AcqRel step that cancels: either we see that
        // step, or it sees the list.
        is_wanted(header.state.fetch_add(0, AcqRel))
    }

    /// Adds a handle and clears `bits`, unless the node is no longer wanted.
    #[inline]
    fn add_handle(&self, bits: usize) -> Option<AnyHandle<L>> {
        let add = |state: usize| is_wanted(state).then_some(state.wrapping_add(ONE_HANDLE) & !bits);
        // AcqRel pairs with `AnyHandle::drop`, which may then free the node without a link.
        abort_if_leaked(self.header().state.fetch_update(AcqRel, add)?);
        Some(AnyHandle(self.0))
    }

    pub(crate) fn handle(&self) -> Option<AnyHandle<L>> {
        self.add_handle(0)
    }

    /// Takes the right to the callback, unless there is none or it was cancelled.
    #[inline]
    pub(crate) fn claim(self) -> Option<Claim<L>> {
        if !self.role().has_callback {
            return None;
        }
        let handle = self.add_handle(LINKED)?;
        mem::forget(self);
        Some(Claim(handle))
    }
}

impl<L: Home> Drop for Link<L> {
    fn drop(&mut self) {
        let header = self.header();
        let free = header.vtable.free;
        // Both orderings pair with the step in `vacate` that clears `HELD`.
        if header.state.load(Acquire) & HELD == 0
            || header.state.fetch_and(!LINKED, AcqRel) & HELD == 0
        {
            // SAFETY: the handles have vacated the node, so the link is its last owner.
            unsafe { free(self.0) }
        }
    }
}

/// A callback that can no longer be cancelled.
pub(crate) struct Claim<L: Home>(AnyHandle<L>);

impl<L: Home> Claim<L> {
    pub(crate) fn node(&self) -> &AnyHandle<L> {
        &self.0
    }

    /// Lets a callback that is called regardless see that there was no death.
    pub(crate) fn silence(&self) {
        self.0.header().state.fetch_or(CANCELLED, Relaxed);
    }

    /// Calls the callback, or only drops it.
    #[inline]
    pub(crate) fn settle(self, call: bool) {
        let settle = self.0.header().vtable.settle;
        // SAFETY: this is the claim's handle, and the vtable is the node's own.
        unsafe { settle(self.0, call) }
    }
}

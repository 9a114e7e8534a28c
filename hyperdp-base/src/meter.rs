//! Counts what each scope of [`Limits`](crate::Limits) allocates, so that no table has to.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout};
use std::cell::Cell;
use std::sync::atomic::{AtomicIsize, AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use crate::machine::resident_memory;

/// What an allocator adds to a block, about.
const HEADER: usize = 16;
/// A scope may pass its limit by this much, so that a small limit is left to the estimates.
const SLACK: u64 = 8 << 20;

thread_local! {
    /// What this thread has allocated, less what it has freed, that is on no account yet.
    static UNBOOKED: Cell<isize> = const { Cell::new(0) };
}

/// An allocator that lets [`Limits::check`](crate::Limits::check) see how much memory the work holds.
///
/// Without it, a memory limit rests on what each step estimates for itself. With it, the limit also
/// holds for everything together, and for what your own states and closures allocate. The `hyperdp`
/// command and the Python package use it.
///
/// ```standalone_crate
/// # use hyperdp_base as hyperdp_core;
/// use hyperdp_core::{Error, Limits, Metered};
///
/// #[global_allocator]
/// static ALLOCATOR: Metered<std::alloc::System> = Metered(std::alloc::System);
///
/// let hoard = || -> Result<(), Error> {
///     let (limits, mut rows) = (Limits::current(), Vec::new());
///     loop {
///         limits.check()?;
///         rows.push(vec![1u8; 1000]);
///     }
/// };
/// let result = Limits::current().with_memory(1 << 20).run(hoard);
/// assert!(matches!(result, Err(Error::Memory { .. })));
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct Metered<A>(pub A);

#[inline]
fn count(gained: usize, lost: usize) {
    UNBOOKED.set(UNBOOKED.get().wrapping_add(gained.wrapping_sub(lost) as isize));
}

// SAFETY: every call goes to the inner allocator unchanged, and counting neither allocates nor unwinds.
unsafe impl<A: GlobalAlloc> GlobalAlloc for Metered<A> {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size() + HEADER, 0);
        unsafe { self.0.alloc(layout) }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        count(layout.size() + HEADER, 0);
        unsafe { self.0.alloc_zeroed(layout) }
    }

    #[inline]
    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        count(size, layout.size());
        unsafe { self.0.realloc(memory, layout, size) }
    }

    #[inline]
    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        count(0, layout.size() + HEADER);
        unsafe { self.0.dealloc(memory, layout) }
    }
}

/// Whether this thread has enough to book to be worth touching a shared account.
#[inline]
pub(crate) fn is_due() -> bool {
    UNBOOKED.get().unsigned_abs() > 1 << 16
}

/// Puts what this thread has counted on an account, or forgets it.
pub(crate) fn book(account: Option<&Account>) {
    let bytes = UNBOOKED.replace(0);
    account.into_iter().for_each(|account| _ = account.held.fetch_add(bytes, Relaxed));
}

/// The memory that one scope has come to hold, on all its threads.
pub(crate) struct Account {
    held: AtomicIsize,
    opened: Instant,
    resident_before: u64,
    /// The millisecond in which the process was last seen to be small enough.
    cleared_at: AtomicU64,
}

impl Account {
    /// Asking the system takes microseconds, which only a limit that was given is worth.
    pub(crate) fn open(is_limited: bool) -> Self {
        let resident_before = if is_limited { resident_memory().unwrap_or(0) } else { 0 };
        Self {
            held: 0.into(),
            opened: Instant::now(),
            resident_before,
            cleared_at: u64::MAX.into(),
        }
    }

    /// Leaves what it holds to the scope around it.
    pub(crate) fn close(&self) {
        UNBOOKED.set(UNBOOKED.get().wrapping_add(self.held.swap(0, Relaxed)));
    }

    /// What it holds, if that is more than `limit`.
    ///
    /// Up to half of a growing vector is room that the system has not yet had to find. So until the
    /// count is twice the limit, the process must also have grown by that much.
    pub(crate) fn excess(&self, limit: impl FnOnce() -> u64) -> Option<u64> {
        let held = u64::try_from(self.held.load(Relaxed)).ok().filter(|&held| held > SLACK)?;
        let allowed = limit().saturating_add(SLACK);
        if held <= allowed || held / 2 > allowed {
            return (held > allowed).then_some(held);
        }
        let now = self.opened.elapsed().as_millis() as u64;
        if self.cleared_at.load(Relaxed) == now {
            return None;
        }
        let grown = resident_memory().unwrap_or(0).saturating_sub(self.resident_before);
        if grown <= allowed {
            self.cleared_at.store(now, Relaxed);
        }
        (grown > allowed).then_some(held)
    }
}

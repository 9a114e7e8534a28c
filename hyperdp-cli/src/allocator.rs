//! Ends with a message and the exit code for a limit when the system refuses memory.
//!
//! The libraries estimate what they need and refuse in good time. This catches what an estimate
//! misses, as under `ulimit -v`, where Rust would otherwise abort.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};

use hyperdp_core::Metered;

struct Exiting;

#[global_allocator]
static ALLOCATOR: Metered<Exiting> = Metered(Exiting);

#[inline]
fn granted(memory: *mut u8) -> *mut u8 {
    if memory.is_null() {
        crate::runtime::abandon("out of memory: the system refused an allocation");
    }
    memory
}

// SAFETY: every call goes to the system's allocator unchanged, and `abandon` does not unwind.
unsafe impl GlobalAlloc for Exiting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        granted(unsafe { System.realloc(memory, layout, size) })
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        unsafe { System.dealloc(memory, layout) }
    }
}

//! Counts each thread's share of the heap, so that a check can hold a decoder to its stated limit.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

thread_local! {
    /// The bytes that this thread holds, and the most that it has held.
    static HELD: Cell<(isize, isize)> = const { Cell::new((0, 0)) };
}

/// Runs `work`, and asserts that it never holds more than `limit` new bytes.
#[track_caller]
pub fn within<T>(limit: usize, work: impl FnOnce() -> T) -> T {
    let (result, peak) = uncounted(|| {
        HELD.set((0, 0));
        (work(), HELD.get().1)
    });
    assert!(peak as usize <= limit, "{peak} bytes were held, and the limit is {limit}");
    result
}

/// Runs `work`, and leaves what it allocates out of the count.
pub fn uncounted<T>(work: impl FnOnce() -> T) -> T {
    let before = HELD.get();
    let result = work();
    HELD.set(before);
    result
}

fn count(taken: usize, freed: usize) {
    let (held, peak) = HELD.get();
    let held = held.saturating_add(taken as isize - freed as isize);
    HELD.set((held, peak.max(held)));
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: every call goes to the system's allocator as it came, and counting allocates nothing.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size(), 0);
        unsafe { System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        count(layout.size(), 0);
        unsafe { System.alloc_zeroed(layout) }
    }

    unsafe fn realloc(&self, start: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        count(size, layout.size());
        unsafe { System.realloc(start, layout, size) }
    }

    unsafe fn dealloc(&self, start: *mut u8, layout: Layout) {
        count(0, layout.size());
        unsafe { System.dealloc(start, layout) }
    }
}

//! The allocator: large buffers get whole huge pages, and all else is left to the system's.
//!
//! `malloc` puts a header in front of a large buffer, so both its ends lie on small pages. On a file
//! of a few megabytes, faulting those in takes a tenth of the time.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::ptr;
use std::sync::LazyLock;

use rustix::mm::{self, Advice, MapFlags, MremapFlags, ProtFlags};
use rustix::process::{Resource, getrlimit};

const HUGE_PAGE: usize = 2 << 20;

struct Heap;

#[global_allocator]
static HEAP: Heap = Heap;

/// The length of the mapping for `size` bytes, if they get one. Linux aligns such a length by itself.
fn mapping(size: usize, align: usize) -> Option<usize> {
    // Rounding up would count against these limits.
    static IS_UNLIMITED: LazyLock<bool> = LazyLock::new(|| {
        [Resource::As, Resource::Data].iter().all(|&it| getrlimit(it).current.is_none())
    });
    (size >= HUGE_PAGE && align <= 4096 && *IS_UNLIMITED).then(|| size.next_multiple_of(HUGE_PAGE))
}

fn map(len: usize) -> *mut u8 {
    let access = ProtFlags::READ | ProtFlags::WRITE;
    // SAFETY: the system chooses the place, so nothing is replaced, and the advice changes no content.
    unsafe {
        mm::mmap_anonymous(ptr::null_mut(), len, access, MapFlags::PRIVATE)
            .inspect(|&start| _ = mm::madvise(start, len, Advice::LinuxHugepage))
            .map_or(ptr::null_mut(), |start| start.cast())
    }
}

// SAFETY: `mapping` gives one answer for a layout as long as the process runs, so each block goes back
// to where it came from. A mapping is fresh, zeroed, aligned to a page, and at least as long as asked.
unsafe impl GlobalAlloc for Heap {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's duties are passed on.
        mapping(layout.size(), layout.align()).map_or_else(|| unsafe { System.alloc(layout) }, map)
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's duties are passed on.
        let from_the_system = || unsafe { System.alloc_zeroed(layout) };
        mapping(layout.size(), layout.align()).map_or_else(from_the_system, map)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller gives up a block that was allocated with this layout.
        unsafe {
            match mapping(layout.size(), layout.align()) {
                Some(len) => _ = mm::munmap(block.cast(), len),
                None => System.dealloc(block, layout),
            }
        }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller gives up a block that was allocated with this layout, unless the result is
        // null, and vouches that `size` makes a layout too. A new block does not overlap the old one.
        unsafe {
            match (mapping(layout.size(), layout.align()), mapping(size, layout.align())) {
                (None, None) => System.realloc(block, layout, size),
                (Some(old), Some(new)) => mm::mremap(block.cast(), old, new, MremapFlags::MAYMOVE)
                    .map_or(ptr::null_mut(), |start| start.cast()),
                _ => {
                    let new = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
                    if !new.is_null() {
                        ptr::copy_nonoverlapping(block, new, layout.size().min(size));
                        self.dealloc(block, layout);
                    }
                    new
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_buffer_keeps_its_content_as_it_grows_and_shrinks_across_the_threshold() {
        let mut buffer: Vec<u32> = Vec::from_iter(0..1000);
        for len in [HUGE_PAGE / 4, 3 * HUGE_PAGE, HUGE_PAGE + 1, 10] {
            buffer.reserve_exact(len.saturating_sub(buffer.len()));
            buffer.extend(buffer.len() as u32..len as u32);
            buffer.truncate(len);
            buffer.shrink_to_fit();
            assert!(buffer.iter().copied().eq(0..len as u32));
        }
    }
}

//! Block-sized buffers: allocated without aborting, and on huge pages where the system has them.

#![allow(unsafe_code)]

use bytemuck::Zeroable;

use super::{Fault, Result};

/// Makes room for `len` elements in all, keeping the content.
pub fn reserve<T>(buffer: &mut Vec<T>, len: usize) -> Result<()> {
    if len > buffer.capacity() {
        buffer.try_reserve_exact(len - buffer.len()).map_err(|_| refusal::<T>(len))?;
        prefer_huge_pages(buffer);
    }
    Ok(())
}

/// Appends to a list whose length a file decides.
pub fn push<T>(list: &mut Vec<T>, item: T) -> Result<()> {
    list.try_reserve(1).map_err(|_| refusal::<T>(2 * list.len()))?;
    list.push(item);
    Ok(())
}

/// Sets the length of a buffer that is about to be overwritten; its content is arbitrary.
pub fn resize<T: Copy + Zeroable>(buffer: &mut Vec<T>, len: usize) -> Result<()> {
    if len > buffer.capacity() {
        // Freeing first spares a copy, and holding both buffers at once.
        *buffer = Vec::new();
        // Fresh zeros come from the system untouched, so pages that are never used cost nothing.
        *buffer = bytemuck::try_zeroed_vec(len).map_err(|()| refusal::<T>(len))?;
        prefer_huge_pages(buffer);
    }
    buffer.resize(len, T::zeroed());
    Ok(())
}

/// Lends `len` elements of arbitrary content from a scratch buffer, which never shrinks.
pub fn scratch<T: Copy + Zeroable>(buffer: &mut Vec<T>, len: usize) -> Result<&mut [T]> {
    if len > buffer.len() {
        resize(buffer, len)?;
    }
    Ok(&mut buffer[..len])
}

/// `len` copies of `entry`. Even zeros are written, since a fresh page that is read first faults twice.
pub fn filled<T: Copy>(len: usize, entry: T) -> Result<Vec<T>> {
    let mut entries: Vec<T> = Vec::new();
    reserve(&mut entries, len)?;
    entries.resize(len, entry);
    Ok(entries)
}

/// A table of `N` copies of `entry`.
pub fn table<T: Copy, const N: usize>(entry: T) -> Result<Box<[T; N]>> {
    Ok(filled(N, entry)?.try_into().unwrap_or_else(|_| unreachable!("it has N entries")))
}

/// As `Box::new`, for a large value.
pub fn boxed<T: Copy + Zeroable>(value: T) -> Result<Box<T>> {
    let mut place: Box<T> = bytemuck::try_zeroed_box().map_err(|()| refusal::<T>(1))?;
    *place = value;
    Ok(place)
}

fn refusal<T>(len: usize) -> Fault {
    Fault::OutOfMemory { bytes: len.saturating_mul(size_of::<T>()) }
}

/// Sorting and unsorting jump all over their arrays, so with small pages most steps miss the TLB.
#[cfg(target_os = "linux")]
fn prefer_huge_pages<T>(buffer: &mut Vec<T>) {
    use rustix::mm::{Advice, madvise};
    const HUGE_PAGE: usize = 2 << 20;

    let bytes = buffer.capacity() * size_of::<T>();
    if bytes >= HUGE_PAGE {
        let start: *mut u8 = buffer.as_mut_ptr().cast();
        let into_page = start.addr() % rustix::param::page_size();
        // SAFETY: every page of the range holds part of a live allocation, and this advice changes
        // neither content nor access. A refusal only costs speed.
        let _ = unsafe {
            madvise(start.wrapping_sub(into_page).cast(), into_page + bytes, Advice::LinuxHugepage)
        };
    }
}

#[cfg(not(target_os = "linux"))]
fn prefer_huge_pages<T>(_buffer: &mut Vec<T>) {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_impossible_allocation_is_an_error_that_names_its_size() {
        let fault = resize(&mut Vec::<u32>::new(), usize::MAX / 8).unwrap_err();
        assert_eq!(fault, Fault::OutOfMemory { bytes: usize::MAX / 8 * 4 });
    }
}

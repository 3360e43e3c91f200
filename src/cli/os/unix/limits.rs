//! What the machine and `ulimit` allow.

#![allow(unsafe_code)]

use rustix::process::{Resource, getrlimit};

pub fn open_file_limit() -> usize {
    getrlimit(Resource::Nofile).current.map_or(usize::MAX, |limit| limit as usize)
}

/// The machine's RAM, in bytes.
pub fn physical_memory() -> Option<u64> {
    // SAFETY: the call only returns a number.
    let pages = unsafe { libc::sysconf(libc::_SC_PHYS_PAGES) };
    Some(u64::try_from(pages).ok()? * rustix::param::page_size() as u64)
}

/// The bytes that `ulimit -v` and `ulimit -d` still allow, if either is set.
pub fn address_space_left() -> Option<u64> {
    let left = |resource: Resource, statm_field: usize| -> Option<u64> {
        let limit = getrlimit(resource).current?;
        let statm = std::fs::read_to_string("/proc/self/statm").unwrap_or_default();
        let pages: u64 = statm.split(' ').nth(statm_field).map_or(0, |n| n.parse().unwrap_or(0));
        Some(limit.saturating_sub(pages * rustix::param::page_size() as u64))
    };
    [left(Resource::As, 0), left(Resource::Data, 5)].into_iter().flatten().min()
}

//! How much memory the process may use.

use std::fs;
use std::path::Path;

use crate::cli::os;

/// What the program needs besides its blocks: code, stacks of helper threads, small buffers.
const HEADROOM: u64 = 8 << 20;

/// The bytes that blocks may take: what RAM, cgroup, ulimit and the limit `asked` for all allow.
///
/// A user may overrule the guess from RAM, since there may be swap, and the mark at which a cgroup
/// is throttled. Past the other limits lies only failure.
pub fn memory_limit(asked: Option<u64>) -> u64 {
    let membership = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let cgroup = |limit: Limit| tightest_cgroup(&membership, Path::new("/sys/fs/cgroup"), limit);
    let least = |limits: [Option<u64>; 2]| limits.into_iter().flatten().min().unwrap_or(u64::MAX);
    let spare = |limit: Option<u64>| limit.map(|limit| limit.saturating_sub(HEADROOM));
    let wanted = asked.unwrap_or_else(|| {
        least([os::physical_memory().map(|ram| ram / 4 * 3), spare(cgroup(Limit::High))])
    });
    wanted.min(least([cgroup(Limit::Max), os::address_space_left()].map(spare)))
}

/// A cgroup's limits on memory.
#[derive(Clone, Copy)]
enum Limit {
    /// Above it, the group's processes are slowed to a crawl.
    High,
    /// Above it, one is killed.
    Max,
}

/// The lowest `limit` on the groups in `membership` and their ancestors, in either cgroup version.
fn tightest_cgroup(membership: &str, root: &Path, limit: Limit) -> Option<u64> {
    let limit_of = |line: &str| -> Option<u64> {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let has_memory = controllers.split(',').any(|controller| controller == "memory");
        let (mounts, file): (&[&str], &str) = match (controllers, limit) {
            ("", Limit::High) => (&[""], "memory.high"),
            ("", Limit::Max) => (&[""], "memory.max"),
            // Controllers that share a hierarchy are mounted under all their names, or each by a link.
            (_, Limit::Max) if has_memory => (&[controllers, "memory"], "memory.limit_in_bytes"),
            _ => return None,
        };
        let mount = mounts.iter().map(|mount| root.join(mount)).find(|mount| mount.is_dir())?;
        let read = |group: &Path| fs::read_to_string(mount.join(group).join(file)).ok();
        let groups = Path::new(group.trim_start_matches('/')).ancestors();
        groups.filter_map(|group| read(group)?.trim().parse().ok()).min()
    };
    membership.lines().filter_map(limit_of).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_limit_on_the_way_up_counts_in_both_cgroup_versions() {
        let root = tempfile::tempdir().unwrap();
        for (file, limit) in [
            ("a/b/memory.max", "max\n"),
            ("a/memory.max", "500\n"),
            ("memory.max", "900\n"),
            ("a/b/memory.high", "400\n"),
            ("memory/old/memory.limit_in_bytes", "300\n"),
            ("memory,hugetlb/old/memory.limit_in_bytes", "200\n"),
        ] {
            let file = root.path().join(file);
            fs::create_dir_all(file.parent().unwrap()).unwrap();
            fs::write(file, limit).unwrap();
        }
        assert_eq!(tightest_cgroup("0::/a/b\n", root.path(), Limit::Max), Some(500));
        assert_eq!(tightest_cgroup("0::/\n", root.path(), Limit::Max), Some(900));
        assert_eq!(
            tightest_cgroup("5:cpu:/a\n4:memory:/old\n", root.path(), Limit::Max),
            Some(300)
        );
        assert_eq!(tightest_cgroup("4:memory,hugetlb:/old\n", root.path(), Limit::Max), Some(200));
        assert_eq!(tightest_cgroup("4:cpu,memory:/old\n", root.path(), Limit::Max), Some(300));
        assert_eq!(tightest_cgroup("4:name=memory:/old\n", root.path(), Limit::Max), None);
        assert_eq!(tightest_cgroup("5:cpu:/a\n", root.path(), Limit::Max), None);
        assert_eq!(tightest_cgroup("0::/a/b\n", root.path(), Limit::High), Some(400));
        assert_eq!(tightest_cgroup("0::/a\n", root.path(), Limit::High), None);
    }
}

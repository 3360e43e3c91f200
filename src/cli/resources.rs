//! How much memory the process may use.

use std::fs;
use std::path::Path;

use super::os;

/// What the program needs besides its blocks: code, stacks of helper threads, small buffers.
const HEADROOM: u64 = 8 << 20;

/// The bytes that blocks may take: what RAM, cgroup, ulimit and the limit `asked` for all allow.
///
/// A user may overrule the guess from RAM, since there may be swap. Past the other limits lies
/// only failure.
pub fn memory_limit(asked: Option<u64>) -> u64 {
    let enforced: Option<u64> =
        [cgroup_limit(), os::address_space_left()].into_iter().flatten().min();
    let wanted: Option<u64> = asked.or_else(|| Some(os::physical_memory()? / 4 * 3));
    let enforced: u64 = enforced.map_or(u64::MAX, |limit| limit.saturating_sub(HEADROOM));
    wanted.unwrap_or(u64::MAX).min(enforced)
}

fn cgroup_limit() -> Option<u64> {
    tightest_cgroup(&fs::read_to_string("/proc/self/cgroup").ok()?, Path::new("/sys/fs/cgroup"))
}

/// The lowest limit on the groups in `membership` and their ancestors, in either cgroup version.
fn tightest_cgroup(membership: &str, root: &Path) -> Option<u64> {
    let limit_of = |line: &str| -> Option<u64> {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (mount, file) = match controllers {
            "" => ("", "memory.max"),
            "memory" => ("memory", "memory.limit_in_bytes"),
            _ => return None,
        };
        let read = |group: &Path| fs::read_to_string(root.join(mount).join(group).join(file)).ok();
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
            ("memory/old/memory.limit_in_bytes", "300\n"),
        ] {
            let file = root.path().join(file);
            fs::create_dir_all(file.parent().unwrap()).unwrap();
            fs::write(file, limit).unwrap();
        }
        assert_eq!(tightest_cgroup("0::/a/b\n", root.path()), Some(500));
        assert_eq!(tightest_cgroup("0::/\n", root.path()), Some(900));
        assert_eq!(tightest_cgroup("5:cpu:/a\n4:memory:/old\n", root.path()), Some(300));
        assert_eq!(tightest_cgroup("5:cpu:/a\n", root.path()), None);
    }
}

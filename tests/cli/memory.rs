//! Memory: little for little input, no more for much, and an error when there is too little.

use crate::common;
use crate::sandbox::{Sandbox, can_run};

/// The peak resident memory, in KiB, of the command that `script` runs as `$measured`.
fn peak(sandbox: &Sandbox, script: &str) -> u64 {
    sandbox.shell(&format!("measured='env time -f %M -o peak'; {script}")).succeeds();
    String::from_utf8(sandbox.read("peak")).unwrap().trim().parse().unwrap()
}

#[test]
fn a_kilobyte_takes_under_16_mib_even_with_the_largest_blocks_on_eight_threads() {
    if !can_run("env time -f %M true") {
        return;
    }
    let sandbox = Sandbox::with(&[("a", &common::text(1, 1024))]);
    for level in 1..=9 {
        assert!(peak(&sandbox, &format!("$measured bwz -{level} -b256M -T8 < a > b")) <= 16 << 10);
        assert!(peak(&sandbox, "$measured bwz -d -T8 < b") <= 16 << 10, "-{level}");
    }
}

#[test]
fn memory_does_not_grow_with_the_length_of_a_pipe() {
    if !can_run("env time -f %M true") {
        return;
    }
    let sandbox = Sandbox::new();
    let peaks = |len| {
        let compress = format!("head -c {len} /dev/zero | $measured bwz -T2 -b64k > a");
        [peak(&sandbox, &compress), peak(&sandbox, "cat a | $measured bwz -T2 -t")]
    };
    for (short, long) in peaks("1M").into_iter().zip(peaks("20M")) {
        assert!(long < short + (4 << 10), "{short} KiB, then {long} KiB");
    }
}

#[test]
fn too_little_memory_gives_exit_1_and_an_amount_that_is_enough() {
    let data = common::periodic(1, 1000, 2 << 20);
    let sandbox = Sandbox::with(&[("a", &data)]);
    for arguments in ["-T4 -b2M a", "-T4 -d a.bwz"] {
        let before = sandbox.names();
        let run = sandbox.bwz(&format!("--memory-limit 3M {arguments}")).exits(1, "a block needs");
        assert_eq!(sandbox.names(), before);
        let needed = run.stderr.split("needs ").nth(1).unwrap().split(' ').next().unwrap();
        sandbox.bwz(&format!("--memory-limit {needed}M {arguments}")).succeeds();
    }
    sandbox.assert_holds(&[("a", &data)]);
}

#[test]
fn under_any_ulimit_the_work_is_done_or_refused_and_never_aborted() {
    let data = common::periodic(2, 1000, 4 << 20);
    let archive = bwz::compress(&data, &bwz::Options::new().block_size(2 << 20)).unwrap();
    let sandbox = Sandbox::with(&[("a", &data), ("b.bwz", &archive)]);
    for arguments in ["-b2M -fk a", "-t b.bwz", "-t b.bwz b.bwz"] {
        let limits = ["-d 10000", "-v 30000", "-v 45000", "-v 60000", "-d 60000", "-v 120000"];
        let statuses = limits.map(|limit| {
            let run = sandbox.shell(&format!("ulimit {limit}; bwz -T8 {arguments}"));
            if run.status.success() { true } else { run.exits(1, " MiB").status.success() }
        });
        assert!(!statuses[0] && statuses[5], "{arguments}: {statuses:?}");
    }
}

#[test]
fn a_list_of_more_blocks_than_fit_in_memory_is_an_error() {
    let archive = bwz::compress(b"a", &bwz::Options::new()).unwrap();
    let sandbox = Sandbox::with(&[("a.bwz", &archive.repeat(600_000))]);
    sandbox.shell("cat a.bwz | (ulimit -d 20000; bwz -l)").exits(1, "out of memory");
}

//! `--parity`, `--repair` and `--rsyncable`, on real files.

use std::os::unix::fs::MetadataExt;

use crate::common::{self, BLOCK};
use crate::sandbox::{Run, Sandbox, can_trace, failing, pack};

/// An original, its archive with parity, and that with `len` bytes zeroed from `at`.
fn damaged(at: usize, len: usize) -> [Vec<u8>; 3] {
    let original = common::random(1, 6 * BLOCK);
    let archive =
        bwz::compress(&original, &bwz::Options::new().block_size(BLOCK).parity(5)).unwrap();
    let mut damaged = archive.clone();
    damaged[at..at + len].fill(0);
    [original, archive, damaged]
}

#[test]
fn parity_is_written_to_a_pipe_and_listed() {
    let [original, archive, _] = damaged(0, 0);
    let sandbox = Sandbox::with(&[("a", &original)]);
    assert!(sandbox.shell("cat a | bwz --parity -b64k | cat").succeeds() == archive);
    sandbox.bwz("--parity=20% --rsyncable --searchable a").succeeds();
    for command in ["bwz -l a.bwz", "cat a.bwz | bwz -l"] {
        assert!(sandbox.shell(command).prints().ends_with("(searchable, 20% parity, rsyncable)\n"));
    }
    let json: serde_json::Value =
        serde_json::from_slice(&sandbox.bwz("-l --json a.bwz").succeeds()).unwrap();
    assert_eq!((&json[0]["parity_percent"], &json[0]["rsyncable"]), (&20.into(), &true.into()));
    assert!(sandbox.bwz("--range 300000:9 a.bwz").succeeds() == original[300_000..300_009]);
    sandbox.bwz("--grep needle a.bwz").exits(1, "");
    sandbox.bwz("--parity=0 -c a.bwz").exits(1, "from 1 to 100");
    sandbox.bwz("--parity -Fbz2 -c a.bwz").exits(1, "only the .bwz format takes parity");
    sandbox.bwz("--rsyncable -FZ -c a.bwz").exits(1, "cannot be made rsyncable");
}

#[test]
fn damage_points_to_repair_which_restores_the_file_in_place_with_its_attributes() {
    for at in [0, 100_000] {
        let [original, archive, damaged] = damaged(at, 9000);
        let sandbox = Sandbox::with(&[("a.bwz", &damaged)]);
        sandbox.shell("chmod 440 a.bwz; touch -d @1000 a.bwz; ln -s a.bwz link").succeeds();
        for mode in ["-t", "-d -o a"] {
            sandbox.bwz(&format!("{mode} a.bwz")).exits(2, "`bwz --repair` may mend it");
        }
        assert!(sandbox.bwz("--recover a.bwz").exits(0, "nothing was lost").stdout == original);
        assert!(sandbox.shell("cat a.bwz | bwz -q --repair").succeeds() == archive);
        sandbox.bwz("--repair link").exits(0, "repaired");
        sandbox.assert_holds(&[("a.bwz", &archive), ("link", &archive)]);
        let metadata = sandbox.path("a.bwz").metadata().unwrap();
        assert_eq!((metadata.mode() & 0o777, metadata.mtime()), (0o440, 1000));
        assert!(sandbox.path("link").is_symlink());
        sandbox.bwz("--repair a.bwz").exits(0, "nothing to repair");
        assert_eq!(sandbox.path("a.bwz").metadata().unwrap().ino(), metadata.ino());
    }
}

#[test]
fn a_repair_to_another_file_keeps_the_damaged_one_and_hard_links_need_force() {
    let [_, archive, damaged] = damaged(5, 5);
    let sandbox = Sandbox::with(&[("a.bwz", &damaged)]);
    sandbox.bwz("-q --repair a.bwz -o b.bwz").succeeds();
    sandbox.assert_holds(&[("a.bwz", &damaged), ("b.bwz", &archive)]);
    sandbox.shell("ln a.bwz c; bwz --repair a.bwz").exits(1, "other hard links");
    sandbox.bwz("-qf --repair a.bwz").succeeds();
    assert!(sandbox.read("a.bwz") == archive);
}

#[test]
fn what_cannot_be_repaired_is_left_as_it_was() {
    let [original, archive, quarter] = damaged(100_000, 105_000);
    let (cut, plain) = (&archive[..300_000], &pack(&original)[..300_000]);
    let files = [("a.bwz", &quarter[..]), ("b.bwz", cut), ("c.bwz", plain), ("d", b"text")];
    let sandbox = Sandbox::with(&files);
    sandbox.bwz("--repair a.bwz").exits(2, "bytes are damaged or missing").exits(2, "--recover");
    sandbox.bwz("--repair b.bwz").exits(2, "no parity is left").exits(2, "--recover");
    sandbox.bwz("--repair c.bwz -o e").exits(2, "no parity is left");
    sandbox.bwz("--repair d").exits(2, "not an archive");
    assert!(!sandbox.bwz("-t c.bwz").stderr.contains("--repair"));
    sandbox.assert_holds(&files);
}

#[test]
fn a_full_disk_a_signal_or_a_failed_flush_during_a_repair_changes_nothing() {
    let [_, _, damaged] = damaged(100_000, 100);
    let files = [("a.bwz", &damaged[..])];
    let sandbox = Sandbox::with(&files);
    sandbox.shell("ulimit -f 100; bwz --repair a.bwz").exits(1, "File too large");
    if can_trace() {
        sandbox
            .shell(&format!("{} bwz --repair a.bwz", failing(&["fsync:error=EIO"])))
            .exits(1, "cannot write");
        let run = sandbox
            .shell(&format!("{} bwz --repair a.bwz", failing(&["write:signal=TERM:when=3"])));
        assert!(!run.status.success());
    }
    sandbox.assert_holds(&files);
}

#[test]
fn bytes_that_may_have_been_another_archive_stop_a_repair_in_place_and_are_reported_elsewhere() {
    let [original, archive, damaged] = damaged(100_000, 100);
    let next = bwz::compress(b"wednesday", &bwz::Options::new().parity(5)).unwrap();
    let zeroed = vec![0; pack(b"tuesday").len() + 30];
    let (whole, original) =
        ([&archive[..], &next].concat(), [&original[..], b"wednesday"].concat());
    for file in
        [[&b"?"[..], &damaged, &next], [&damaged, &next, b"\n"], [&archive, &zeroed, &next[30..]]]
    {
        let files = [("a.bwz", &file.concat()[..])];
        let sandbox = Sandbox::with(&files);
        sandbox.bwz("--repair a.bwz").exits(2, "is left as it was").exits(2, "-o or -c");
        sandbox.assert_holds(&files);
        let run = sandbox.bwz("-q --repair -c a.bwz").exits(2, "may have been another");
        sandbox.bwz("--repair a.bwz -o b.bwz").exits(2, "keep the input");
        assert!(run.stdout == whole && sandbox.read("b.bwz") == run.stdout);
        let run = sandbox.bwz("--recover a.bwz").exits(2, "unknown");
        assert!(run.stdout == original && !run.stderr.contains("--repair"));
    }
}

#[test]
fn recovery_says_how_much_memory_its_parity_needs() {
    let original = common::random(1, 6 << 20);
    let options = bwz::Options::new().block_size(BLOCK).parity(5);
    let mut archive = bwz::compress(&original, &options).unwrap();
    archive[9000] ^= 1;
    let sandbox = Sandbox::with(&[("a", &archive)]);
    let run = sandbox.bwz("--recover --memory-limit 12M a").exits(2, "parity was not used");
    let run = sandbox.bwz(&format!("--recover --memory-limit {}M a", needed(&run)));
    assert!(run.exits(0, "`bwz --repair` mends").stdout == original);
}

/// The MiB that a message asks for.
fn needed(run: &Run) -> &str {
    run.stderr.rsplit("needs ").next().unwrap().split(' ').next().unwrap()
}

#[test]
fn parity_asks_once_for_the_memory_that_it_needs_before_it_writes() {
    let sandbox = Sandbox::with(&[("a", &common::random(1, 70 << 20)), ("short", b"short")]);
    for flags in ["--parity", "--parity=30 --rsyncable"] {
        let compress = |limit: &str, file: &str| {
            sandbox.bwz(&format!("-1 -b64K {flags} --memory-limit {limit}M -c {file}"))
        };
        let refusal = compress("20", "a").exits(1, "parity");
        assert!(refusal.stdout.is_empty());
        compress(needed(&refusal), "a").succeeds();
        assert!(compress("20", "short").succeeds() == compress("999", "short").succeeds());
    }
}

//! Runs of zeros come back as holes wherever that gives the same bytes.

use std::os::unix::fs::MetadataExt;

use crate::common;
use crate::sandbox::{Sandbox, can_trace, failing, pack};

fn disk_use(sandbox: &Sandbox, name: &str) -> u64 {
    sandbox.path(name).metadata().unwrap().blocks() * 512
}

#[test]
fn a_sparse_file_of_two_gibibytes_comes_back_equal_in_under_a_mebibyte() {
    let sandbox = Sandbox::new();
    let make = "truncate -s 2G a; for at in 0 5000 1073741823 2000000000; do
        printf data | dd of=a bs=1 seek=$at conv=notrunc status=none; done";
    sandbox.shell(&format!("{make}; bwz -k a && bwz -d a.bwz -o b && cmp a b")).succeeds();
    assert!(disk_use(&sandbox, "b") < 1 << 20);
}

#[test]
fn skipping_holes_does_not_change_the_archive() {
    let sandbox = Sandbox::with(&[("a", &common::text(1, 5000))]);
    sandbox.shell("truncate -s 3M a; echo middle >> a; truncate -s 9000001 a").succeeds();
    for flags in ["-b1M", "-b1M --rsyncable", "-Fbz2"] {
        sandbox.shell(&format!("cmp <(bwz -c {flags} a) <(cat a | bwz {flags})")).succeeds();
    }
    sandbox
        .shell("cmp <({ head -c 70000 >/dev/null; bwz; } < a) <(tail -c +70001 a | bwz)")
        .succeeds();
}

#[test]
fn holes_go_only_where_they_read_as_zeros() {
    let zeros = vec![0; 1 << 20];
    let original = [&zeros[..], b"middle", &zeros].concat();
    let sandbox = Sandbox::with(&[("a.bwz", &pack(&original)), ("old", &[1; 3 << 20])]);
    let script = "bwz -dc a.bwz a.bwz > twice; echo -n x > appended; bwz -dc a.bwz >> appended
        bwz -dc a.bwz 1<> old; bwz -dc a.bwz | cat > piped; bwz -d --no-sparse a.bwz -o full
        bwz --range 5: a.bwz > range";
    sandbox.shell(script).succeeds();
    assert!(sandbox.read("twice") == original.repeat(2) && disk_use(&sandbox, "twice") < 100_000);
    assert!(sandbox.read("range") == original[5..] && disk_use(&sandbox, "range") < 100_000);
    assert!(sandbox.read("old")[..original.len()] == original);
    assert!(sandbox.read("appended")[1..] == original && sandbox.read("piped") == original);
    assert!(["appended", "full"].iter().all(|name| disk_use(&sandbox, name) >= 2 << 20));
}

#[test]
fn the_zeros_before_damage_are_written_and_a_file_that_cannot_seek_gets_real_ones() {
    let original = [&[0; 1 << 20][..], &common::random(1, 1000)].concat();
    let archive = pack(&original);
    let sandbox =
        Sandbox::with(&[("a.bwz", &archive), ("cut.bwz", &archive[..archive.len() - 500])]);
    sandbox.shell("bwz -dc cut.bwz > part").exits(2, "cut short");
    assert!(sandbox.read("part") == original[..1 << 20]);
    if can_trace() {
        sandbox
            .shell(&format!("{} bwz -d a.bwz", failing(&["lseek:error=EINVAL:when=2+"])))
            .succeeds();
        assert!(sandbox.read("a") == original);
    }
}

#[test]
fn workers_put_blocks_and_holes_at_their_offsets_and_leave_no_file_after_a_failure() {
    let stretch = |seed: u64| [common::text(seed, 70_001), vec![0; 300_000]].concat();
    let original: Vec<u8> = (0..8).flat_map(stretch).collect();
    let sandbox = Sandbox::with(&[("a", &original)]);
    sandbox.shell("bwz -k -b 100K a && cat a.bwz a.bwz > b.bwz && bwz -dk -T4 b.bwz").succeeds();
    assert!(sandbox.read("b") == original.repeat(2));
    assert!(disk_use(&sandbox, "b") < original.len() as u64);

    let run = sandbox.shell("trap '' XFSZ; ulimit -f 1000; bwz -d -T4 b.bwz -o c; echo $?; ls -A");
    assert_eq!(String::from_utf8_lossy(&run.stdout), "1\na\na.bwz\nb\nb.bwz\n");
    assert!(run.stderr.contains("cannot write c"), "{}", run.stderr);
}

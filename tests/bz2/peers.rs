//! The outside programs read what bwz writes, and the reverse.

use crate::common;
use crate::sandbox::{Sandbox, can_run};

/// Some blocks of level 1 of every kind, then runs of every length that one count can give.
fn sample() -> Vec<u8> {
    let kinds = common::every_kind(1, 70_000).into_iter().flat_map(|kind| kind.1);
    kinds.chain((1..=264).flat_map(|len| vec![len as u8; len])).collect()
}

#[test]
fn other_programs_read_what_bwz_writes() {
    let files = [("empty", vec![]), ("mixed", sample()), ("full", common::random(1, 900_100))];
    let sandbox = Sandbox::new();
    files.iter().for_each(|(name, data)| sandbox.write(name, data));
    sandbox.shell("bwz -Fbz2 -1 empty mixed && bwz -Fbz2 full").succeeds();
    for (probe, reader) in [
        ("type bzip2", "bzip2 -dc"),
        ("type lbzip2", "lbzip2 -dc"),
        ("type pbzip2", "pbzip2 -dc"),
        ("type 7zz", "7zz e -so"),
        ("type busybox", "busybox bzcat"),
        (
            "python3 -c 'import bz2'",
            "python3 -c 'import bz2, sys; sys.stdout.buffer.write(bz2.open(sys.argv[1]).read())'",
        ),
    ] {
        if can_run(probe) {
            for (name, data) in &files {
                let read = sandbox.shell(&format!("{reader} {name}.bz2")).succeeds();
                assert!(read == *data, "{reader} on {name}");
            }
        }
    }
}

#[test]
fn bwz_reads_what_other_programs_write_from_a_file_and_from_a_pipe() {
    let data = sample();
    let sandbox = Sandbox::with(&[("a", &data)]);
    for writer in [
        "bzip2 -1",
        "lbzip2 -1",
        "pbzip2 -1 -b1",
        "busybox bzip2 -1",
        "7zz a -tbzip2 -mx1 -si -so unused.bz2",
        "7zz a -tbzip2 -md200k -mpass=2 -si -so unused.bz2",
    ] {
        if can_run(&format!("type {}", writer.split(' ').next().unwrap())) {
            let script = format!("{writer} < a > b && bwz -T1 -dc b && cat b | bwz -T3 -d");
            assert!(sandbox.shell(&script).succeeds() == data.repeat(2), "{writer}");
        }
    }
}

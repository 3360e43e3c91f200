//! When anything fails, the input and any older output stay, and no partial file does.

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt};

use crate::common::{self, BLOCK};
use crate::sandbox::{Sandbox, pack};

#[test]
fn a_full_device_is_an_error_in_every_mode_that_writes() {
    let files = [("a", &b"data"[..]), ("b.bwz", &pack(b"data"))];
    let sandbox = Sandbox::with(&files);
    for arguments in [
        "-c a",
        "-c a a",
        "--rm -o /dev/full a",
        "-dc b.bwz",
        "-l b.bwz",
        "-l --json b.bwz",
        "--range 1: b.bwz",
        "--recover b.bwz",
        "--man",
        "--help",
    ] {
        sandbox.shell(&format!("bwz {arguments} > /dev/full")).exits(1, "No space left on device");
    }
    sandbox.assert_holds(&files);
}

#[test]
fn a_file_size_limit_leaves_the_input_and_the_older_output() {
    let random = common::random(1, 3 * BLOCK);
    let files = [("a", &random[..]), ("a.bwz", &pack(&random))];
    let sandbox = Sandbox::with(&files);
    sandbox.shell("ulimit -f 100; bwz -f a").exits(1, "a: cannot write a.bwz: File too large");
    sandbox.shell("ulimit -f 100; bwz -df a.bwz").exits(1, "cannot write a: File too large");
    sandbox.assert_holds(&files);
}

#[test]
fn folders_and_files_that_the_user_may_not_write_or_read_lose_nothing() {
    let files = [("locked/a", &b"data"[..]), ("locked/a.bwz", b"older"), ("secret", b"data")];
    let sandbox = Sandbox::with(&files);
    sandbox.shell("chmod 777 .; chmod 644 locked/*; chmod 555 locked; chmod 0 secret").succeeds();
    let run = sandbox.unprivileged("-f locked/a secret");
    run.exits(1, "locked/a: cannot create locked/a.bwz: Permission denied")
        .exits(1, "secret: cannot open: Permission denied");
    sandbox.shell("chmod 755 locked secret").succeeds();
    sandbox.assert_holds(&files);
}

#[test]
fn an_output_that_cannot_keep_its_owner_grants_no_more_than_the_input_did() {
    let sandbox = Sandbox::with(&[("a", b"data")]);
    fs::set_permissions(sandbox.path(""), Permissions::from_mode(0o733)).unwrap();
    fs::set_permissions(sandbox.path("a"), Permissions::from_mode(0o6774)).unwrap();
    sandbox.unprivileged("a").succeeds();
    let expected = if rustix::process::geteuid().is_root() { 0o744 } else { 0o6774 };
    assert_eq!(fs::metadata(sandbox.path("a.bwz")).unwrap().mode() & 0o7777, expected);
}

#[test]
fn each_truncation_and_each_changed_byte_of_three_blocks_is_an_error_that_loses_nothing() {
    let original = [b'a', b'b', b'c'].map(|byte| [byte; BLOCK]).concat();
    let archive = pack(&original);
    let sandbox = Sandbox::with(&[("a", b"older")]);
    for at in 0..archive.len() {
        let mut changed = archive.clone();
        changed[at] ^= 0x10;
        let is_version = at == 6;
        for (damaged, status) in [(&archive[..at], 2), (&changed, if is_version { 1 } else { 2 })] {
            sandbox.write("a.bwz", damaged);
            sandbox.bwz("-df a.bwz").exits(status, "bwz: a.bwz: ");
            sandbox.assert_holds(&[("a", b"older"), ("a.bwz", damaged)]);
            let written = sandbox.bwz("-dc a.bwz").exits(status, "bwz: a.bwz: ").stdout;
            assert!(original.starts_with(&written) && written.len().is_multiple_of(BLOCK));
        }
    }
}

#[test]
fn trailing_zeros_are_ignored_and_other_trailing_bytes_are_damage() {
    let [padded, extended] = [&[0; 512][..], b"junk"].map(|tail| [&pack(b"data"), tail].concat());
    let sandbox = Sandbox::with(&[("a.bwz", &padded), ("b.bwz", &extended)]);
    sandbox.bwz("-df a.bwz b.bwz").exits(2, "b.bwz: damaged").exits(2, "bwz --recover");
    sandbox.assert_holds(&[("a", b"data"), ("b.bwz", &extended)]);
}

#[test]
fn empty_input_is_no_archive_and_a_foreign_one_is_named() {
    for (start, message) in [
        (&b""[..], "not an archive"),
        (b"\x1f\x8b\x08\0", "gzip"),
        (b"\xfd7zXZ\0\0", "xz"),
        (b"\x28\xb5\x2f\xfd\0", "zstd"),
        (b"PK\x03\x04\0", "zip"),
        (b"BZ3v1\0", "bzip3"),
    ] {
        let sandbox = Sandbox::with(&[("a.bwz", start)]);
        for mode in ["-d", "-df", "-t", "-l", "--range 0:", "--recover -o out"] {
            sandbox.bwz(&format!("{mode} a.bwz")).exits(2, message);
        }
        sandbox.assert_holds(&[("a.bwz", start)]);
    }
}

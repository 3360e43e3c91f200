//! Globs, and the files of other compressors.

use crate::common;
use crate::oracle;
use crate::sandbox::{Sandbox, can_run};

#[test]
fn a_folder_of_rotated_logs_is_searched_whatever_compressed_them() {
    let programs = [
        ("gzip", "gz"),
        ("xz -0", "xz"),
        ("xz -0 -Flzma", "lzma"),
        ("zstd", "zst"),
        ("lzip -0", "lz"),
        ("lz4", "lz4"),
        ("brotli -1", "br"),
        ("bwz", "bwz"),
        ("cat", "log"),
    ];
    if !can_run("gzip -V && xz -V && zstd -V && lzip -V && lz4 -V && brotli -V") {
        return;
    }
    let sandbox = Sandbox::with(&[("logs/other", b"hit\n"), ("filler", &common::text(1, 1 << 20))]);
    for (program, suffix) in programs {
        let make =
            format!("(cat filler; echo; echo hit {suffix}) | {program} > 'logs/app.$(x).{suffix}'");
        sandbox.shell(&make).succeeds();
    }
    let found = sandbox.shell("bwz --grep -rh --include='app.*' '^hit ' logs").prints();
    let mut expected = programs.map(|(_, suffix)| format!("hit {suffix}\n"));
    expected.sort();
    assert_eq!(found, expected.concat());
    assert_eq!(sandbox.shell("echo hit | bwz | gzip | xz | bwz --grep -n hit").prints(), "1:hit\n");
    assert_eq!(sandbox.shell("bwz --grep -m1 y < <(yes | gzip -1)").prints(), "y\n");
}

#[test]
fn a_program_that_is_missing_or_fails_is_an_error_with_its_message() {
    let sandbox = Sandbox::with(&[("a", &common::text(1, 1 << 20))]);
    sandbox
        .shell("gzip -1 a; head -c 200000 a.gz > cut.gz; head -c 20 a.gz | cat - a.gz > bad.gz")
        .succeeds();
    sandbox
        .shell("bwz=$(type -P bwz); PATH=/nowhere $bwz --grep -s x a.gz")
        .exits(2, "gzip format, and `gzip` is not installed");
    assert!(
        !sandbox.bwz("--grep -s e cut.gz").exits(2, "unexpected end of file").stdout.is_empty()
    );
    sandbox.bwz("--grep -c needle bad.gz").exits(2, "`gzip` failed: gzip:");
}

#[test]
fn globs_choose_the_files_that_they_do_in_grep() {
    if !oracle::is_present() {
        return;
    }
    let names = [
        "d/a.c",
        "d/a.h",
        "d/b1.c",
        "d/{a,b}",
        "d/[x",
        "d/.hidden.c",
        "d/sub/a.c",
        "d/sub/deep/b.h",
        "d/x.c/y",
    ];
    let sandbox = Sandbox::with(&names.map(|name| (name, &b"x\n"[..])));
    for globs in [
        "--include='*.c'",
        "--exclude='*.c'",
        "--include='*.c' --exclude='a*'",
        "--exclude='a*' --include='*.c'",
        "--include='?.[!c]' --include='*[[:digit:]]*'",
        "--include='{a,b}' --include='[x'",
        "--include='**.h' --exclude='sub/*'",
        "--exclude-dir=sub/",
        "--exclude-dir='*.c' --exclude-dir=deep",
        "--exclude-dir=d",
    ] {
        for operands in ["-r x d", "-r x", "x d/a.c d/sub/a.c d/sub/deep/b.h"] {
            let [ours, theirs] = ["bwz --grep", "grep"]
                .map(|it| sandbox.shell(&format!("{it} {globs} {operands} | sort")));
            assert_eq!(
                (ours.status, ours.stdout.escape_ascii().to_string()),
                (theirs.status, theirs.stdout.escape_ascii().to_string()),
                "{globs} {operands}"
            );
        }
    }
}

//! `--grep --members` prints what grep does on the files, by every way to them.

use bwz::Format;

use crate::archives::{self, frames, ordinary, searchable};
use crate::common::tars::{many_files, tar_of};
use crate::common::{self, BLOCK};
use crate::sandbox::Sandbox;

/// Short files, and a long one with a needle across each of some block edges.
fn files() -> Vec<(String, Vec<u8>)> {
    let mut long = common::text(2, 9 * BLOCK);
    for at in [0, 3 * BLOCK - 512 - 3, 5 * BLOCK, 9 * BLOCK - 6] {
        long[at..at + 6].copy_from_slice(b"NEEDLE");
    }
    let mut files = [vec![("long".into(), long)], many_files(600)].concat();
    // A block of repeats would be so short that its index is all of it.
    for (seed, (_, content)) in (3..).zip(&mut files[1..]) {
        *content = common::text(seed, content.len());
    }
    files[300].1.extend(b"\nNEEDLE without an end");
    files[301].1 = b"after NEEDLE\n".to_vec();
    files.push(("binary".into(), b"\0NEEDLE\n".to_vec()));
    files
}

#[test]
fn members_are_searched_as_files_of_their_own() {
    let (files, sandbox) = (files(), Sandbox::new());
    files.iter().for_each(|(name, content)| sandbox.write(format!("x/{name}"), content));
    sandbox.write(
        "names",
        files.iter().map(|file| format!("{}\n", file.0)).collect::<String>().as_bytes(),
    );
    let tar = tar_of(&files);
    sandbox.write("indexed", &bwz::compress(&tar, &searchable()).unwrap());
    sandbox.write("tabled", &bwz::compress(&tar, &ordinary()).unwrap());
    sandbox.write("bz2", &archives::in_format(Format::Bz2, &tar));
    sandbox.write("plain", &tar);
    sandbox.shell("gzip -1 < plain > gz").succeeds();
    for flags in [
        "-n NEEDLE",
        "-anb -C2 NEEDLE",
        "-c NEEDLE",
        "-L NEEDLE",
        "-m1 -il needle",
        "-vc e",
        "-c absent",
    ] {
        let theirs = sandbox.shell(&format!("cd x; grep {flags} $(cat ../names)"));
        for archive in ["indexed", "tabled", "bz2", "plain", "gz", "--label pipe < <(cat indexed)"]
        {
            let ours = sandbox.shell(&format!(
                "bwz --grep --members {flags} {archive} | sed -E 's/^[a-z2]+\\{{([^}}]*)\\}}/\\1/'"
            ));
            assert!(ours.stdout == theirs.stdout, "{flags} {archive}: {}", ours.stderr);
            assert_eq!(
                (ours.status, ours.stderr.lines().count()),
                (theirs.status, theirs.stderr.lines().count())
            );
        }
    }
    assert!(
        sandbox.bwz("--grep --members -n after.NEEDLE indexed").prints()
            == "indexed{d5/file-300}:1:after NEEDLE\n"
    );
}

#[test]
fn a_searchable_tar_is_searched_by_its_index() {
    let archive = bwz::compress(&tar_of(&files()), &searchable()).unwrap();
    let blocks = frames(&archive);
    // Within the long member, and among the short ones. Damage goes unseen only if the block is not decoded.
    for block in [7, blocks.len() - 3] {
        let survives = |at: usize| {
            let mut damaged = archive.clone();
            damaged[at] ^= 1;
            let sandbox = Sandbox::with(&[("a", &damaged)]);
            sandbox.bwz("-t a").exits(2, "damaged");
            sandbox.bwz("--grep --members -ac NEEDLE a").status.success()
        };
        let frame = &blocks[block];
        assert!((1..40).any(|step| survives(frame.start + frame.len() * step / 40)), "{block}");
    }
}

#[test]
fn compressed_members_and_utf16_are_searched_whatever_the_index_says() {
    let utf16: Vec<u8> = "\u{feff}NEEDLE 3\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let gz = Sandbox::new().shell("yes NEEDLE 1 | head -n 99 | gzip || true").stdout;
    let packed =
        [("a.gz", gz), ("b.bz2", archives::in_format(Format::Bz2, b"NEEDLE 2\n")), ("c", utf16)];
    let files =
        [many_files(200), packed.map(|(name, content)| (name.into(), content)).into()].concat();
    let sandbox = Sandbox::with(&[("t", &bwz::compress(&tar_of(&files), &searchable()).unwrap())]);
    assert_eq!(
        sandbox.bwz("--grep --members -hm1 NEEDLE t").prints(),
        "NEEDLE 1\nNEEDLE 2\nNEEDLE 3\n"
    );
}

#[test]
fn globs_apply_to_members_and_other_files_are_searched_as_ever() {
    let tar = tar_of(&[
        ("src/a.c", "x\n"),
        ("src/a.h", "x\n"),
        ("old/src/b.c", "x\n"),
        ("odd\n.c", "x\n"),
    ]);
    let archive = bwz::compress(&tar, &ordinary()).unwrap();
    let sandbox = Sandbox::with(&[("d/t.tbwz", &archive), ("d/u.c", b"x\n"), ("d/v.h", b"x\n")]);
    let names = |globs: &str| sandbox.bwz(&format!("--grep -rl --members {globs} x d")).prints();
    assert_eq!(
        names("--include=*.c --exclude-dir=old"),
        "d/t.tbwz{src/a.c}\nd/t.tbwz{odd\\n.c}\nd/u.c\n"
    );
    assert_eq!(names("--exclude=*.tbwz"), "d/u.c\nd/v.h\n");
    assert_eq!(names("--include=src/*.h"), "d/t.tbwz{src/a.h}\n");
}

#[test]
fn a_damaged_tar_is_an_error_after_the_lines_before_the_damage() {
    let tar = tar_of(&[("a", "x\n"), ("b", &"x\n".repeat(600)[..])]);
    let sandbox =
        Sandbox::with(&[("cut", &tar[..2000]), ("junk", &[&tar[..], &[1; 512]].concat())]);
    assert!(
        sandbox
            .bwz("--grep -s --members x cut")
            .exits(2, "ends within")
            .stdout
            .starts_with(b"cut{a}:x\n")
    );
    sandbox.bwz("--grep --members y junk").exits(2, "were not searched");
}

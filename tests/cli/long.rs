//! Every mode on an archive of `--long`.

use std::io::Cursor;

use crate::common;
use crate::sandbox::Sandbox;

/// Holds `a.tar`, with four versions of six files, and its long archive `a` with these `flags`.
fn with_versions(flags: &str) -> (Sandbox, Vec<(String, Vec<u8>)>) {
    let versions = Vec::from_iter((0..6).map(|file| common::versions(file, 40_000, 4)));
    let file = |it: usize| (format!("v{}/f{}", it / 6, it % 6), versions[it % 6][it / 6].clone());
    let files = Vec::from_iter((0..24).map(file));
    let sandbox = Sandbox::with(&[("a.tar", &common::tars::tar_of(&files))]);
    sandbox.bwz(&format!("--long -b 64K --verify {flags} -o a a.tar")).succeeds();
    (sandbox, files)
}

#[test]
fn files_and_pipes_give_the_same_archive_and_every_part_of_it() {
    let (sandbox, files) = with_versions("");
    let tar = sandbox.read("a.tar");
    assert!(sandbox.shell("cat a.tar | bwz --long -b 64K -T1").succeeds() == sandbox.read("a"));
    sandbox.bwz("-t a").succeeds();
    for input in ["a", "< <(cat a)"] {
        let run = |flags: &str| sandbox.shell(&format!("bwz {flags} {input}")).succeeds();
        assert!(run("-dc") == tar);
        assert!(run("--range 900000:200000") == tar[900_000..1_100_000]);
        let member = sandbox.shell(&format!("bwz --member v3/f4 {input} | tar -xO"));
        assert!(member.succeeds() == files[22].1);
        let listing = String::from_utf8(run("-l")).unwrap();
        assert!(listing.contains("  (long)  decodes in ") && listing.ends_with(" MiB of memory\n"));
        assert!(String::from_utf8(run("-l --json")).unwrap().contains(r#""long": true"#));
    }
    let word = String::from_utf8_lossy(&files[22].1[30_000..30_100]).into_owned();
    let word = word.split(|it: char| !it.is_ascii_alphabetic()).max_by_key(|it| it.len()).unwrap();
    let lines = |name: &str| sandbox.bwz(&format!("--grep -an {word} {name}")).succeeds();
    assert!(lines("a") == lines("a.tar"));
}

#[test]
fn recovery_names_the_members_that_copy_from_a_lost_block_and_parity_saves_them() {
    let damage = |sandbox: &Sandbox| {
        let mut archive = sandbox.read("a");
        let blocks = bwz::list(Cursor::new(&archive), &bwz::Options::new()).unwrap().blocks;
        archive[blocks[1].compressed.start as usize + 99] ^= 1;
        sandbox.write("bad", &archive);
    };
    let (sandbox, files) = with_versions("");
    damage(&sandbox);
    let run = sandbox.bwz("--recover --pad -o b.tar bad").exits(2, "the member v3/f2");
    assert!(!run.stderr.contains("no table"), "{}", run.stderr);
    sandbox.shell("tar -xif b.tar");
    let is_named = |name: &str| run.stderr.contains(&format!("the member {name}"));
    let others = Vec::from_iter(files.iter().filter(|(name, _)| !is_named(name)));
    assert!(others.len() >= 4 && others.iter().all(|(name, bytes)| sandbox.read(name) == *bytes));

    let (sandbox, _) = with_versions("--parity");
    damage(&sandbox);
    sandbox.bwz("-q --repair bad").succeeds();
    assert!(sandbox.read("bad") == sandbox.read("a"));
}

#[test]
fn a_size_that_is_out_of_range_or_an_exponent_is_refused() {
    let sandbox = Sandbox::with(&[("a", b"text")]);
    sandbox.bwz("--long=27 a").exits(1, "not an exponent");
    sandbox.bwz("--long=1M a").exits(1, "from 16 MiB to 64 GiB");
    sandbox.bwz("--long -F bz2 a").exits(1, "only the .bwz format");
    sandbox.assert_holds(&[("a", b"text")]);
}

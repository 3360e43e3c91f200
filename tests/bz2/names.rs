//! bwz under the names of bzip2 and its family, side by side with the real ones.

use std::os::unix::fs::symlink;

use crate::sandbox::{BWZ, Run, Sandbox, can_run};
use crate::{common, oracle};

const NAMES: &str = "bzip2 bunzip2 bzcat pbzip2 pbunzip2 pbzcat lbzip2 lbunzip2 lbzcat \
                     bzgrep bzegrep bzfgrep";

/// Runs `script` among some files, with bzip2's names leading to bwz or to the real programs.
fn run(script: &str, with_bwz: bool) -> (Run, Sandbox) {
    let links = Sandbox::new();
    for name in NAMES.split(' ').filter(|_| with_bwz) {
        symlink(BWZ, links.path(name)).unwrap();
    }
    let text = common::text(1, 300);
    let archive = oracle::pack(&text, 5);
    let sandbox = Sandbox::with(&[
        ("a", &text),
        ("b", b"other"),
        ("-k", b"dashed"),
        ("p.bz2", &archive),
        ("cut.bz2", &archive[..100]),
        ("folder/f", b""),
    ]);
    let path = links.path("").display().to_string();
    (sandbox.shell(&format!("PATH={path}:$PATH; unset LBZIP2 BZIP2 BZIP; {script}")), sandbox)
}

/// Encoders may differ in their bits, so an archive stands for its header and its original.
fn meaning(bytes: &[u8]) -> String {
    match oracle::unpack(bytes) {
        Ok(original) => format!("{} of {}", bytes[..4].escape_ascii(), meaning(&original)),
        Err(_) => bytes.escape_ascii().to_string(),
    }
}

fn assert_same_as_bzip2(scripts: &[&str]) {
    if !can_run("type bzip2 bunzip2 bzcat bzgrep pbzip2 lbzip2") {
        return;
    }
    for script in scripts {
        let [ours, theirs] = [true, false].map(|with_bwz| {
            let (run, sandbox) = run(script, with_bwz);
            let files = sandbox.names().into_iter().map(|it| (meaning(&sandbox.read(&it)), it));
            (run.status.code(), meaning(&run.stdout), files.collect::<Vec<_>>())
        });
        assert_eq!(ours, theirs, "{script}");
    }
}

#[test]
fn each_name_starts_in_its_mode_and_flags_override_it() {
    assert_same_as_bzip2(&[
        "bzip2 a b",
        "bzip2 < a",
        "bzip2 - < a",
        "bzip2 < /dev/null",
        "bunzip2 p.bz2",
        "bunzip2 < p.bz2",
        "bzcat p.bz2 p.bz2",
        "bzcat < p.bz2",
        "bzip2 -d p.bz2",
        "bzip2 --decompress p.bz2",
        "bunzip2 -z a",
        "bunzip2 --compress a",
        "bzcat -z a",
        "bzip2 -t p.bz2",
        "bunzip2 --test p.bz2",
        "bzip2 -dz a",
        "bzip2 -zd p.bz2",
        "bzip2 -dt p.bz2",
        "bzip2 -td p.bz2",
        "bzip2 -tz a",
        "bzip2 -c a b | bzcat",
    ]);
}

#[test]
fn levels_and_the_other_flags_do_what_bzip2_does() {
    assert_same_as_bzip2(&[
        "for level in 1 2 3 4 5 6 7 8 9; do bzip2 -$level < a > $level; done",
        "bzip2 --fast a; bzip2 -1 --best b",
        "bzip2 -91 a; bzip2 -3 -7 b",
        "bzip2 -s a; bzip2 -1 --small b",
        "bzip2 -s9 a; bunzip2 -s p.bz2",
        "bzip2 -k a; bzip2 --keep b; bunzip2 -kk p.bz2",
        "bzip2 --stdout a",
        "bzip2 -dc p.bz2",
        "bzip2 -v4k a; bzip2 -vvvv --verbose b",
        "bzip2 -q a; bzip2 --quiet -v b",
        "bzip2 --exponential --repetitive-best --repetitive-fast a",
        "bzip2 a -k -3 b",
        "bzip2 -- -k",
        "touch a.bz2 b.bz2; bzip2 -f a; bzip2 --force b",
        "bzcat -f a p.bz2",
    ]);
}

#[test]
fn the_variables_come_before_the_command_line() {
    assert_same_as_bzip2(&[
        "BZIP2=-3 bzip2 a",
        "BZIP=$' -k \\t -4\\n' bzip2 a",
        "BZIP2=-3 BZIP=-4 bzip2 a",
        "BZIP2=-3 BZIP=-4 bzip2 -5 a",
        "BZIP2=-d bzip2 p.bz2",
        "BZIP2=-9 bzcat p.bz2",
        "BZIP2=b bzip2 a",
        "BZIP2= BWZ_LEVEL=1 bzip2 a",
    ]);
    let (run, _) = run("BZIP2=-d BZIP=--wrong bwz -c a | bwz -t", true);
    run.succeeds();
}

#[test]
fn files_are_named_refused_and_given_attributes_as_bzip2_does() {
    assert_same_as_bzip2(&[
        "for name in q.bz r.tbz s.tbz2 t.other; do cp p.bz2 $name; bunzip2 $name; done",
        "chmod 640 a; touch -d 2001-02-03 a; bzip2 a; stat -c '%a %Y' a.bz2",
        "touch a.bz2; bzip2 a b",
        "bzip2 missing a",
        "bzip2 p.bz2",
        "bzip2 folder",
        "ln -s a link; bzip2 link",
        "ln -s a link; bzip2 -f link",
        "ln a link; bzip2 link",
        "bzip2 -x a",
        "bzip2 --wrong a",
        "bunzip2 a",
        "bunzip2 cut.bz2",
        "bunzip2 < /dev/null",
        "bzip2 -t cut.bz2 p.bz2",
        "bzip2 -tq a",
        "cat p.bz2 a | bzcat",
    ]);
}

#[test]
fn tar_packs_and_unpacks_through_the_name() {
    let script =
        "tar -cjf t.tbz2 a && bwz -Fbz2 < <(bzcat t.tbz2) | cmp - t.tbz2 && tar -xjOf t.tbz2";
    let (run, sandbox) = run(script, true);
    assert_eq!(run.succeeds(), sandbox.read("a"));
}

#[test]
fn version_license_and_help_say_what_the_program_is_and_touch_nothing() {
    for flag in ["-V", "--version", "-L", "--license", "-h", "--help"] {
        let (run, sandbox) = run(&format!("bzip2 {flag} b"), true);
        assert!(run.prints().contains("standing in for bzip2"), "{flag}");
        assert_eq!(sandbox.read("b"), b"other");
    }
}

#[test]
fn the_parallel_programs_have_their_own_flags() {
    assert_same_as_bzip2(&[
        "pbzip2 a b",
        "pbzip2 -p2 -k -3 a",
        "pbzip2 -b15vk -m500 -S1024 -l a",
        "pbzip2 -p1 -r -5 a",
        "pbzip2 -r folder",
        "pbzip2 -dc -p1 --ignore-trailing-garbage=1 p.bz2",
        "lbzip2 a b",
        "lbzip2 -n 2 -k -3 a",
        "lbzip2 -n2 -us --sequential -S a",
        "LBZIP2=-3 lbzip2 a; LBZIP2=-3 BZIP2=-4 lbzip2 b",
        "lbunzip2 p.bz2",
        "lbzcat -n 1 p.bz2",
    ]);
    let (run, sandbox) = run("pbzcat -p 2 p.bz2 && pbunzip2 p.bz2", true);
    assert!(run.succeeds() == sandbox.read("a") && sandbox.read("p") == sandbox.read("a"));
}

#[test]
fn the_names_of_grep_search_and_try_the_suffix_on_a_missing_file() {
    assert_same_as_bzip2(&[
        "bzegrep -c 'e|t' p.bz2",
        "bzfgrep -c . p.bz2",
        "bzgrep -n e p",
        "bzgrep -l e p b",
        "cp p.bz2 b.bz2; bzgrep -c e b",
    ]);
}

#[test]
fn a_name_whose_job_bwz_does_not_do_is_refused_and_touches_nothing() {
    for name in "bzless bzmore bzdiff bzcmp bzip2recover bzexe bunzip3 zcat uncompress".split(' ') {
        let (run, sandbox) = run(&format!("ln -s {BWZ} {name} && ./{name} b"), true);
        run.exits(1, &format!("does not stand in for {name}; try"));
        assert_eq!(sandbox.read("b"), b"other");
    }
}

//! Other programs work with bwz, by the lines of docs/usage.md and the files of packaging/.

use crate::sandbox::{BWZ, Sandbox, can_run, pack, unpack};

const PACKAGING: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/packaging");

/// The line for `program`, as the manual has it.
fn line_for(program: &str) -> String {
    let (_, row) =
        include_str!("../../docs/usage.md").split_once(&format!("\n| {program} | `")).unwrap();
    row.split('`').next().unwrap().replace(r"\|", "|")
}

/// One that holds `a b.bwz`, if `program` is installed.
fn sandbox_for(program: &str) -> Option<Sandbox> {
    can_run(&format!("{program} --version"))
        .then(|| Sandbox::with(&[("a b.bwz", &pack(b"one\ntwo\n"))]))
}

fn with_extras(script: &str) -> String {
    format!("'{PACKAGING}/install-extras' .extras; PATH=$PWD/.extras/bin:$PATH; {script}")
}

#[test]
fn ripgrep_searches_an_archive() {
    let Some(sandbox) = sandbox_for("rg") else { return };
    let script = with_extras(&format!("{} .", line_for("ripgrep").replace("PATTERN", "two")));
    assert_eq!(sandbox.shell(&script).prints(), "./a b.bwz:two\n");
}

#[test]
fn less_and_bwzless_show_the_original_and_any_damage() {
    let Some(sandbox) = sandbox_for("less") else { return };
    sandbox.write("plain", b"three\n");
    sandbox.write("cut", &pack(b"x")[..20]);
    for less in [format!("{}; less", line_for("less")), with_extras("bwzless")] {
        assert_eq!(sandbox.shell(&format!("{less} 'a b.bwz' plain")).prints(), "one\ntwo\nthree\n");
    }
    let run = sandbox.shell(&with_extras("bwzless cut")).exits(2, "");
    assert!(String::from_utf8(run.stdout).unwrap().contains("cut short"));
}

#[test]
fn git_shows_the_difference_between_two_archives() {
    let Some(sandbox) = sandbox_for("git") else { return };
    let change = "git add *.bwz; printf 'one\nthree\n' | bwz > 'a b.bwz'; git diff";
    let diff =
        sandbox.shell(&format!("git init -q 2> /dev/null; {}; {change}", line_for("git"))).prints();
    assert!(diff.ends_with(" one\n-two\n+three\n"), "{diff}");
}

#[test]
fn logrotate_compresses_a_log() {
    let Some(sandbox) = sandbox_for("logrotate") else { return };
    let lines = line_for("logrotate").replace("/usr/bin/bwz", BWZ).replace("; ", "\n");
    sandbox.write("log", b"line\n");
    sandbox
        .write("conf", format!("{:?} {{\nrotate 2\n{lines}\n}}\n", sandbox.path("log")).as_bytes());
    sandbox.shell("chmod 600 conf; logrotate -f -s state conf").succeeds();
    assert_eq!(unpack(&sandbox.read("log.1.bwz")), b"line\n");
}

#[test]
fn file_names_the_format() {
    let Some(sandbox) = sandbox_for("file") else { return };
    let file =
        |flags: &str| sandbox.shell(&format!("file -b {flags} -m '{PACKAGING}/bwz.magic' *.bwz"));
    assert_eq!(file("").prints(), "bwz compressed data, version 1\n");
    assert_eq!(file("--mime-type").prints(), "application/x-bwz\n");
}

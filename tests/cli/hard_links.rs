//! Members that are fetched extract as they do from the whole tar, whatever their hard links lead to.

use std::collections::HashMap;
use std::fs;
use std::os::unix::fs::MetadataExt;

use fastrand::Rng;

use crate::common::tars::{Entry, tar_from};
use crate::sandbox::{Sandbox, can_run, pack};

fn sandbox_of(entries: &[Entry]) -> Sandbox {
    let tar = tar_from(entries);
    Sandbox::with(&[("t.tar", &tar), ("t.tbwz", &pack(&tar))])
}

/// One of a few files, in one of its many spellings.
fn any_name(rng: &mut Rng) -> String {
    let start = ["", "", "./", "/", ".//"][rng.usize(..5)];
    let slash = ["/", "/", "//", "/./"][rng.usize(..4)];
    format!("{start}{}{slash}{}", ["in", "out"][rng.usize(..2)], rng.char('a'..='d'))
}

fn any_records(rng: &mut Rng) -> String {
    let records =
        ["uid", "gid", "mtime", "comment"].map(|key| format!("{key}={} ", rng.u32(1..2000)));
    records.into_iter().filter(|_| rng.bool()).collect()
}

/// Files, links and global headers, whose names come again and again, as after `tar -r`.
fn any_tar(rng: &mut Rng) -> Vec<Entry> {
    let mut entries = Vec::new();
    for number in 0..24 {
        if rng.usize(..6) == 0 {
            entries.push(Entry::global(&any_records(rng)));
        }
        if rng.usize(..4) == 0 {
            entries.push(Entry::pax(&any_records(rng)));
        }
        let mut climb = || ["../", "x/y/../"].get(rng.usize(..12)).copied().unwrap_or_default();
        let (name, target) = (climb().to_owned(), climb().to_owned());
        let (name, target) = (name + &any_name(rng), target + &any_name(rng));
        let entry = match rng.usize(..12) {
            kind if kind < 3 || number < 5 => Entry::file(&name, format!("file {number}")),
            3 => Entry::symlink(&name, &format!("nowhere-{number}")),
            _ => Entry::link(&name, &target),
        };
        let user = ["", "", "daemon"][rng.usize(..3)];
        let entry = entry.mode(rng.u32(..0o10000) | 0o400).owner(rng.u32(..2000), rng.u32(..2000));
        entries.push(entry.owner_names(user, ""));
    }
    entries
}

/// All that is known of the files in `folder`, down to which of them are one. Only root gets to set owners.
fn describe(sandbox: &Sandbox, folder: &str) -> Vec<String> {
    let mut first_names = HashMap::new();
    let describe = |name: char| {
        let path = sandbox.path(format!("{folder}/{name}"));
        let it = path.symlink_metadata().ok()?;
        let content = (fs::read_to_string(&path).ok(), path.read_link().ok());
        let first = first_names.entry(it.ino()).or_insert(name);
        Some(format!(
            "{name} = {first}: {content:?} {:o} {}/{} {}",
            it.mode(),
            it.uid(),
            it.gid(),
            it.mtime()
        ))
    };
    ('a'..='d').filter_map(describe).collect()
}

#[test]
fn fetched_members_extract_as_in_the_whole_tar_in_content_mode_and_owner() {
    let mut compared = 0;
    for seed in 0..120 {
        let sandbox = sandbox_of(&any_tar(&mut Rng::with_seed(seed)));
        let archive = ["t.tbwz", "< <(cat t.tbwz)"][seed as usize % 2];
        let complaints = sandbox.shell("mkdir whole part; LC_ALL=C tar xpf t.tar -C whole").stderr;
        let fetch = sandbox.shell(&format!("bwz --member in {archive} > part.tar"));
        let extraction = sandbox.shell("LC_ALL=C tar xpf part.tar -C part");
        let expected = describe(&sandbox, "whole/in");
        assert_eq!(describe(&sandbox, "part/in"), expected, "seed {seed}");
        if fetch.status.success() {
            assert!(!extraction.stderr.contains("Cannot"), "seed {seed}: {}", extraction.stderr);
        } else {
            fetch.exits(2, "a hard link has no target");
            assert!(
                complaints.contains("Cannot hard link") || complaints.contains("contains '..'")
            );
        }
        compared += expected.len();
    }
    assert!(compared > 300);
}

#[test]
fn a_missing_target_is_reported_and_costs_no_other_member() {
    let sandbox = sandbox_of(&[
        Entry::file("out/a", "text"),
        Entry::new(b'5', "out/folder"),
        Entry::link("in/a", "gone\x1b"),
        Entry::link("in/b", "out/a"),
        Entry::file("in/c", "kept"),
        Entry::link("in/c", "in/a"),
        Entry::link("in/d", "in/later"),
        Entry::link("in/e", "out/a/"),
        Entry::link("in/f", "out/folder"),
        Entry::file("in/later", "late"),
    ]);
    let run = sandbox.bwz("--member in t.tbwz -o part").exits(2, r"in/a leads to gone\u{1b}");
    assert_eq!(run.stderr.matches("a hard link has no target").count(), 5);
    assert_eq!(sandbox.shell("tar tf part").prints(), "in/c\nin/d\nin/later\nin/b\n");
    assert_eq!(sandbox.shell("tar xOf part").prints(), "keptlatetext");

    let sandbox = sandbox_of(&vec![Entry::link("a", "gone"); 150]);
    assert_eq!(sandbox.bwz("--member a t.tbwz").exits(2, "50 more").stderr.lines().count(), 101);
}

#[test]
fn a_long_chain_of_links_leads_to_its_file_if_memory_allows() {
    let link = |number: usize| Entry::link(&number.to_string(), &format!("./{}", number - 1));
    let chain = [Entry::file("0", "text")].into_iter().chain((1..=60_000).map(link));
    let sandbox = sandbox_of(&Vec::from_iter(chain));
    assert_eq!(sandbox.shell("bwz --member 60000 t.tbwz | tar xO").prints(), "text");
    sandbox.bwz("--member 60000 --memory-limit 16M t.tbwz").exits(1, "links need more memory");
}

#[test]
fn names_that_climb_keep_their_targets_and_are_no_target_for_others() {
    let sandbox = sandbox_of(&[
        Entry::file("a", "inside"),
        Entry::file("../a", "outside"),
        Entry::link("../b", "../a"),
        Entry::link("../c", "a"),
        Entry::link("d/", "../a"),
    ]);
    assert_eq!(sandbox.shell("bwz --member ../b t.tbwz | tar xOP").prints(), "outside");
    let script = "bwz --member ../c --member d t.tbwz | tar x 2>/dev/null; cat d";
    assert_eq!(sandbox.shell(script).prints(), "inside");
}

#[test]
fn every_link_that_is_made_says_what_its_target_did_whoever_reads_it() {
    let sandbox = sandbox_of(&[
        Entry::global("gid=55"),
        Entry::pax("uid=3000000"),
        Entry::file("bin/a", "text").mode(0o4755),
        Entry::global("uid=0 gid=0 uname=root comment=later"),
        Entry::link("sbin/b", "bin/a").mode(0o600),
        Entry::link("sbin/c", "bin/a"),
        Entry::file("sbin/d", "last"),
    ]);
    sandbox.bwz("--member sbin t.tbwz -o part").succeeds();
    let listing = sandbox.shell("tar tvf part | cut -c2- | cut -d' ' -f1,2").prints();
    assert_eq!(listing, "rw-r--r-- root/0\nrwsr-xr-x 3000000/55\nrwsr-xr-x 3000000/55\n");
    if can_run("python3 -c 'import tarfile'") {
        let script =
            "for it in tarfile.open('part'): print(it.uname, it.uid, it.gid, oct(it.mode))";
        let listing = sandbox.shell(&format!("python3 -c \"import tarfile\n{script}\"")).prints();
        assert_eq!(listing, "root 0 0 0o644\n 3000000 55 0o4755\n 3000000 55 0o4755\n");
    }
}

//! `--recover` keeps what it has saved, whatever else the file holds.

use std::io::Cursor;

use bwz::unstable::format::bwz::{Content, Header, Kind, STREAM_HEADER, Table};

use crate::common;
use crate::sandbox::{Sandbox, can_trace, pack};

/// A stream of frames, each with its kind and its body.
fn stream(frames: &[(Kind, &[u8])]) -> Vec<u8> {
    let (mut archive, mut table, mut offset) = (STREAM_HEADER.to_vec(), Table::default(), 0);
    for &(kind, body) in frames {
        table
            .write_frame(Header::seal(kind, offset, &mut body.to_vec()), body, &mut archive)
            .unwrap();
        offset += if let Kind::Block(content) = kind { content.len } else { 0 };
    }
    table.write_end(&mut archive).unwrap();
    archive
}

fn block(original: &[u8]) -> Kind {
    Kind::Block(Content::of(original))
}

#[test]
fn a_method_or_a_frame_of_a_later_release_costs_no_other_block() {
    let (one, three) = ((block(b"one"), &b"\0one"[..]), (block(b"three"), &b"\0three"[..]));
    let method = stream(&[one, (block(b"two"), b"\xf0??"), three]);
    let frame = stream(&[one, (Kind::Other(9), b"??"), three]);
    let sandbox = Sandbox::with(&[("method", &method), ("frame", &frame)]);
    let run = sandbox.bwz("--recover --pad -o a method").exits(2, "needs a newer bwz");
    run.exits(2, "lost 3 bytes of the original, from offset 3");
    sandbox.bwz("--recover -o b frame").exits(1, "may save more: unknown frame kind 9");
    assert_eq!([sandbox.read("a"), sandbox.read("b")], [&b"one\0\0\0three"[..], b"onethree"]);
}

#[test]
fn a_later_version_is_named_and_the_blocks_that_pass_their_checks_are_saved() {
    let mut later = pack(b"two");
    later[6] = 2;
    let joined = [&pack(b"one")[..], &[0; 9], &later].concat();
    let unknown = [&later[..7], b"frames of another kind"].concat();
    let sandbox = Sandbox::with(&[("later", &later), ("joined", &joined), ("unknown", &unknown)]);
    for (name, saved) in [("later", &b"two"[..]), ("joined", b"onetwo"), ("unknown", b"")] {
        let run = sandbox.bwz(&format!("--recover {name}")).exits(1, "format version 2");
        assert!(run.stdout == saved && !run.stderr.contains("intact"), "{name}");
    }
}

#[test]
fn a_million_gaps_take_no_more_memory_than_one() {
    const GAPS: u64 = 1_000_000;
    // Each frame follows a gap, and has lost its body.
    let mut frames = STREAM_HEADER.to_vec();
    for number in 0..GAPS {
        frames.extend(Header::seal(block(b"a"), 2 * number + 1, &mut [0, b'a']).to_bytes());
        frames.extend(if number % 4 == 0 { &b"\0a"[..] } else { b"" });
    }
    frames.extend((0..GAPS).flat_map(|number| {
        Header::seal(Kind::Other(64), 2 * GAPS + 1 + number, &mut []).to_bytes()
    }));
    let sandbox = Sandbox::with(&[("a", &frames)]);
    let script = "ulimit -d 24000; bwz --recover -T1 -o out a 2>&1 | wc -l";
    let lines = sandbox.shell(script).exits(2, "").stdout;
    assert_eq!(lines, format!("{}\n", GAPS / 4 + 3).as_bytes());
    assert!(sandbox.read("out") == vec![b'a'; GAPS as usize / 4]);
}

#[test]
fn a_sector_that_cannot_be_read_costs_only_its_block() {
    if !can_trace() {
        return;
    }
    let original = common::random(1, 12 * common::BLOCK);
    let sandbox = Sandbox::with(&[("a", &pack(&original))]);
    // The fault is in the second read after the last return to the start.
    let script = r#"strace -o calls -P "$PWD/a" bwz -q --recover a > /dev/null
        nth=$(awk '/^read/ { reads++ } /^lseek.*, 0, SEEK_SET/ { before = reads } END { print before + 2 }' calls)
        strace -o /dev/null -P "$PWD/a" -e inject=read:error=EIO:when=$nth bwz --recover --pad -o out a"#;
    sandbox.shell(script).exits(2, "Input/output error").exits(2, "lost 65536 bytes");
    assert!(sandbox.read("out")[common::BLOCK..] == original[common::BLOCK..]);
}

#[test]
fn the_lost_members_of_a_tar_are_named_and_tar_i_gets_all_others() {
    let files = Vec::from_iter((0..20).map(|it| (format!("f{it:02}"), common::text(it, 20_000))));
    let archive = pack(&common::tars::tar_of(&files));
    let block = bwz::list(Cursor::new(&archive), &bwz::Options::new()).unwrap().blocks.remove(2);
    let at = block.compressed.start as usize + 99;
    // Each member takes 20,992 bytes, so the third block holds a part of these.
    let lost = ["f06", "f07", "f08", "f09"];
    for replacement in [&b"????"[..], b""] {
        let damaged = [&archive[..at], replacement, &archive[at + 4..]].concat();
        let sandbox = Sandbox::with(&[("a", &damaged)]);
        sandbox.bwz("--recover a").exits(2, "recover with --pad");
        let run = sandbox.shell("cat a | bwz --recover --pad -o a.tar").exits(2, "`tar -i`");
        let named = run.stderr.lines().filter_map(|line| line.split_once("the member "));
        assert!(named.map(|(_, name)| name).eq(lost) && !run.stderr.contains("no table"));
        sandbox.shell("tar -xif a.tar");
        let others = files.iter().filter(|(name, _)| !lost.contains(&&name[..]));
        others.for_each(|(name, content)| assert!(sandbox.read(name) == *content, "{name}"));
    }
    let sandbox = Sandbox::with(&[("a", &archive[..at]), ("b", &pack(&files[0].1)[..999])]);
    sandbox.bwz("--recover --pad a").exits(2, "no table of members").exits(2, "`tar -i`");
    assert!(!sandbox.bwz("--recover --pad b").exits(2, "lost").stderr.contains("tar"));
}

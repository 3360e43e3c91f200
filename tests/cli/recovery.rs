//! `--recover` keeps what it has saved, whatever else the file holds.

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
    assert_eq!(lines, format!("{}\n", GAPS / 4 + 2).as_bytes());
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

//! The index: what it lets a search pass over, and what it must not.

use crate::archives::{self, frames, searchable};
use crate::common::{self, BLOCK};
use crate::sandbox::{Sandbox, can_run};

/// Spoils the end of each block but those `kept`. Decoding one then fails, but asking it mostly not.
fn spoil(archive: &mut [u8], kept: &[usize]) {
    for (number, frame) in frames(archive).into_iter().enumerate() {
        archive[frame.end - 1] ^= u8::from(!kept.contains(&number));
    }
}

#[test]
fn only_the_blocks_that_may_hold_a_match_are_decoded() {
    let mut blocks = Vec::from_iter((0..8).map(|seed| common::text(seed, BLOCK)));
    let line = "\nsaid café-7 to me\n";
    blocks[5].splice(1000..1000 + line.len(), line.bytes());
    let number = blocks.concat()[..5 * BLOCK + 1001].split(|&byte| byte == b'\n').count();
    let mut archive = archives::of_pieces(&blocks, &searchable());
    spoil(&mut archive, &[1, 5]);
    let sandbox = Sandbox::with(&[("a", &archive)]);
    let expected = format!("{number}:{}:{}", 5 * BLOCK + 1001, &line[1..]);
    for pattern in ["café-7", "-i CAFÉ-7", "-E '[a-z]+ (thé|café)-[0-9]'", "-w -e zzz -e café"]
    {
        let script = format!("LC_ALL=C.UTF-8 bwz --grep -nb {pattern} a");
        assert_eq!(sandbox.shell(&script).prints(), expected);
    }
    sandbox.bwz("--grep café-8 a").exits(1, "");
    sandbox.bwz("--grep [[:digit:]] a").exits(2, "checksum");
}

#[test]
fn a_string_is_found_wherever_one_or_two_edges_cut_it() {
    let needle = b"Needle-0123456789-0123456789-0123456789-0123456789-End";
    let filler = b"hay and straw\n".repeat(100);
    let mut pieces = vec![filler.repeat(80)];
    for at in 0..=needle.len() {
        for middle in [0, 1.min(needle.len() - at)] {
            pieces.push([&filler, &needle[..at]].concat());
            pieces.push(needle[at..at + middle].to_vec());
            pieces.push([&needle[at + middle..], &filler].concat());
            pieces.push(filler.clone());
        }
    }
    let sandbox = Sandbox::with(&[("a", &archives::of_pieces(&pieces, &searchable()))]);
    let needle = str::from_utf8(needle).unwrap();
    for pattern in [needle, &format!("-i {}", needle.to_uppercase())] {
        let count = sandbox.bwz(&format!("--grep -c {pattern} a")).prints();
        assert_eq!(count, format!("{}\n", 2 * (needle.len() + 1)));
    }
}

#[test]
fn a_line_of_many_blocks_is_printed_whole_from_a_file_or_a_pipe() {
    let long = b"on and ".repeat(BLOCK / 2);
    let line = [&long[..], b"needle", &long, b"\n"].concat();
    let text = [&long[..], b"\n", &line, &long].concat();
    let sandbox = Sandbox::with(&[("a", &archives::of_pieces(&[text], &searchable()))]);
    for script in ["bwz --grep -n needle a", "cat a | bwz --grep -n needle"] {
        assert!(sandbox.shell(script).succeeds() == [b"2:", &line[..]].concat());
    }
}

#[test]
fn a_zero_byte_in_a_skipped_block_still_makes_the_rest_binary() {
    let filler = b"hay and straw\n".repeat(8000);
    let pieces = [
        &filler[..],
        b"one needle\n",
        &filler,
        &[&filler, &b"\0"[..], &filler].concat(),
        b"needle\n",
    ];
    let sandbox = Sandbox::with(&[
        ("a", &archives::of_pieces(&pieces, &searchable())),
        ("plain", &pieces.concat()),
    ]);
    for name in ["a", "plain"] {
        let run = sandbox.bwz(&format!("--grep needle {name}")).exits(0, "binary file matches");
        assert_eq!(run.stdout, b"one needle\n");
    }
}

#[test]
fn a_masked_block_without_an_index_is_searched() {
    let inner = archives::of_pieces(&[common::random(1, 3000)], &searchable());
    let text = [&common::random(2, 2 * BLOCK)[..], &inner, b"needle"].concat();
    let sandbox = Sandbox::with(&[("a", &archives::of_pieces(&[text], &searchable()))]);
    assert_eq!(
        sandbox.shell("bwz --grep -c needle a; cat a | bwz --grep -c needle").prints(),
        "1\n1\n"
    );
}

#[test]
fn a_masked_index_finds_a_string_and_rules_one_out() {
    // The directory holds a block's first bytes as they are, so a frame header there needs a mask.
    let inner = bwz::compress(b"", &searchable()).unwrap();
    let block = |line: &[u8]| [&inner[..], &common::text(1, BLOCK / 2), line, b"hay\n"].concat();
    let pieces = [b"hay\n".repeat(BLOCK / 2), block(b"\nneedl eedle\n"), block(b"\nneedle\n")];
    let intact = archives::of_pieces(&pieces, &searchable());
    let is_masked = |frame: &std::ops::Range<usize>| intact[frame.start + 2] >= 0x80;
    assert_eq!(Vec::from_iter(frames(&intact).iter().map(is_masked)), [false, false, true, true]);

    // Block 2 no longer decodes, so a search gets past it only if its index rules the string out.
    let mut spoilt = intact.clone();
    spoil(&mut spoilt, &[0, 1, 3]);
    let sandbox = Sandbox::with(&[("intact", &intact), ("spoilt", &spoilt)]);
    for script in ["bwz --grep -a needle spoilt", "cat intact | bwz --grep -a needle"] {
        assert_eq!(sandbox.shell(script).prints(), "needle\n");
    }
    sandbox.bwz("--grep -a eedle spoilt").exits(2, "checksum");
}

#[test]
fn memory_does_not_grow_with_the_archive() {
    if !can_run("env time -f %M true") {
        return;
    }
    let part = archives::of_pieces(&[common::text(1, 4 * BLOCK)], &searchable());
    let sandbox = Sandbox::with(&[("short", &part.repeat(4)), ("long", &part.repeat(120))]);
    for script in ["$search -B3 absent7 $f", "cat $f | $search -B3 absent7", "$search -c the $f"] {
        let [short, long] = ["short", "long"].map(|name| {
            let search = "env time -q -f %M -o peak bwz --grep --threads=2";
            assert_eq!(sandbox.shell(&format!("search='{search}'; f={name}; {script}")).stderr, "");
            String::from_utf8(sandbox.read("peak")).unwrap().trim().parse::<u64>().unwrap()
        });
        assert!(long < short + (4 << 10), "{script}: {short} KiB, then {long} KiB");
    }
}

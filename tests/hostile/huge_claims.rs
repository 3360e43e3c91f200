//! The real binary, on files whose checksums are right and whose lengths are lies.

use std::fs::File;
use std::os::unix::fs::FileExt;

use bwz::unstable::format::bwz::{Header, Kind, STREAM_HEADER};

use crate::sandbox::{Run, Sandbox, can_run};
use crate::targets::input_of;
use crate::targets::script::Step::{self, *};
use crate::targets::script::{forge, script};

const LARGEST_BLOCK: usize = 256 << 20;
const TERABYTE: usize = 1 << 40;

/// Every way to read the file `a` from its front.
const FROM_THE_FRONT: [&str; 4] =
    ["bwz -dc a", "bwz -t < a", "cat a | bwz --range 0:1", "cat a | bwz -l"];

/// Runs `command` in a quarter of the largest block's memory. Work that follows a claim of a
/// terabyte, and not the bytes present, runs into the limit on processor time.
fn confined(sandbox: &Sandbox, command: &str) -> Run {
    sandbox.shell(&format!("ulimit -v 65536 -t 10; {command}"))
}

/// A sandbox whose file `a` is a stream of these steps.
fn with_stream(steps: &[(Step, usize, &[u8])]) -> Sandbox {
    let steps = [&[(Begin, 0, &b""[..])], steps, &[(End, 0, b"")]].concat();
    Sandbox::with(&[("a", &forge(&script(&steps)))])
}

#[test]
fn a_block_past_the_limit_is_damage_to_every_reader() {
    for len in [LARGEST_BLOCK + 1, 1 << 32, TERABYTE, usize::MAX] {
        let sandbox = with_stream(&[(Body, len, b"\0a")]);
        for command in FROM_THE_FRONT.into_iter().chain(["bwz -l a", "bwz --range 0:1 a"]) {
            confined(&sandbox, command).exits(2, "a block is larger than 256 MiB");
        }
    }
    confined(&with_stream(&[(Body, TERABYTE, b"\0a")]), "bwz --recover a").exits(2, "lost");
}

#[test]
fn a_body_far_longer_than_its_block_is_damage() {
    let sandbox = with_stream(&[(BodyLen, TERABYTE, b""), (Block, 0, b"a")]);
    for command in FROM_THE_FRONT.into_iter().chain(["bwz --range 0:1 a"]) {
        confined(&sandbox, command).exits(2, "a block's body is too long");
    }
}

#[test]
fn a_block_within_the_limit_that_does_not_fit_is_refused_with_what_it_needs() {
    let sandbox = with_stream(&[(Body, LARGEST_BLOCK, b"\0a")]);
    for command in ["bwz -dc a", "bwz -t < a", "bwz --range 0:1 a", "bwz --recover a"] {
        confined(&sandbox, command).exits(1, "a block needs");
    }
}

#[test]
fn a_huge_table_or_skippable_frame_that_is_not_there_is_damage() {
    let claim = (BodyLen, TERABYTE, &b""[..]);
    let (table, skippable) = (with_stream(&[claim]), with_stream(&[claim, (Other, 64, b"a")]));
    for command in FROM_THE_FRONT {
        confined(&table, command).exits(2, "block table");
        confined(&skippable, command).exits(2, "cut short");
    }
    confined(&table, "bwz -l a").exits(2, "block table");
}

#[test]
fn a_table_that_is_a_hole_of_a_terabyte_is_damage() {
    let mut header = Header::seal(Kind::End, 0, &mut []);
    header.body_len = TERABYTE as u64;
    let (header, sandbox) = (header.to_bytes(), Sandbox::new());
    let (front, mut trailer) =
        ([&STREAM_HEADER[..], &header].concat(), input_of(&[header.len() + TERABYTE], &[]));
    trailer.reverse();
    let file = File::create(sandbox.path("a")).unwrap();
    file.write_all_at(&front, 0).unwrap();
    file.write_all_at(&trailer, (front.len() + TERABYTE) as u64).unwrap();
    for command in ["bwz -l a", "bwz -t a", "bwz --range 0:1 a"] {
        confined(&sandbox, command).exits(2, "block table");
    }
}

#[test]
fn a_table_of_a_million_blocks_that_are_not_there_is_damage() {
    let table = input_of(&[0, 1], &[0; 4]).repeat(1 << 20);
    let steps = [(Begin, 0, &b""[..]), (Offset, 1 << 20, b""), (End, 0, &table)];
    let sandbox = Sandbox::with(&[("a", &forge(&script(&steps)))]);
    confined(&sandbox, "bwz -l a").exits(2, "the block table does not fit the file");
}

#[test]
fn with_memory_to_spare_a_huge_block_with_next_to_no_code_touches_none_of_it() {
    if !can_run("env time -f %M true") {
        return;
    }
    // A set of one byte, the count, and the tables of a real block, but none of its symbols.
    let huffman = {
        let mut tables = Vec::new();
        use bwz::unstable::entropy::huffman::tables::{Layout, encode};
        encode(&[0, 1], 2, 1, Layout::Alternating, &mut tables).unwrap();
        [&[0x80, 0, 0x80, 0], &input_of(&[LARGEST_BLOCK], &tables)[..]].concat()
    };
    for (coder, code) in [(1, huffman), (2, vec![0; 4]), (3, vec![0; 4])] {
        let body = [&[1, coder, 0], &[1; 64][..], &code].concat();
        let sandbox = with_stream(&[(Body, LARGEST_BLOCK, &body)]);
        sandbox.shell("env time -q -f %M -o peak bwz -t --memory-limit 3G a").exits(2, "code");
        let peak: u64 = String::from_utf8(sandbox.read("peak")).unwrap().trim().parse().unwrap();
        assert!(peak < 64 << 10, "coder {coder}: {peak} KiB");
    }
}

#[test]
fn recovery_from_a_great_many_gaps_and_stray_blocks_does_not_compare_each_with_each() {
    const GAPS: usize = 300_000;
    let gaps = (1..=GAPS).flat_map(|gap| [(Offset, gap, &b""[..]), (Other, 64, b"")]);
    let strays = [(Offset, GAPS, &b""[..]), (Block, 0, b"a")].repeat(GAPS);
    let sandbox = with_stream(&[gaps.collect(), strays].concat());
    assert_eq!(confined(&sandbox, "bwz --recover a").exits(2, "lost 300000 bytes").stdout, b"a");
}

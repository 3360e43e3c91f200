//! Archives whose frames and body CRCs are in order, and whose one block breaks one rule.

use crate::decoder::blocks::{Coder, Sort};
use crate::decoder::conventions::{Bytes, byte_set, bytes_of, slice, varint};
use crate::decoder::frames::Frame;
use crate::forge::blocks::{CODERS, Column, SORTS, Text, words_filter};
use crate::forge::searchable::Piece;
use crate::forge::{data, frames};
use crate::good::plan;
use crate::{Cases, common};

pub fn add(cases: &mut Cases) {
    cases.bad_block("cut-short.empty-body", frames::block(b"x", Vec::new()));
    cases.bad_block("stored-length.too-long", frames::block(b"x", b"\0xy".to_vec()));
    cases.bad_block("stored-length.searchable", frames::block(b"xy", b"\x11x".to_vec()));
    filters(cases);
    sorts(cases);
    huffman_codes(cases);
    range_codes(cases);
    indexed_blocks(cases);
}

fn filters(cases: &mut Cases) {
    const ORIGINAL: &[u8] = &[b'a'; 20];
    let mut add = |name: &str, filters: &[u8], text: &[u8]| {
        let column: Column = Text::new(ORIGINAL).filtered(filters, text).sorted(Sort::Full);
        cases.bad_block(name, column.coded(Coder::Huffman));
    };
    add("too-many-filters", &[1; 8], ORIGINAL);
    add("samples-size", &[2, 3, 0, 1, 0], ORIGINAL);
    add("samples-phase", &[2, 2, 2, 1, 0], ORIGINAL);
    add("samples-channels", &[2, 1, 0, 0, 0], ORIGINAL);
    add("samples-row", &[vec![2, 1, 0, 255], varint(65_537)].concat(), ORIGINAL);
    add("columns-width", &[3, 1], ORIGINAL);
    add("empty-byte-set.words", &words_filter(20, b"", 0, 0), ORIGINAL);
    add("empty-text", &[5, 0, b'#', 8], b"a");

    // The escape is #, and the codes are 1 and then 2#.
    for (name, singles, doubles, text) in [
        ("words-singles", 3, 0, &b"\x05aaaaa\x50\x501111"[..]),
        ("words-doubles", 1, 4, b"\x05aaaaa\x50\x50\x50\x501111"),
        ("word-length.zero", 1, 1, b"\x05aaaaa\x001111"),
        ("word-length.sixteen", 1, 1, b"\x05aaaaa\x5Baaaaaaaaaaa"),
        ("word-shares-too-much", 1, 1, b"\x05aaaaa\x601111"),
        ("words-code", 1, 1, b"\x05aaaaa\x5011121"),
        ("cut-short.dictionary", 1, 1, b"\x05aaaaa\x03a"),
        ("cut-short.lead-at-end", 1, 1, b"\x05aaaaa\x5011112"),
        ("cut-short.word-escape-at-end", 1, 1, b"\x05aaaaa\x501111#"),
        ("restored-length.words-too-few", 1, 1, b"\x05aaaaa\x50111"),
        ("restored-length.words-too-many", 1, 1, b"\x05aaaaa\x5011111"),
        ("filter-grows", 0, 0, b"#aaaaaaaaaaaaaaaaaaaa"),
    ] {
        add(name, &words_filter(text.len(), b"#12", singles, doubles), text);
    }
    for (name, minimum, text) in [
        ("repeats-minimum", 0, &b"aaaaaaaaa#\x0C"[..]),
        ("repeat-without-source", 8, b"aaaaaaaa#\x05"),
        ("cut-short.repeat-escape-at-end", 8, b"aaaaaaaaa#\x04#"),
        ("restored-length.repeat-too-short", 8, b"aaaaaaaaa#\x03"),
        ("restored-length.repeat-too-long", 8, b"aaaaaaaaa#\x05"),
        ("restored-length.repeat-huge", 8, b"aaaaaaaaa#\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\x01"),
    ] {
        add(name, &[5, text.len() as u8, b'#', minimum], text);
    }
}

fn sorts(cases: &mut Cases) {
    let mut add = |name: &str, column: Column| cases.bad_block(name, column.coded(Coder::Huffman));
    // Any walk through a column of one byte value gives the original, so the CRC is no help.
    let even = |len: usize| -> Column { Text::new(&vec![0; len]).sorted(Sort::Full) };
    add("start-row-out-of-range.zero", Column { start_rows: vec![0], ..even(9) });
    add("start-row-out-of-range.past-end", Column { start_rows: vec![10], ..even(9) });
    add("marker-met-early", Column { start_rows: vec![4], ..even(9) });
    add("start-row", Column { start_rows: vec![40_000, 7], ..even(40_000) });

    let bounded = |text: &[u8]| -> Column { Text::new(text).sorted(SORTS[1]) };
    add("lane-padding-not-zero", Column { original: b"bananas".to_vec(), ..bounded(b"bananas!") });
    let mut column: Column = bounded(&[0; 8]);
    *column.bytes.last_mut().unwrap() = 1;
    add("context-without-row", column);
    let too_long: Vec<u8> = vec![0; (1 << 20) + 1];
    let bytes: Vec<u8> = vec![0; 8 * (too_long.len().div_ceil(8) + 4)];
    add("bounded-text-too-long", Column { original: too_long, bytes, ..bounded(b"x") });
}

/// One table for the column `aaa`, whose two symbols are 0 and 0.
fn huffman_codes(cases: &mut Cases) {
    let column: Column = Text::new(b"aaa").sorted(Sort::Full);
    let code =
        |set: &[u8], count: usize, step_length: &str, steps: [usize; 2], even: &str| -> Frame {
            let steps: String = steps.map(|step| format!("{step:05b}")).concat();
            let tables: Vec<u8> = bytes_of(&format!("0000{}{steps}", step_length.repeat(31)));
            let code: Vec<u8> =
                [byte_set(set), varint(count), tables, slice(&bytes_of(even))].concat();
            column.with_code(Coder::Huffman, &code)
        };
    cases.good_block("huffman-smallest", code(b"a", 2, "100", [15, 15], "00"), b"aaa");
    for (name, block) in [
        ("empty-byte-set.huffman", code(b"", 2, "100", [15, 15], "00")),
        ("too-many-symbols", code(b"a", 4, "100", [15, 15], "0000")),
        ("too-many-codes", code(b"a", 2, "011", [15, 15], "00")),
        ("code-length.zero", code(b"a", 2, "100", [15, 14], "00")),
        ("code-length.seventeen", code(b"a", 2, "100", [16, 30], "0000")),
        ("unused-code", code(b"a", 2, "100", [15, 16], "0111111111111111111")),
        ("cut-short.symbols", code(b"a", 2, "100", [15, 15], "")),
        ("symbols-overfill-column", code(b"a", 2, "100", [15, 15], "10")),
        ("symbols-underfill-column", code(b"a", 1, "100", [15, 15], "1")),
    ] {
        cases.bad_block(name, block);
    }
}

fn range_codes(cases: &mut Cases) {
    let column: Column = Text::new(&common::text(1, 100)).sorted(Sort::Full);
    let run = |len: usize| -> Column { Text::new(&vec![b'a'; len]).sorted(Sort::Full) };
    for (name, coder) in ["quick", "mixing"].into_iter().zip(&CODERS[1..]) {
        let code: Vec<u8> = column.code(*coder);
        let words: &[u8] = Bytes(&code).slice().unwrap();
        for (rule, code) in [
            ("bytes-after-parts", [&code[..], &[0]].concat()),
            ("part-not-whole-words", slice(&[words, &[0]].concat())),
            ("words-read", slice(&[words, &[0; 4]].concat())),
        ] {
            cases.bad_block(&format!("{rule}.{name}"), column.with_code(*coder, &code));
        }
        let block: Frame = run(99).with_code(*coder, &run(100).code(*coder));
        cases.bad_block(&format!("run-overfills-part.{name}"), block);
    }
}

fn indexed_blocks(cases: &mut Cases) {
    use Piece::*;
    let prose: Vec<u8> = data::mixed_case(1, 1100);
    let mut add = |name: &str, target: Piece, change: fn(&mut Vec<u8>)| {
        let block: Frame = plan(&[1024], 2).tampered(&prose, |piece, bytes| {
            if piece == target {
                change(bytes);
            }
        });
        cases.bad_block(name, block);
    };
    add("directory-crc", DirectoryCrc, |crc| crc[0] ^= 1);
    add("segment-crc", Entry(1), |entry| *entry.last_mut().unwrap() ^= 1);
    add("first-bytes", FirstBytes, |bytes| bytes[31] ^= 0x20);
    add("last-bytes", LastBytes, |bytes| bytes[0] ^= 0x20);
    add("start-row-out-of-range.indexed", StartRows, |rows| *rows = varint(1101));
    add("list-length.zero", List, Vec::clear);
    add("list-length.257", List, |list| list.resize(257, 0));
    add("cut-short.tables", Tables, |tables| tables.truncate(tables.len() - 1));
    add("cut-short.segment", Code(0), |code| code.truncate(code.len() - 1));
    add("counts.wrong", Counts, |counts| *counts.last_mut().unwrap() ^= 0x80);
    add("counts.byte-after", Counts, |counts| counts.push(0));
    add("counts.empty-range", Counts, |counts| {
        let end: usize = 2 + 2 * counts[0].count_ones() as usize;
        counts[1] = 1;
        counts.splice(end..end, [0, 0]);
    });
    add("segment-lengths", Entry(1), |entry| entry[0] += 1);
    add("too-many-symbols.segment", Entry(1), |entry| entry[1] = entry[0] + 1);
    add("bytes-after-segments", Segments, |codes| codes.push(0));

    cases.bad_block("segment-too-short", plan(&[1023], 2).block(&prose));
    cases.bad_block(
        "segment-too-long",
        plan(&[65_537], 2).block(&data::stretches(2, 1 << 12, 65_537)),
    );
    let early: Frame = plan(&[1024], 1).tampered(&[0; 9], |piece, bytes| {
        if piece == StartRows {
            *bytes = vec![4];
        }
    });
    cases.bad_block("marker-met-early.indexed", early);
}

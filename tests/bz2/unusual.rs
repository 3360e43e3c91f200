//! Valid files that are out of the ordinary.

use crate::forge::{self, BLOCK_MARKER, Block, END_MARKER};
use crate::{assert_decodes, common, oracle, pack};

#[track_caller]
fn assert_agrees_with_the_oracle(archive: &[u8]) {
    assert_decodes(archive, &oracle::unpack(archive).unwrap());
}

#[test]
fn the_forge_writes_what_it_is_given() {
    assert_eq!(oracle::unpack(&Block::of(b"baaaa\x03nana").alone()).unwrap(), b"baaaaaaanana");
}

#[test]
fn joined_streams_read_as_one_whatever_their_levels_and_even_if_empty() {
    let (empty, long) = (forge::stream(9, &[]), common::text(1, 150_000));
    assert_decodes(&empty, b"");
    let streams =
        [&empty[..], &oracle::pack(b"one", 1), &empty, &empty, &oracle::pack(&long, 2), &empty];
    assert_decodes(&streams.concat(), &[b"one", &long[..]].concat());
    assert_decodes(&oracle::pack(b"ab", 9).repeat(1000), &b"ab".repeat(1000));
}

#[test]
fn what_follows_other_bytes_after_a_stream_is_not_read() {
    let stream = oracle::pack(b"first", 9);
    for gap in [&b"TRASH\n"[..], b"\0", b"BZh0", b"BZx"] {
        assert_decodes(&[&stream, gap].concat(), b"first");
        assert_decodes(&[&stream, gap, &stream].concat(), b"first");
        assert_decodes(&[&stream, gap, &stream[..20]].concat(), b"first");
    }
}

#[test]
fn selectors_beyond_the_last_symbol_are_passed_over() {
    for count in [2, 18_002, 18_003, 32_767] {
        let selectors = (0..count).map(|at| (at % 6) as u8).collect();
        let block = Block::of(b"surplus");
        let tables = vec![block.tables[0].clone(); 6];
        assert_decodes(&Block { selectors, tables, ..block }.alone(), b"surplus");
    }
}

#[test]
fn codes_of_every_length_up_to_20_bits_are_read() {
    let text: Vec<u8> = common::random(1, 3000).iter().map(|byte| byte % 19).collect();
    let lengths: Vec<u8> = (1..=20).chain([20]).collect();
    for lengths in [lengths.iter().rev().copied().collect(), lengths, vec![20; 21]] {
        let block = Block::of(&text).changed(|block| block.tables[0] = lengths);
        assert_agrees_with_the_oracle(&block.alone());
    }
}

#[test]
fn a_table_that_is_no_code_does_no_harm_while_it_is_not_used() {
    let block = Block::of(b"banana").changed(|block| block.tables[1].fill(1));
    assert_decodes(&block.alone(), b"banana");
}

#[test]
fn a_block_of_over_two_megabytes_of_codes_is_read_between_others() {
    let (short, long) = (Block::of(b"short"), forge::longest_coded());
    let archive = forge::stream(9, &[&short, &long, &short]);
    assert!(archive.len() > 2_250_000);
    assert_agrees_with_the_oracle(&archive);
}

#[test]
fn randomised_blocks_are_read_past_a_whole_round_of_the_table() {
    for len in [5, 617, 618, 619, 320_000] {
        let plain = Block::of(&common::random(1, len));
        let randomised = Block { randomised: true, ..plain.clone() }.sealed();
        assert_eq!(randomised.crc != plain.crc, len >= 618);
        assert_agrees_with_the_oracle(&forge::stream(9, &[&randomised, &plain, &randomised]));
    }
}

#[test]
fn a_periodic_block_may_name_any_of_its_equal_rows() {
    let text = common::periodic(1, 100, 2000);
    let first = Block::of(&text);
    for origin in first.origin..first.origin + 20 {
        assert_decodes(&Block { origin, ..first.clone() }.alone(), &text);
    }
}

#[test]
fn full_blocks_of_two_alternating_bytes_and_of_a_fibonacci_word_come_back() {
    for text in [b"ab".repeat(449_990), common::fibonacci(899_981)] {
        let archive = pack(&text, 9);
        assert_eq!(forge::places_of(BLOCK_MARKER, &archive), [32]);
        assert!(oracle::unpack(&archive).unwrap() == text);
        assert_decodes(&archive, &text);
    }
}

#[test]
fn a_block_with_the_highest_origin_expands_to_46_megabytes() {
    let (block, len) = forge::longest_original();
    let archive = forge::stream(9, &[&block, &Block::of(b"end")]);
    let original = [&vec![255; len][..], b"end"].concat();
    assert!(bwz::decompress(&archive, usize::MAX).unwrap() == original);
}

/// The set of bytes in use is a bitmap, so the right alphabet puts a marker into every block.
#[test]
fn markers_that_an_alphabet_spells_do_not_split_its_blocks() {
    for marker in [BLOCK_MARKER, END_MARKER] {
        let alphabet: Vec<u8> = (0..48).filter(|bit| marker >> (47 - bit) & 1 == 1).collect();
        let mut text = common::random(1, 450_000);
        text.iter_mut().for_each(|byte| *byte = alphabet[usize::from(*byte) % alphabet.len()]);
        text.dedup();
        let archive = pack(&text, 1);
        let real = if marker == BLOCK_MARKER { 5 } else { 1 };
        assert_eq!(forge::places_of(marker, &archive).len(), real + 5);
        assert_decodes(&archive, &text);
    }
}

/// With 256 codes of eight bits, a block's symbols can spell any bytes but the last code, 255.
#[test]
fn whole_streams_that_the_symbols_of_a_block_spell_are_not_taken_for_real() {
    let inner = oracle::pack(b"inner", 9).repeat(20);
    let symbols: Vec<u16> = inner.iter().map(|&byte| byte.into()).collect();
    let outer = Block::of_symbols((0..254).collect(), &symbols).sealed();
    let archive = forge::stream(9, &[&outer, &Block::of(b"between"), &outer]);
    assert_eq!(forge::places_of(BLOCK_MARKER, &archive).len(), 43);
    assert_agrees_with_the_oracle(&archive);
}

//! Files that are cut short or damaged.

use bwz::Error;

use crate::forge::{self, BLOCK_MARKER, Block};
use crate::{THREADS, common, decode, in_blocks, oracle};

#[test]
fn every_truncation_is_an_error_after_whole_blocks_on_any_thread_count() {
    let text = common::text(1, 400);
    let first = in_blocks(text[..300].chunks(100));
    let archive = [&first[..], &oracle::pack(&text[300..], 1)].concat();
    for len in (1..archive.len()).filter(|&len| len != first.len()) {
        let lengths = THREADS.map(|threads| {
            let (given, ending) = decode(&archive[..len], threads);
            match ending {
                Err(Error::Truncated { position }) => assert_eq!(position, len as u64),
                Err(Error::NotAnArchive { .. }) if len < 4 => {}
                other => panic!("{other:?} at {len} bytes on {threads} threads"),
            }
            assert!(text.starts_with(&given) && given.len() % 100 == 0);
            given.len()
        });
        assert_eq!(lengths, [lengths[0]; 3]);
    }
}

#[test]
fn a_flipped_bit_is_an_error_or_harmless_and_the_oracle_agrees_which() {
    let text = common::text(2, 180);
    let archive = in_blocks(text.chunks(60));
    for bit in 0..8 * archive.len() {
        let mut damaged = archive.clone();
        damaged[bit / 8] ^= 0x80 >> (bit % 8);
        let [(given, ending), (parallel, same)] = [1, 3].map(|it| decode(&damaged[..], it));
        assert_eq!((&given, format!("{ending:?}")), (&parallel, format!("{same:?}")), "bit {bit}");
        assert!(text.starts_with(&given) && given.len() % 60 == 0, "bit {bit}");
        assert!(ending.is_err() || given == text, "bit {bit}");
        // Only the oracle decodes by a table with more codes than there is room for.
        if !format!("{ending:?}").contains("too many codes") {
            assert_eq!(ending.is_ok(), oracle::unpack(&damaged).is_ok(), "bit {bit}: {ending:?}");
        }
    }
}

#[track_caller]
fn assert_refused(archive: &[u8], given_first: &[u8], at: usize, cause: &str) {
    for threads in THREADS {
        let (given, ending) = decode(archive, threads);
        let Err(Error::Damaged { position, reason }) = ending else {
            panic!("{cause}: {ending:?}")
        };
        assert!(reason.contains(cause), "no {cause:?} in {reason:?}");
        assert_eq!((&given[..], position), (given_first, at as u64), "{cause}");
    }
}

#[test]
fn each_impossible_field_is_named_with_the_place_of_its_block() {
    let good = Block::of(b"banana");
    let cases = [
        ("block's checksum", good.changed(|it| it.crc ^= 1)),
        ("start row", good.changed(|it| it.origin = 6)),
        ("start row", Block::of_symbols(vec![0], &[])),
        ("no bytes", good.changed(|it| it.in_use.clear())),
        ("2 to 6 tables", good.changed(|it| it.tables.truncate(1))),
        ("2 to 6 tables", good.changed(|it| it.tables = vec![it.tables[0].clone(); 7])),
        ("names no table", good.changed(|it| it.selectors.push(2))),
        ("than selectors", good.changed(|it| it.selectors.clear())),
        ("than selectors", good.changed(|it| it.symbols = vec![2; 51])),
        ("code length", good.changed(|it| it.tables[1][0] = 0)),
        ("code length", good.changed(|it| it.tables[1][4] = 21)),
        ("too many codes", good.changed(|it| (it.tables[1], it.selectors[0]) = (vec![2; 5], 1))),
        ("no Huffman code", good.changed(|it| (it.tables[1], it.selectors[0]) = (vec![20; 5], 1))),
        ("overrun", Block::of_symbols(vec![0], &[1; 70])),
        ("overrun", Block::of_column(&vec![0; 900_001], 0)),
        ("last run", Block::of(b"baaaa")),
        ("3 MiB", good.changed(|it| it.detours = 4 << 20)),
    ];
    let place = forge::places_of(BLOCK_MARKER, &forge::stream(9, &[&good, &good]))[1] / 8;
    for (cause, bad) in cases {
        assert_refused(&forge::stream(9, &[&good, &bad, &good]), b"banana", place, cause);
    }
}

#[test]
fn a_block_may_not_be_longer_than_the_level_of_its_own_stream() {
    let block = |len| Block::of_column(&vec![0; len], 0).sealed();
    let first = forge::stream(1, &[&block(100_000)]);
    let archive = [&first[..], &forge::stream(1, &[&block(100_001)])].concat();
    assert_refused(&archive, &[0; 80_000], first.len() + 4, "level");
}

#[test]
fn a_dropped_repeated_or_moved_block_fails_the_checksum_of_the_stream() {
    // Blocks of whole bytes, so that the end of one stream fits another.
    let whole = |text: &[u8]| {
        let block = Block::of(text);
        let mut padded = (1..=8).map(|count| block.changed(|it| it.selectors = vec![0; count]));
        padded
            .find(|it| forge::places_of(forge::END_MARKER, &it.alone())[0].is_multiple_of(8))
            .unwrap()
    };
    let (a, b) = (whole(b"one"), whole(b"two"));
    let sound = forge::stream(9, &[&a, &b]);
    for (blocks, given) in [(&[&a][..], "one"), (&[&a, &b, &b], "onetwotwo"), (&[&b, &a], "twoone")]
    {
        let mut archive = forge::stream(9, blocks);
        let end = archive.len() - 10;
        archive[end..].copy_from_slice(&sound[sound.len() - 10..]);
        assert_refused(&archive, given.as_bytes(), end, "stream's checksum");
    }
}

//! What goes in comes out, as the same archive however it is made.

use std::io::Write;

use bwz::{Encoder, Options, compress};

use crate::common::{self, BLOCK};
use crate::{LEVELS, decode, frames, restore, small_blocks};

#[test]
fn every_length_from_0_to_300_round_trips_at_every_level() {
    let samples = common::every_kind(1, 300);
    for level in LEVELS {
        let options = Options::new().level(level).threads(1);
        for len in 0..=300 {
            // Text at every length, and the other kinds in turn.
            for (kind, data) in [&samples[0], &samples[1 + len % 5]] {
                let archive = compress(&data[..len], &options).unwrap();
                assert!(restore(&archive) == data[..len], "{len} bytes of {kind} at -{level}");
            }
        }
    }
}

#[test]
fn lengths_around_block_edges_round_trip_at_every_level() {
    let text = common::text(2, 2 * BLOCK + 1);
    for level in LEVELS {
        for len in [BLOCK - 1, BLOCK, BLOCK + 1, 2 * BLOCK - 1, 2 * BLOCK, 2 * BLOCK + 1] {
            let archive = compress(&text[..len], &small_blocks().level(level)).unwrap();
            assert_eq!(frames(&archive).len(), len.div_ceil(BLOCK));
            assert!(restore(&archive) == text[..len], "{len} bytes at -{level}");
        }
    }
}

#[test]
fn the_archive_is_the_same_on_1_2_and_7_threads_at_every_level() {
    // Each worker's scratch space meets the kinds in another order.
    let data: Vec<u8> =
        common::every_kind(3, BLOCK + 999).into_iter().flat_map(|it| it.1).collect();
    for level in LEVELS {
        let archive = |threads| compress(&data, &small_blocks().level(level).threads(threads));
        let alone = archive(1).unwrap();
        for threads in [2, 7] {
            assert!(archive(threads).unwrap() == alone, "-{level} on {threads} threads");
        }
        let (given, ending) = decode(&alone[..], 1 + level as usize % 7);
        assert!(ending.is_ok() && given == data, "-{level}");
    }
}

#[test]
fn the_archive_is_the_same_however_the_input_is_written_and_whether_or_not_verified() {
    let text = common::text(4, 2 * BLOCK + 77);
    let whole = compress(&text, &small_blocks()).unwrap();
    for piece in [1, 1000, BLOCK, BLOCK + 1] {
        let mut encoder = Encoder::new(Vec::new(), &small_blocks().verify(true)).unwrap();
        text.chunks(piece).for_each(|piece| encoder.write_all(piece).unwrap());
        assert!(encoder.finish().unwrap() == whole, "in pieces of {piece}");
    }
}

#[test]
fn empty_and_random_input_grow_by_no_more_than_the_promised_bytes() {
    for level in LEVELS {
        let options = Options::new().level(level);
        assert!(compress(&[], &options).unwrap().len() <= 32);
        for len in [1, 5000] {
            let archive = compress(&common::random(5, len), &options).unwrap();
            assert!(archive.len() <= len + 96, "{len} bytes at -{level}");
        }
    }
    // The smallest blocks of any level bear the most frames.
    let random = common::random(5, (3 << 20) + 1);
    let archive = compress(&random, &Options::new().level(2)).unwrap();
    assert!(archive.len() <= random.len() + random.len() / 10_000 + 96);
}

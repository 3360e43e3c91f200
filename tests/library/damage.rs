//! Damage is always an error, and never a wrong byte.

use bwz::unstable::format::bwz::{BlockFrame, Header, STREAM_HEADER, Table};
use bwz::{Error, Options};

use crate::{LEVELS, common, decode, frames, in_blocks};

const PIECE: usize = 600;

/// Three short blocks that every level can shrink.
fn three_blocks(level: u32) -> (Vec<u8>, Vec<u8>) {
    let original = [1, 2, 3].map(|seed| common::text(seed, PIECE / 6).repeat(6)).concat();
    let archive = in_blocks(original.chunks(PIECE), &Options::new().level(level).threads(1));
    (original, archive)
}

/// The error that `damaged` ends in, after whole, true blocks only.
fn refusal(damaged: &[u8], original: &[u8], threads: usize) -> Error {
    let (given, ending) = decode(damaged, threads);
    assert!(original.starts_with(&given) && given.len() % PIECE == 0);
    ending.unwrap_err()
}

#[test]
fn every_truncation_is_reported_as_one_at_every_level() {
    for level in LEVELS {
        let (original, archive) = three_blocks(level);
        assert!(matches!(refusal(&[], &original, 1), Error::NotAnArchive { looks_like: None }));
        for len in 1..archive.len() {
            let error = refusal(&archive[..len], &original, 1 + len % 2);
            assert!(matches!(error, Error::Truncated { position } if position == len as u64));
        }
    }
}

#[test]
fn every_changed_byte_is_an_error_at_every_level() {
    for level in LEVELS {
        let (original, archive) = three_blocks(level);
        for (at, flip) in (0..archive.len()).flat_map(|at| [(at, 1 << (at % 8)), (at, 0xff)]) {
            let mut damaged = archive.clone();
            damaged[at] ^= flip;
            match refusal(&damaged, &original, 1 + at % 2) {
                Error::NotAnArchive { .. } => assert!(at < 3),
                Error::Unsupported { .. } => assert_eq!(at, STREAM_HEADER.len() - 1),
                // A changed length in the last header can make that header outlast the file.
                Error::Damaged { .. } | Error::Truncated { .. } => {}
                other => panic!("byte {at} at -{level}: {other}"),
            }
        }
    }
}

#[test]
fn a_changed_body_under_fresh_checksums_never_gives_a_wrong_byte_at_any_level() {
    for level in LEVELS {
        let (original, archive) = three_blocks(level);
        let first = frames(&archive)[0].clone();
        let frame = BlockFrame::parse(&archive[first.clone()], first.start as u64).unwrap();
        for at in 0..frame.body_len() {
            let mut body = archive[frame.body_position as usize..first.end].to_vec();
            body[at] ^= 1 << (at % 8);
            let (mut forged, mut table) = (STREAM_HEADER.to_vec(), Table::default());
            let header = Header::seal(frame.header.kind, 0, &mut body);
            table.write_frame(header, &body, &mut forged).unwrap();
            table.write_end(&mut forged).unwrap();
            let (given, ending) = decode(&forged[..], 1);
            assert_eq!(given, original[..if ending.is_ok() { PIECE } else { 0 }]);
        }
    }
}

#[test]
fn a_dropped_repeated_or_swapped_block_is_an_error() {
    let (original, archive) = three_blocks(5);
    let frames = frames(&archive);
    for order in [&[0, 1][..], &[0, 2], &[1, 2], &[0, 1, 1, 2], &[0, 1, 2, 2], &[0, 2, 1], &[]] {
        let mut damaged = STREAM_HEADER.to_vec();
        order.iter().for_each(|&block| damaged.extend(&archive[frames[block].clone()]));
        damaged.extend(&archive[frames[2].end..]);
        assert!(matches!(refusal(&damaged, &original, 2), Error::Damaged { .. }), "{order:?}");
    }
}

#[test]
fn a_block_from_the_same_place_in_another_archive_fails_the_whole_stream_check() {
    let [ours, theirs] = [1, 2].map(|seed| {
        in_blocks(common::random(seed, 2 * PIECE).chunks(PIECE), &Options::new().threads(1))
    });
    let second = frames(&ours)[1].clone();
    let spliced = [&ours[..second.start], &theirs[second.clone()], &ours[second.end..]].concat();
    assert!(matches!(decode(&spliced[..], 1).1, Err(Error::Damaged { .. })));
}

#[test]
fn the_blocks_before_the_damage_are_given_on_any_number_of_threads() {
    let (original, mut archive) = three_blocks(5);
    let last = frames(&archive)[2].clone();
    archive[last.start + 4] ^= 1;
    for threads in [1, 2, 7] {
        let (given, ending) = decode(&archive[..], threads);
        assert_eq!(given, original[..2 * PIECE]);
        assert!(
            matches!(ending, Err(Error::Damaged { position, .. }) if position == last.start as u64)
        );
    }
}

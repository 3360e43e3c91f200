//! Recovery saves exactly the intact blocks, and accounts for the rest.

use bwz::{Loss, Options, compress};

use crate::common::{self, Trickle};
use crate::{frames, in_blocks, restore, small_blocks};

const PIECE: usize = 400;

fn four_blocks(seed: u64) -> (Vec<u8>, Vec<u8>) {
    let original = common::text(seed, 4 * PIECE);
    let archive = in_blocks(original.chunks(PIECE), &small_blocks());
    (original, archive)
}

fn recover(damaged: &[u8], pad: bool) -> (Vec<u8>, Vec<Loss>) {
    let run = |input: &mut dyn std::io::Read, threads| {
        let (mut saved, options) = (Vec::new(), Options::new().threads(threads));
        let losses = common::recover(input, &mut saved, pad, &options).unwrap();
        (saved, losses)
    };
    let result = run(&mut &damaged[..], 2);
    assert!(result == run(&mut Trickle::new(damaged), 1));
    result
}

fn lost(blocks: std::ops::Range<usize>) -> Loss {
    Loss::Bytes((blocks.start * PIECE) as u64..(blocks.end * PIECE) as u64)
}

#[test]
fn a_byte_changed_dropped_or_added_anywhere_in_a_block_costs_exactly_that_block() {
    let (original, archive) = four_blocks(1);
    for (number, frame) in frames(&archive).into_iter().enumerate() {
        let mut expected = original.clone();
        expected[number * PIECE..][..PIECE].fill(0);
        // Every byte of the header, and some of the body.
        for at in frame.clone().filter(|at| at - frame.start < 24 || at % 16 == 0) {
            let other = !archive[at];
            for replacement in [&[other][..], &[], &[other, other]] {
                let damaged = [&archive[..at], replacement, &archive[at + 1..]].concat();
                let losses = vec![lost(number..number + 1)];
                assert_eq!(recover(&damaged, true), (expected.clone(), losses), "byte {at}");
            }
        }
    }
}

#[test]
fn blocks_are_found_without_the_start_or_the_end() {
    let (original, archive) = four_blocks(2);
    let frames = frames(&archive);
    let (saved, losses) = recover(&archive[frames[1].start + 5..], false);
    assert_eq!((&saved[..], losses), (&original[2 * PIECE..], vec![lost(0..2)]));

    let (saved, losses) = recover(&archive[frames[1].start..frames[3].end - 1], false);
    assert_eq!(saved, original[PIECE..3 * PIECE]);
    assert_eq!(losses, [lost(0..1), lost(3..4), Loss::Unknown(4 * PIECE as u64)]);

    let without_end = recover(&archive[..frames[3].end], true);
    assert_eq!(without_end, (original, vec![Loss::Unknown(4 * PIECE as u64)]));
}

#[test]
fn damage_to_the_magic_number_or_the_table_alone_loses_nothing() {
    let (original, mut archive) = four_blocks(3);
    archive[..7].fill(0xee);
    archive.truncate(archive.len() - 10);
    assert_eq!(recover(&archive, false), (original, vec![]));
}

#[test]
fn offsets_run_on_through_joined_files() {
    let ((first, one), (second, mut two)) = (four_blocks(4), four_blocks(5));
    let frames = frames(&two);
    two[frames[1].start] ^= 1;
    let (saved, losses) = recover(&[&one[..], &[0; 99], &two, &one].concat(), false);
    assert_eq!(saved, [&first, &second[..PIECE], &second[2 * PIECE..], &first].concat());
    assert_eq!(losses, [lost(5..6)]);
}

#[test]
fn a_stream_that_breaks_off_does_not_take_the_next_one_with_it() {
    let ((first, one), (second, two)) = (four_blocks(6), four_blocks(7));
    let (saved, losses) = recover(&[&one[..frames(&one)[2].start + 40], &two].concat(), false);
    assert_eq!(saved, [&first[..2 * PIECE], &second].concat());
    assert_eq!(losses, [lost(2..3), Loss::Unknown(3 * PIECE as u64)]);
}

#[test]
fn a_loss_that_the_offsets_hide_is_still_reported() {
    let ((_, one), (_, two)) = (four_blocks(8), four_blocks(9));
    let seam = [&one[..frames(&one)[1].end], &two[frames(&two)[2].start..]].concat();
    let stream_wiped = [&one[..], &vec![0xee; two.len()], &one].concat();
    for damaged in [seam, stream_wiped] {
        assert_eq!(recover(&damaged, false).1, [Loss::Unknown(4 * PIECE as u64)]);
    }
}

#[test]
fn a_repeated_block_is_written_once_and_a_late_one_is_named() {
    let (original, archive) = four_blocks(10);
    let frames = frames(&archive);
    let reordered = |order: &[usize]| {
        let blocks = order.iter().flat_map(|&block| &archive[frames[block].clone()]);
        let all = archive[..frames[0].start].iter().chain(blocks).chain(&archive[frames[3].end..]);
        recover(&all.copied().collect::<Vec<u8>>(), false)
    };
    assert_eq!(reordered(&[0, 1, 1, 2, 3]), (original.clone(), vec![]));
    let (saved, losses) = reordered(&[0, 2, 1, 3]);
    assert_eq!(saved, [0, 2, 1, 3].map(|block| &original[block * PIECE..][..PIECE]).concat());
    assert_eq!(losses, [lost(1..2), Loss::Misplaced(PIECE as u64..2 * PIECE as u64)]);
}

#[test]
fn the_blocks_of_an_archive_inside_the_archive_are_not_taken_for_its_own() {
    // Random bytes make every layer store the one below verbatim, were it not for the mask.
    let mut inner = in_blocks(common::random(11, 12_000).chunks(4000), &small_blocks());
    for _depth in 0..3 {
        let mut outer = in_blocks([&inner[..], b"the outer's own"], &small_blocks());
        assert!(outer.len() > inner.len() && restore(&outer).starts_with(&inner));
        outer[..30].fill(0);
        let expected = (b"the outer's own".to_vec(), vec![Loss::Bytes(0..inner.len() as u64)]);
        assert_eq!(recover(&outer, false), expected);
        inner = compress(&inner, &small_blocks()).unwrap();
    }
}

#[test]
fn nor_are_those_of_a_bz2_file_inside_an_archive_that_has_lost_its_start() {
    let options = Options::new().format(bwz::Format::Bz2);
    let inner = [compress(b"inner", &options).unwrap(), common::random(12, 600_000)].concat();
    let outer = in_blocks([&inner[..], b"the outer's own"], &Options::new().level(1));
    assert!(outer.windows(3).any(|bytes| bytes == b"BZh"));
    assert_eq!(recover(&outer[12..], false).0, b"the outer's own");
}

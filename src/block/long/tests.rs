use super::copies::ZEROS;
use super::finder::{MIN_CHAIN, MIN_RESUMED, PIECE_LEN, REACH};
use super::head::MAX_SOURCES;
use super::matcher::{ALIGNED_LEN, COPY_COST, TRIFLE};
use super::*;
use crate::base::Release;
use crate::base::testing::{inputs, noise};
use crate::block::Level;

/// The split of the last of `blocks`. Each is checked to come back.
fn last_split(window: u64, blocks: &[&[u8]]) -> Split {
    let (mut matcher, workspace) = (Matcher::new(window), &mut Workspace::default());
    let splits = blocks.iter().map(|block| {
        let (split, mut stored, mut back) = (matcher.split(block).unwrap(), Vec::new(), Vec::new());
        let method = Method::Level(Level::DEFAULT, Release::LATEST);
        encode(&split, method, workspace, &mut stored).unwrap();
        let sources = Vec::from_iter(split.sources.iter().map(|new| &new[..]));
        decode(&stored, &sources, block.len(), workspace, &mut back).unwrap();
        assert!(back == *block);
        split
    });
    Vec::from_iter(splits).pop().unwrap()
}

/// How much is copied of a block that has the `kept` stretches of an earlier one, and differs elsewhere.
fn copied(len: usize, kept: &[(usize, usize)]) -> usize {
    let source = noise(1, len);
    let mut block = Vec::from_iter(source.iter().map(|byte| !byte));
    for &(start, len) in kept {
        block[start..][..len].copy_from_slice(&source[start..][..len]);
    }
    len - last_split(MIN_WINDOW, &[&source, &block]).new.len()
}

#[test]
fn any_blocks_come_back_however_they_are_edited() {
    let mut rng = fastrand::Rng::with_seed(1);
    for first in inputs(60, 30_000).filter(|input| !input.is_empty()) {
        let mut blocks = vec![first];
        for _ in 0..4 {
            let mut block = blocks[rng.usize(..blocks.len())].clone();
            for _ in 0..rng.usize(..30) {
                let at = rng.usize(..block.len());
                let end = block.len().min(at + rng.usize(..9));
                block.splice(at..end, noise(rng.u64(..), rng.usize(1..9)));
            }
            blocks.push(block);
        }
        last_split(rng.u64(1..80_000), &Vec::from_iter(blocks.iter().map(Vec::as_slice)));
    }
}

#[test]
fn a_chain_is_copied_only_from_its_least_length_on() {
    assert_eq!(copied(9000, &[(1000, MIN_CHAIN)]), MIN_CHAIN);
    assert_eq!(copied(9000, &[(1000, MIN_CHAIN - 1)]), 0);
}

#[test]
fn a_chain_resumes_by_a_long_enough_match_within_reach() {
    let resumed = |gap: usize, len: usize| {
        copied(2000 + gap + len + 9, &[(0, 2000), (2000 + gap, len)]) - 2000
    };
    for gap in [1, 2, 3, 4, REACH] {
        assert_eq!(resumed(gap, MIN_RESUMED), MIN_RESUMED);
        assert_eq!(resumed(gap, MIN_RESUMED - 1), 0);
    }
    assert_eq!(resumed(REACH + 1, MIN_RESUMED), 0);
}

#[test]
fn a_block_is_not_tied_to_another_for_a_trifle() {
    let worthy = 1024 + COPY_COST;
    assert_eq!(copied(1024 * TRIFLE, &[(5000, worthy)]), worthy);
    assert_eq!(copied(1024 * TRIFLE, &[(5000, worthy - 1)]), 0);
}

#[test]
fn only_a_long_stretch_of_new_bytes_keeps_its_alignment() {
    assert_eq!(copied(2003 + ALIGNED_LEN, &[(0, 2003)]), 2000);
    assert_eq!(copied(2003 + ALIGNED_LEN - 1, &[(0, 2003)]), 2003);
}

#[test]
fn a_copy_of_a_copy_names_the_block_that_stores_the_bytes() {
    let block = noise(1, 9000);
    let split = last_split(MIN_WINDOW, &[&block, &block, &block]);
    assert_eq!((split.head.new_len, split.head.distances), (0, vec![2]));
}

#[test]
fn the_window_counts_only_new_bytes() {
    let (first, second) = (noise(1, 9000), noise(2, 9000));
    let blocks: [&[u8]; 6] = [&first, &second, &second, &second, &second, &first];
    assert_eq!(last_split(weight(9000) + 1, &blocks).head.new_len, 0);
    assert_eq!(last_split(weight(9000), &blocks).head.new_len, 9000);
}

#[test]
fn a_block_keeps_the_sources_that_give_it_most() {
    let mut blocks = Vec::from_iter((0..=MAX_SOURCES).map(|it| noise(it as u64, 4000 + 8 * it)));
    blocks.push(blocks.concat());
    let split = last_split(MIN_WINDOW, &Vec::from_iter(blocks.iter().map(Vec::as_slice)));
    assert_eq!(split.head.distances, Vec::from_iter(1..=MAX_SOURCES as u64));
    assert!(*split.new == blocks[0]);
}

#[test]
fn whole_pieces_of_zeros_take_no_room_and_no_source() {
    let split = last_split(MIN_WINDOW, &[&vec![0; 3 * PIECE_LEN]]);
    assert!(split.new.is_empty() && split.sources.is_empty());
    assert_eq!(Vec::from_iter(split.copies.iter().map(|copy| copy.source)), [ZEROS]);
    assert!(last_split(MIN_WINDOW, &[&vec![0; PIECE_LEN - 1]]).copies.is_empty());
}

#[test]
fn the_table_still_finds_the_first_block_after_it_has_grown() {
    let blocks = Vec::from_iter((0..5).map(|seed| noise(seed, 20_000 << seed)));
    let blocks = Vec::from_iter(blocks.iter().chain(&blocks[..1]).map(Vec::as_slice));
    assert_eq!(last_split(MIN_WINDOW, &blocks).head.new_len, 0);
}

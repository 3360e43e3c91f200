//! Chains and their parity, as the encoder writes them.

use bwz::Options;

use crate::both_restore;
use crate::common::{self, BLOCK};
use crate::decoder::chains::{PARITY, PART, SUMMARY};
use crate::decoder::conventions::Bytes;
use crate::decoder::frames::MAGIC;
use crate::decoder::parity;

#[test]
fn an_rsyncable_archive_is_a_part_for_each_block_and_a_summary() {
    let original = common::text(1, 3 * BLOCK);
    let archive = bwz::compress(&original, &Options::new().block_size(BLOCK).rsyncable(true));
    let streams = both_restore(&archive.unwrap(), &original).streams;
    let kinds =
        Vec::from_iter(streams.iter().map(|it| Vec::from_iter(it.iter().map(|it| it.kind))));
    let (summary, parts) = kinds.split_last().unwrap();
    assert!(parts.len() > 3 && parts.iter().all(|part| *part == [PART, 1, 2]));
    assert_eq!(*summary, [SUMMARY, 2]);
}

#[test]
fn parity_is_what_the_document_says() {
    for (len, percent) in [(0, 5), (3000, 100), (40_000, 5)] {
        let original = common::random(1, len);
        let archive = bwz::compress(&original, &Options::new().parity(percent)).unwrap();
        let mut frames = both_restore(&archive, &original).streams.pop().unwrap();
        frames.pop();
        assert!(frames.iter().all(|frame| frame.kind == PARITY && frame.mask.is_some()));
        let mut head = Bytes(&frames[0].body);
        let [length, s, m] = [(); 3].map(|()| head.varint().unwrap());
        assert!(archive[length..].starts_with(&MAGIC));
        let bodies = frames.into_iter().map(|frame| frame.body);
        assert!(bodies.eq(parity::bodies(&archive[..length], s, m)), "{len} bytes");
    }
}

//! Random access.

use std::io::{Cursor, Read, Seek, SeekFrom};

use bwz::unstable::format::Source;
use bwz::unstable::stream::{Catalog, extract, extract_listed};
use bwz::{Options, SeekableDecoder};

use crate::{common, frames, in_blocks, small_blocks};

/// Two streams, of blocks of different lengths, with padding between them.
fn joined() -> (Vec<u8>, Vec<u8>) {
    let original = common::text(1, 5000);
    let first = in_blocks(original[..2000].chunks(500), &small_blocks());
    let second = in_blocks(original[2000..].chunks(700), &small_blocks());
    (original, [first, vec![0; 9], second].concat())
}

#[test]
fn any_seeks_and_reads_give_what_they_would_on_the_original() {
    let (original, archive) = joined();
    let mut plain = Cursor::new(original);
    let mut packed = SeekableDecoder::new(Cursor::new(archive)).unwrap();
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..500 {
        let to = match rng.u8(..3) {
            0 => SeekFrom::Start(rng.u64(..5500)),
            1 => SeekFrom::End(rng.i64(-5500..100)),
            _ => SeekFrom::Current(rng.i64(-2000..2000)),
        };
        assert_eq!(packed.seek(to).ok(), plain.seek(to).ok());
        let len = rng.u64(..1500);
        let [mut expected, mut found] = [Vec::new(), Vec::new()];
        (&mut plain).take(len).read_to_end(&mut expected).unwrap();
        (&mut packed).take(len).read_to_end(&mut found).unwrap();
        assert_eq!(found, expected);
    }
}

#[test]
fn a_damaged_block_does_not_stop_the_others_from_being_read() {
    let (original, mut archive) = joined();
    let second = frames(&archive)[1].clone();
    archive[second.end - 1] ^= 1;
    let mut packed = SeekableDecoder::new(Cursor::new(archive)).unwrap();
    for (offset, readable) in [(0, true), (500, false), (499, true), (999, false), (1000, true)] {
        let mut byte = [0];
        packed.seek(SeekFrom::Start(offset)).unwrap();
        assert_eq!(packed.read_exact(&mut byte).is_ok(), readable);
        assert!(!readable || byte[0] == original[offset as usize]);
    }
}

#[test]
fn any_range_is_the_same_by_table_and_by_skipping() {
    let (original, archive) = joined();
    let edges = [0, 1, 499, 500, 501, 1999, 2000, 2700, 4999, 5000, 5001, u64::MAX];
    for range in edges.iter().flat_map(|&start| edges.map(|end| start..end.max(start))) {
        let options = Options::new().threads(2);
        let [mut by_table, mut by_skipping] = [Vec::new(), Vec::new()];
        let catalog = Catalog::of_bwz(&Cursor::new(&archive), false).unwrap().unwrap();
        extract_listed(&catalog, range.clone(), &mut by_table, &options).unwrap();
        extract(&mut Source::new(&archive[..]), range.clone(), &mut by_skipping, &options).unwrap();
        let expected = &original[range.start.min(5000) as usize..range.end.min(5000) as usize];
        assert!(by_table == expected && by_skipping == expected, "{range:?}");
        // A file that has lost its end has no table.
        let cut = (range.end <= 2000).then(|| &archive[..archive.len() - 100]);
        if let Some(file) = cut {
            let mut from_front = Vec::new();
            extract(&mut Source::new(file), range.clone(), &mut from_front, &options).unwrap();
            assert!(from_front == expected, "{range:?}");
        }
    }
}

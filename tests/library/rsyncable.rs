//! After an edit, an rsyncable archive is the same but for the blocks near it.

use std::collections::HashSet;
use std::io::{Cursor, Read, Write};

use bwz::unstable::format::Source;
use bwz::unstable::format::bwz::Index;
use bwz::unstable::stream;
use bwz::{Encoder, Format, Loss, Options, SeekableDecoder, compress};

use crate::common::{self, BLOCK};
use crate::{frames, in_blocks, restore, small_blocks};

/// The bytes of `new` that are in no stretch of 200 that `old` has too.
fn novel_bytes(old: &[u8], new: &[u8]) -> usize {
    let known: HashSet<&[u8]> = old.windows(200).collect();
    new.chunks_exact(200).filter(|piece| !known.contains(piece)).count() * 200
}

#[test]
fn an_insertion_or_a_deletion_changes_about_a_block_in_every_kind_of_archive() {
    let original = common::text(1, 24 * BLOCK);
    let bz2 = Options::new().format(Format::Bz2).level(1);
    for options in
        [small_blocks(), small_blocks().searchable(true), small_blocks().compatible(1, 0), bz2]
    {
        let options = options.rsyncable(true);
        let old = compress(&original, &options).unwrap();
        assert!(restore(&old) == original);
        for (at, removed, added) in [(100, 0, &b"a new line\n"[..]), (9 * BLOCK, 3000, b"")] {
            let new = [&original[..at], added, &original[at + removed..]].concat();
            let novel = novel_bytes(&old, &compress(&new, &options).unwrap());
            assert!(novel < old.len() / 7, "{novel} of {} bytes under {options:?}", old.len());
        }
    }
}

#[test]
fn the_cuts_do_not_depend_on_how_the_input_arrives() {
    let (original, options) = (common::text(1, 5 * BLOCK), small_blocks().rsyncable(true));
    let mut encoder = Encoder::new(Vec::new(), &options.clone().threads(3)).unwrap();
    original.chunks(777).for_each(|piece| encoder.write_all(piece).unwrap());
    assert!(encoder.finish().unwrap() == compress(&original, &options).unwrap());
}

#[test]
fn every_cut_at_either_end_is_an_error_by_either_way_of_reading() {
    let archive = in_blocks([&b"one"[..], b"two", b"three"], &small_blocks().rsyncable(true));
    let mut whole = Vec::new();
    SeekableDecoder::new(Cursor::new(&archive)).unwrap().read_to_end(&mut whole).unwrap();
    assert_eq!(whole, b"onetwothree");
    for cut in (1..archive.len()).flat_map(|at| [&archive[..at], &archive[at..]]) {
        assert!(
            common::decode(cut, 1).1.is_err() && SeekableDecoder::new(Cursor::new(cut)).is_err()
        );
    }
    let bz2 = in_blocks([&b"one"[..], b"two"], &Options::new().format(Format::Bz2).rsyncable(true));
    assert!((1..bz2.len()).all(|len| common::decode(&bz2[..len], 1).1.is_err()));
}

#[test]
fn recovery_tells_the_size_of_a_gap_by_the_summary_and_else_admits_to_one() {
    let original = common::text(1, 2000);
    let archive = in_blocks(original.chunks(400), &small_blocks().rsyncable(true));
    let blocks = frames(&archive);
    let recover = |damaged: &[u8], by_summary: bool| {
        let landmarks = Index::read_last_chain(&mut Cursor::new(damaged)).filter(|_| by_summary);
        let (mut saved, mut losses, options) = (Vec::new(), Vec::new(), small_blocks());
        let (input, report) = (&mut Source::new(damaged), &mut |it| losses.push(it));
        stream::recover_by(
            landmarks.unwrap_or_default(),
            input,
            &mut saved,
            true,
            &options,
            report,
        )
        .unwrap();
        (saved, losses)
    };
    assert!(recover(&archive, false) == (original.clone(), vec![]));
    for (first, last) in [(0, 0), (0, 1), (1, 3), (2, 2), (3, 4)] {
        let (mut damaged, mut padded) = (archive.clone(), original.clone());
        damaged[if first == 0 { 0 } else { blocks[first].start }..blocks[last].end].fill(0);
        padded[400 * first..400 * (last + 1)].fill(0);
        let lost = Loss::Bytes(400 * first as u64..400 * (last as u64 + 1));
        assert!(recover(&damaged, true) == (padded, vec![lost]), "{first} to {last}");
        let rest = [&original[..400 * first], &original[400 * (last + 1)..]].concat();
        // From a pipe, the end frame that is left tells the size of one lost block, and the summary
        // that of any number at the end.
        let (saved, losses) = recover(&damaged, false);
        if first == last || last == 4 {
            assert!((saved, losses) == recover(&damaged, true), "{first} to {last}");
            continue;
        }
        assert!(saved == [&rest[..400 * first], &[0; 400], &rest[400 * first..]].concat());
        assert!(losses.contains(&Loss::Unknown(400 * first as u64)));
    }
    let dropped = [&archive[..blocks[1].start], &archive[blocks[2].start..]].concat();
    assert!(matches!(recover(&dropped, true).1[..], [Loss::Unknown(_)]));
}

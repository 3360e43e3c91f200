//! `Options::long`.

use std::io::{Cursor, Read, Seek, SeekFrom};

use bwz::{Decoder, Error, Loss, Options, SeekableDecoder};

use crate::common::{self, BLOCK};
use crate::{LEVELS, frames, restore, small_blocks};

fn long() -> Options {
    small_blocks().long(Options::LONG)
}

/// Blocks of noise, equal where these `seeds` are.
fn blocks(seeds: &[u64]) -> Vec<u8> {
    seeds.iter().flat_map(|&seed| common::random(seed, BLOCK)).collect()
}

#[test]
fn versions_cost_little_more_than_their_edits_at_every_level_and_on_any_threads() {
    let original = common::versions(1, 150_000, 6).concat();
    for level in LEVELS {
        let archive = bwz::compress(&original, &long().level(level).verify(true)).unwrap();
        let plain = bwz::compress(&original, &small_blocks().level(level)).unwrap();
        assert!(2 * archive.len() < plain.len());
        assert!(archive == bwz::compress(&original, &long().level(level).threads(3)).unwrap());
        for threads in [1, 3] {
            assert!(
                matches!(common::decode(&archive[..], threads), (it, Ok(())) if it == original)
            );
        }
    }
}

#[test]
fn joined_archives_keep_their_sources_apart() {
    let originals = [blocks(&[1, 2, 1]), blocks(&[3]), blocks(&[4, 5, 4, 5])];
    let options = [long(), small_blocks(), long().parity(5)];
    let archives = originals.iter().zip(&options).map(|(it, options)| bwz::compress(it, options));
    let file = archives.collect::<Result<Vec<_>, _>>().unwrap().concat();
    assert!(restore(&file) == originals.concat());
    let mut sought = Vec::new();
    SeekableDecoder::new(Cursor::new(&file)).unwrap().read_to_end(&mut sought).unwrap();
    assert!(sought == originals.concat());
}

#[test]
fn damage_reaches_a_block_and_its_copies_and_no_other() {
    let original = blocks(&[1, 2, 3, 2, 1, 3]);
    let mut archive = bwz::compress(&original, &long()).unwrap();
    let at = frames(&archive)[1].end - 9;
    archive[at] ^= 1;

    let mut decoder = SeekableDecoder::new(Cursor::new(&archive)).unwrap();
    for number in (0..6).rev() {
        let mut block = vec![0; BLOCK];
        decoder.seek(SeekFrom::Start((number * BLOCK) as u64)).unwrap();
        assert_eq!(decoder.read_exact(&mut block).is_err(), number == 1 || number == 3);
        assert!(number == 1 || number == 3 || block == original[number * BLOCK..][..BLOCK]);
    }
    let mut saved = Vec::new();
    let losses = common::recover(&archive[..], &mut saved, false, &small_blocks()).unwrap();
    assert_eq!(losses, [1, 3].map(|it| Loss::Bytes(it * BLOCK as u64..(it + 1) * BLOCK as u64)));
    assert!(saved == blocks(&[1, 3, 1, 3]));
}

#[test]
fn memory_follows_the_distinct_data_and_a_refusal_comes_before_any_output() {
    const LIMIT: u64 = 12 << 20;
    let (repeated, distinct) = (blocks(&[1, 2].repeat(120)), common::random(3, 240 * BLOCK));
    let limited = long().long(16 << 20).memory_limit(LIMIT);
    let decode = |archive: &[u8], limit: u64| {
        let (mut given, options) = (Vec::new(), Options::new().memory_limit(limit));
        let ending = Decoder::with_options(archive, &options).read_to_end(&mut given);
        (given, ending.map_err(Error::from))
    };
    assert!(decode(&bwz::compress(&repeated, &limited).unwrap(), LIMIT).0 == repeated);

    let mut written = Vec::new();
    let mut encoder = bwz::Encoder::new(&mut written, &limited).unwrap();
    let refusal = std::io::copy(&mut &distinct[..], &mut encoder).map_err(Error::from);
    drop(encoder);
    let Err(Error::MemoryLimit { needed, .. }) = refusal else { panic!("{refusal:?}") };
    assert!(written.is_empty());

    let archive = bwz::compress(&distinct, &limited.memory_limit(needed)).unwrap();
    let (given, Err(Error::MemoryLimit { needed, .. })) = decode(&archive, LIMIT) else { panic!() };
    assert!(given.is_empty());
    let listed = bwz::list(Cursor::new(&archive), &Options::new()).unwrap().long_memory.unwrap();
    assert!(listed <= needed && decode(&archive, listed).0 == distinct);

    let options = Options::new().memory_limit(LIMIT);
    let (mut sought, file) = (Vec::new(), Cursor::new(&archive));
    SeekableDecoder::with_options(file, &options).unwrap().read_to_end(&mut sought).unwrap();
    assert!(sought == distinct);
}

#[test]
fn what_does_not_go_with_it_is_refused() {
    for options in [
        long().searchable(true),
        long().rsyncable(true),
        long().compatible(1, 1),
        Options::new().long(Options::LONG).format(bwz::Format::Bz2),
        long().long((16 << 20) - 1),
        long().long((64 << 30) + 1),
    ] {
        assert!(matches!(bwz::compress(b"x", &options), Err(Error::InvalidOptions { .. })));
    }
    for size in [16 << 20, 64 << 30] {
        assert_eq!(restore(&bwz::compress(b"x", &long().long(size)).unwrap()), b"x");
    }
}

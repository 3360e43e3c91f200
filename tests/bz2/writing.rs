//! What the encoder writes, as the oracle reads it, and the reverse.

use bwz::unstable::block::bz2::decode_block;
use bwz::unstable::entropy::bits::BitReader;
use bwz::unstable::entropy::byte_set;
use fastrand::Rng;

use crate::forge::{self, BLOCK_MARKER};
use crate::{THREADS, assert_decodes, at_level, common, decode, oracle, pack};

/// `len` bytes without a run, so that they take as many in a block.
fn without_runs(seed: u64, len: usize) -> Vec<u8> {
    common::random(seed, len).iter().zip([1, 129].iter().cycle()).map(|(a, b)| a % 64 + b).collect()
}

#[test]
fn every_kind_of_data_is_one_stream_that_the_oracle_reads() {
    for len in [0, 1, 2, 3, 4, 5, 49, 50, 51, 260, 5000, 230_000] {
        for (kind, data) in common::every_kind(1, len) {
            let archive = pack(&data, 1);
            assert!(oracle::unpack(&archive).unwrap() == data, "{len} of {kind}");
            assert_decodes(&archive, &data);
        }
    }
}

#[test]
fn each_level_stops_19_bytes_short_of_its_block_size_and_the_default_is_9() {
    for level in 1..=9 {
        let data = common::periodic(1, 999, level * 100_000 - 18);
        let archive = pack(&data, level as u32);
        assert!(archive.starts_with(format!("BZh{level}").as_bytes()));
        assert!(oracle::unpack(&archive).unwrap() == data);
        assert_eq!(forge::places_of(BLOCK_MARKER, &archive).len(), 2);
        assert_eq!(forge::places_of(BLOCK_MARKER, &pack(&data[1..], level as u32)).len(), 1);
    }
    let default = bwz::compress(b"", &bwz::Options::new().format(bwz::Format::Bz2));
    assert_eq!(default.unwrap(), oracle::pack(b"", 9));
}

/// The number of selectors and the code lengths of each table, in the first block.
fn tables(archive: &[u8]) -> (u64, Vec<Vec<u64>>) {
    let mut reader = BitReader::new(archive);
    reader.skip(32 + 48 + 32 + 1 + 24);
    let alphabet = byte_set::read(&mut reader).len() + 2;
    let (count, selectors) = (reader.read(3), reader.read(15));
    (0..selectors).for_each(|_| while reader.read(1) == 1 {});
    let table = |_| {
        let mut len = reader.read(5);
        let next = |_| {
            while reader.read(1) == 1 {
                len = len + 1 - 2 * reader.read(1);
            }
            len
        };
        (0..alphabet).map(next).collect()
    };
    (selectors, (0..count).map(table).collect())
}

#[test]
fn selectors_and_tables_stay_within_what_bzip2_writes() {
    let samples = [1, 60, 5000, 230_000].into_iter().flat_map(|len| common::every_kind(1, len));
    for (kind, data) in samples.chain([("fullest", common::random(1, 900_000))]) {
        let (selectors, tables) = tables(&pack(&data, 9));
        assert!((1..=18_000).contains(&selectors) && (2..=6).contains(&tables.len()), "{kind}");
        for lengths in tables {
            assert!(lengths.iter().all(|len| (1..=17).contains(len)), "{kind}: {lengths:?}");
            let room: u64 = lengths.iter().map(|len| 1 << (17 - len)).sum();
            assert_eq!(room, 1 << 17, "{kind} has an incomplete code");
        }
    }
}

#[test]
fn runs_are_packed_as_bzip2_packs_them() {
    let packed = |archive: &[u8]| {
        let mut text = Vec::new();
        let info = decode_block(archive, 32, &mut Default::default(), &mut text).unwrap();
        text[..info.len].to_vec()
    };
    let runs: Vec<u8> =
        (250..=265).chain([3, 4, 5, 9000]).flat_map(|len| vec![len as u8; len]).collect();
    assert_eq!(packed(&pack(&runs, 1)), packed(&oracle::pack(&runs, 1)));
}

#[test]
fn the_bytes_are_the_same_on_any_thread_count_and_when_verifying() {
    let data: Vec<u8> = common::every_kind(2, 130_000).into_iter().flat_map(|it| it.1).collect();
    let archive = pack(&data, 1);
    for threads in THREADS {
        let options = at_level(1).threads(threads).verify(threads == 2);
        assert!(bwz::compress(&data, &options).unwrap() == archive);
    }
}

#[test]
fn runs_of_every_length_up_to_1000_pass_both_ways() {
    let mut rng = Rng::with_seed(1);
    let mut lengths: Vec<usize> = (1..=1000).collect();
    rng.shuffle(&mut lengths);
    // The bytes are among the counts, so that a count can look like part of a run.
    let bytes = [0, 1, 255, 251].into_iter().cycle();
    let data: Vec<u8> =
        lengths.iter().zip(bytes).flat_map(|(&len, byte)| vec![byte; len]).collect();
    assert!(oracle::unpack(&pack(&data, 1)).unwrap() == data);
    assert_decodes(&oracle::pack(&data, 1), &data);
}

#[test]
fn runs_across_the_edge_of_a_block_pass_both_ways() {
    /// Where a block of level 1 ends.
    const EDGE: usize = 99_981;
    let mut rng = Rng::with_seed(2);
    let filler = without_runs(2, EDGE);
    let critical = [1, 3, 4, 5, 255, 256, 259, 260, 263, 1000];
    let mut cases: Vec<(usize, usize)> =
        critical.iter().flat_map(|&run| (0..=6).map(move |room| (run, room))).collect();
    cases.extend((0..30).map(|_| (rng.usize(1..=1000), rng.usize(..25))));
    for (run, room) in cases {
        let tail = [vec![rng.choice([0, 255]).unwrap(); run], vec![7; rng.usize(..6)]].concat();
        let data = [&filler[room..], &tail].concat();
        assert!(oracle::unpack(&pack(&data, 1)).unwrap() == data, "{run} into {room}");
        assert!(decode(&oracle::pack(&data, 1)[..], 1).0 == data, "{run} into {room}");
    }
}

#[test]
fn seeded_mixtures_of_runs_repeats_and_noise_pass_both_ways() {
    for seed in 0..40 {
        let mut rng = Rng::with_seed(seed);
        let (len, highest) = (rng.usize(..250_000) >> rng.usize(..8), u8::MAX >> rng.u8(..8));
        let mut data = vec![0];
        while data.len() < len {
            let (count, from) = (rng.usize(1..=1000) >> rng.usize(..8), rng.usize(..data.len()));
            match rng.u8(..3) {
                0 => data.resize(data.len() + count, rng.u8(..=highest)),
                1 => (from..from + count).for_each(|at| data.push(data[at])),
                _ => data.extend((0..count).map(|_| rng.u8(..=highest))),
            }
        }
        assert!(oracle::unpack(&pack(&data, 1)).unwrap() == data, "seed {seed}");
        assert_decodes(&oracle::pack(&data, 1), &data);
    }
}

#[test]
#[ignore = "needs the Calgary corpus"]
fn the_calgary_corpus_is_no_larger_than_bzip2_makes_it() {
    let (mut ours, mut theirs) = (0, 0);
    for file in common::calgary() {
        let data = std::fs::read(&file).unwrap();
        let (archive, reference) = (pack(&data, 9), oracle::pack(&data, 9));
        assert!(oracle::unpack(&archive).unwrap() == data, "{file:?}");
        assert!(decode(&reference[..], 1).0 == data, "{file:?}");
        (ours, theirs) = (ours + archive.len(), theirs + reference.len());
    }
    assert!(ours <= theirs, "{ours} against {theirs}");
}

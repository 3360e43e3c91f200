//! Parity brings back the very same archive, or says that it cannot.

use bwz::unstable::format::Source;
use bwz::{Error, Format, Loss, Options, compress};
use fastrand::Rng;

use crate::common::{self, BLOCK};
use crate::{frames, restore, small_blocks};

const SECTOR: usize = 4096;

/// An archive of about `len` bytes, with 5% of parity.
fn protected(seed: u64, len: usize) -> Vec<u8> {
    let original = [common::random(seed, len), common::text(seed, len.min(20_000))].concat();
    compress(&original, &small_blocks().parity(5).rsyncable(seed % 2 == 1)).unwrap()
}

/// What a repair writes, and how it ends.
fn repair(damaged: &[u8]) -> (Vec<u8>, Result<u64, Error>) {
    let mut written = Vec::new();
    let ending = bwz::repair(damaged, &mut written, &Options::new().threads(1));
    (written, ending.map(|repair| repair.mended))
}

#[track_caller]
fn assert_repairs(damaged: &[u8], archive: &[u8], damage: &str) {
    let (written, ending) = repair(damaged);
    let mended =
        ending.unwrap_or_else(|error| panic!("{damage} of {} bytes: {error}", archive.len()));
    assert!(written == archive, "{damage} of {} bytes", archive.len());
    assert_eq!(mended > 0, damaged != archive, "{damage}");
}

fn replaced(archive: &[u8], at: usize, len: usize, by: &[u8]) -> Vec<u8> {
    [&archive[..at], by, &archive[at + len..]].concat()
}

#[test]
fn a_burst_scattered_sectors_and_a_cut_are_repaired_at_any_size() {
    let mut rng = Rng::with_seed(1);
    for (seed, len) in (0..).zip([0, 50, 3000, 20_000, 90_000, 400_000, 1_500_000, 5_000_000]) {
        let archive = protected(seed, len);
        let (burst, rounds) = (archive.len() * 3 / 100, if len > 1_000_000 { 2 } else { 12 });
        assert_repairs(&archive, &archive, "no damage");
        let last = archive.len() - burst;
        let places = Vec::from_iter(
            (0..rounds).flat_map(|_| [rng.usize(..last), last - rng.usize(..2 * burst)]),
        );
        for (at, kind) in places.into_iter().chain([0, 0, 0, last, last, last]).zip((0..3).cycle())
        {
            let by = [vec![0; burst], common::random(at as u64, burst), Vec::new()];
            let damage = format!("burst {kind} at {at}");
            assert_repairs(&replaced(&archive, at, burst, &by[kind]), &archive, &damage);
        }
        for _ in 0..rounds {
            let (mut damaged, sectors) = (archive.clone(), archive.len().div_ceil(SECTOR));
            let lost = rng.choose_multiple(0..sectors, sectors.div_ceil(100));
            lost.iter().for_each(|&it| damaged.chunks_mut(SECTOR).nth(it).unwrap().fill(0));
            assert_repairs(&damaged, &archive, &format!("sectors {lost:?}"));
        }
        assert_repairs(&archive[..archive.len() * 99 / 100], &archive, "a cut");
    }
}

#[test]
fn any_changed_byte_and_any_short_cut_is_an_error_that_is_repaired() {
    let archive = protected(0, 300);
    for at in (0..archive.len()).filter(|at| at % 23 == 0 || at % (archive.len() - 60) < 60) {
        let damaged = replaced(&archive, at, 1, &[!archive[at]]);
        assert!(common::decode(&damaged[..], 1).1.is_err());
        assert_repairs(&damaged, &archive, &format!("byte {at}"));
    }
    for len in 0..archive.len() {
        assert!(common::decode(&archive[..len], 1).1.is_err(), "cut at {len}");
        assert!(bwz::SeekableDecoder::new(std::io::Cursor::new(&archive[..len])).is_err());
    }
}

#[test]
fn inserted_bytes_and_the_bytes_of_another_archive_are_repaired() {
    let (archive, other) = (protected(0, 400_000), compress(b"other", &small_blocks()).unwrap());
    for at in [5000, 200_001, archive.len() - 9000] {
        assert_repairs(&replaced(&archive, at, 0, b"inserted"), &archive, "an insertion");
        assert_repairs(&replaced(&archive, at, other.len(), &other), &archive, "a stray write");
    }
}

#[test]
fn joined_archives_are_repaired_across_their_seams() {
    let (one, two, tiny) = (protected(0, 200_000), protected(1, 150_000), protected(2, 0));
    let plain = compress(&common::random(3, 600_000), &small_blocks()).unwrap();
    let parts = [&one[..], &two, &tiny, &tiny, &[0; 700], &one, &plain, &two, &plain];
    let joined = parts.concat();
    let seam = |after: usize| parts[..after].iter().map(|part| part.len()).sum::<usize>();
    assert_repairs(&joined, &joined, "no damage");
    // If these were cut out, nothing would tell a tiny archive from stray frames, or how long the padding was.
    for at in [seam(2) - 1000, seam(3) - 1000, seam(5)] {
        assert_repairs(&replaced(&joined, at, 2000, &[0x55; 2000]), &joined, "at a seam");
    }
    for at in [0, seam(1) - 1000, seam(6) - 2000, seam(7), seam(8) - 2000] {
        for by in [&[0x55; 2000][..], &[]] {
            assert_repairs(&replaced(&joined, at, 2000, by), &joined, &format!("a burst at {at}"));
        }
    }
    assert!(repair(&replaced(&joined, seam(6) + 5000, 1, b"")).1.is_err());
}

#[test]
fn an_archive_that_is_wholly_lost_among_others_is_not_passed_over() {
    let (tiny, big) = (protected(0, 0), protected(2, 200_000));
    let garbage = common::random(1, tiny.len());
    for damaged in [[&garbage[..], &big].concat(), [&big[..], &garbage, &big].concat()] {
        assert!(repair(&damaged).1.is_err());
    }
}

#[test]
fn with_a_quarter_gone_it_says_how_much_is_missing_and_writes_nothing_wrong() {
    let archive = protected(0, 1_000_000);
    let quarter = archive.len() / 4;
    for (at, by) in [(0, 0), (0, quarter), (quarter, 0), (2 * quarter, quarter)] {
        let (written, ending) = repair(&replaced(&archive, at, quarter, &vec![0; by]));
        assert!(archive.starts_with(&written) && written.len() <= at);
        let Err(Error::Unrepairable { damaged, parity }) = ending else { panic!("{ending:?}") };
        assert!(damaged.abs_diff(quarter as u64) < 5000 && (50_000..65_000).contains(&parity));
    }
    assert!(matches!(repair(&archive[..3 * quarter]).1, Err(Error::Truncated { .. })));
}

#[test]
fn the_parity_of_another_archive_mends_nothing() {
    let (ours, theirs) = (protected(0, 100_000), protected(2, 100_000));
    let start = |archive: &[u8]| frames(archive).last().unwrap().end + 200;
    let mut damaged = [&ours[..start(&ours)], &theirs[start(&theirs)..]].concat();
    damaged[BLOCK + 99] ^= 1;
    let (written, ending) = repair(&damaged);
    assert!(matches!(ending, Err(Error::Unrepairable { .. })) && ours.starts_with(&written));
}

#[test]
fn recovery_uses_the_parity_and_saves_the_rest_where_that_fails() {
    let archive = protected(0, 600_000);
    let (original, blocks) = (restore(&archive), frames(&archive));
    let recover = |len: usize| {
        let damaged = replaced(&archive, blocks[2].start, len, &vec![1; len]);
        let (input, mut saved) = (Source::new(&damaged[..]), Vec::new());
        let losses = common::recover(input, &mut saved, true, &small_blocks()).unwrap();
        (saved, losses)
    };
    assert!(recover(20_000) == (original.clone(), vec![]));
    let lost = Loss::Bytes(2 * BLOCK as u64..4 * BLOCK as u64);
    assert!(
        recover(100_000)
            == (replaced(&original, 2 * BLOCK, 2 * BLOCK, &[0; 2 * BLOCK]), vec![lost])
    );
}

#[test]
fn a_long_archive_has_groups_that_are_repaired_apart_and_costs_under_6_percent() {
    let original = common::random(1, 65 << 20);
    let options = Options::new().level(1);
    let archive = compress(&original, &options.clone().parity(5)).unwrap();
    assert!(archive.len() < original.len() / 100 * 106);
    let mut damaged = archive.clone();
    // Three megabytes of the first group, and a fifth of the short last one.
    damaged[1 << 20..4 << 20].fill(0);
    damaged[archive.len() - 900_000..][..190_000].fill(0);
    assert_repairs(&damaged, &archive, "two bursts");
    let tight = bwz::repair(&damaged[..], std::io::sink(), &options.memory_limit(60 << 20));
    assert!(matches!(tight, Err(Error::MemoryLimit { needed, .. }) if needed < 300 << 20));
}

#[test]
fn parity_goes_only_with_bwz_and_up_to_100_percent() {
    for options in [Options::new().parity(101), Options::new().parity(5).format(Format::Bz2)] {
        assert!(matches!(compress(b"", &options), Err(Error::InvalidOptions { .. })));
    }
}

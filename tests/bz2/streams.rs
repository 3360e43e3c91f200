//! `Encoder` and `Decoder` on `.bz2`, with readers and writers that misbehave.

use std::io::{self, Read, Write};

use bwz::{Decoder, Encoder, Error, Options};

use crate::common::{self, Trickle};
use crate::{THREADS, at_level, decode, forge, in_blocks, oracle, pack};

struct Broken;

impl Read for Broken {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::ErrorKind::ConnectionReset.into())
    }
}

#[test]
fn the_sizes_of_the_writes_do_not_change_the_archive() {
    let mut data = common::text(1, 210_000);
    (0..200).for_each(|at| data[at * 1013..][..at * 3].fill(b' '));
    let archive = pack(&data, 1);
    for size in [1, 3, 300, 65_536] {
        let mut encoder = Encoder::new(Vec::new(), &at_level(1)).unwrap();
        data.chunks(size).for_each(|piece| encoder.write_all(piece).unwrap());
        assert!(encoder.finish().unwrap() == archive, "writes of {size}");
    }
}

#[test]
fn a_flush_ends_the_block_and_not_the_stream() {
    let archive = in_blocks([&b"aaaa"[..], b"", b"aaaaa", b"b"]);
    assert_eq!(forge::places_of(forge::BLOCK_MARKER, &archive).len(), 3);
    assert_eq!(oracle::unpack(&archive).unwrap(), b"aaaaaaaaab");
}

#[test]
fn an_encoder_that_is_not_finished_leaves_no_valid_archive() {
    let mut archive = Vec::new();
    let mut encoder = Encoder::new(&mut archive, &at_level(1)).unwrap();
    encoder.write_all(b"banana").and_then(|()| encoder.flush()).unwrap();
    drop(encoder);
    assert!(matches!(decode(&archive[..], 1).1, Err(Error::Truncated { .. })));
}

#[test]
fn a_full_writer_fails_the_encoder_for_good() {
    let mut room = [0; 1000];
    let mut encoder = Encoder::new(&mut room[..], &at_level(1).threads(2)).unwrap();
    assert!(encoder.write_all(&common::random(1, 600_000)).is_err());
    assert!(matches!(encoder.finish(), Err(Error::Io(_))));
}

#[test]
fn a_reader_may_give_one_byte_at_a_time_and_be_interrupted() {
    let text = common::text(2, 9000);
    let archive = in_blocks(text.chunks(1000)).repeat(2);
    for threads in THREADS {
        let (given, ending) = decode(Trickle::new(&archive), threads);
        assert!(ending.is_ok() && given == text.repeat(2));
    }
}

#[test]
fn a_failing_reader_is_reported_as_such_after_the_blocks_before_it() {
    let text = common::text(3, 4000);
    let archive = in_blocks(text.chunks(1000));
    for threads in THREADS {
        for (len, intact) in [(archive.len() - 100, 3000), (archive.len(), 4000)] {
            let (given, ending) = decode(archive[..len].chain(Broken), threads);
            assert!(matches!(ending, Err(Error::Io(_))), "{ending:?}");
            assert!(given == text[..intact]);
        }
    }
}

#[test]
fn the_decoder_reads_only_a_little_ahead_of_what_it_gives() {
    let archive = pack(&common::random(1, 50_000), 1).repeat(100);
    let mut decoder = Decoder::with_options(&archive[..], &Options::new().threads(2));
    decoder.read_exact(&mut [0; 1]).unwrap();
    assert!(archive.len() - decoder.into_inner().len() < 500_000);
}

#[test]
fn limits_on_output_and_memory_hold() {
    let archive = pack(&[0; 5000], 9);
    assert_eq!(bwz::decompress(&archive, 5000).unwrap(), [0; 5000]);
    assert!(matches!(bwz::decompress(&archive, 4999), Err(Error::OutputLimit { .. })));

    let tight = at_level(9).memory_limit(1 << 20);
    assert!(matches!(bwz::compress(b"a", &tight), Err(Error::MemoryLimit { .. })));
    let refusal = Decoder::with_options(&archive[..], &tight).read(&mut [0]).unwrap_err();
    let Error::MemoryLimit { needed, .. } = refusal.into() else { panic!("another error") };
    let enough = Options::new().threads(8).memory_limit(needed);
    assert_eq!(Decoder::with_options(&archive[..], &enough).read(&mut [0]).unwrap(), 1);
}

#[test]
fn options_that_the_format_lacks_are_refused() {
    for options in
        [at_level(0), at_level(10), at_level(9).block_size(1 << 20), at_level(9).searchable(true)]
    {
        assert!(matches!(bwz::compress(b"", &options), Err(Error::InvalidOptions { .. })));
    }
}

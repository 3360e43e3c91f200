//! How `Encoder` and `Decoder` behave towards their callers, readers and writers.

use std::io::{self, Cursor, Read, Write};

use bwz::{Decoder, Encoder, Error, Options, SeekableDecoder, compress, decompress};

use crate::common::{self, BLOCK, Trickle};
use crate::{decode, small_blocks};

/// Takes one byte at a time, and fails once at a given length.
struct Flaky {
    bytes: Vec<u8>,
    fail_at: Option<usize>,
}

impl Write for Flaky {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        if self.fail_at.take_if(|at| *at == self.bytes.len()).is_some() {
            return Err(io::ErrorKind::StorageFull.into());
        }
        self.bytes.write(&data[..1])
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn an_encoder_dropped_unfinished_leaves_nothing_that_passes_as_whole() {
    for (len, flush) in [(0, false), (0, true), (10, false), (10, true), (5 * BLOCK, false)] {
        let mut written = Vec::new();
        let mut encoder = Encoder::new(&mut written, &small_blocks().threads(2)).unwrap();
        encoder.write_all(&common::text(1, len)).unwrap();
        if flush {
            encoder.flush().unwrap();
        }
        drop(encoder);
        assert!(decompress(&written, usize::MAX).is_err(), "{len} bytes");
    }
}

#[test]
fn after_a_failed_write_an_encoder_cannot_be_finished() {
    let mut writer = Flaky { bytes: Vec::new(), fail_at: Some(100) };
    let mut encoder = Encoder::new(&mut writer, &small_blocks()).unwrap();
    let text = common::text(2, BLOCK);
    assert_eq!(encoder.write_all(&text).unwrap_err().kind(), io::ErrorKind::StorageFull);
    assert!(encoder.write_all(&text).is_err());
    assert!(matches!(encoder.finish(), Err(Error::Io(_))));
    assert_eq!(writer.bytes.len(), 100);
}

#[test]
fn reads_and_writes_of_single_bytes_change_nothing() {
    let text = common::text(3, BLOCK + 500);
    let mut encoder =
        Encoder::new(Flaky { bytes: vec![], fail_at: None }, &small_blocks()).unwrap();
    encoder.write_all(&text).unwrap();
    let archive = encoder.finish().unwrap().bytes;
    assert!(archive == compress(&text, &small_blocks()).unwrap());
    let (given, ending) = decode(Trickle::new(&archive), 2);
    assert!(ending.is_ok() && given == text);
}

#[test]
fn what_is_flushed_can_be_read_on_one_thread_without_waiting_for_more() {
    let (reader, writer) = io::pipe().unwrap();
    let mut encoder = Encoder::new(writer, &Options::new()).unwrap();
    let mut decoder = Decoder::with_options(reader, &Options::new().threads(1));
    for message in [b"ping", b"pong"] {
        encoder.write_all(message).unwrap();
        encoder.flush().unwrap();
        let mut received = [0; 4];
        decoder.read_exact(&mut received).unwrap();
        assert_eq!(&received, message);
    }
}

#[test]
fn a_decoders_error_is_never_followed_by_a_clean_end() {
    let archive = compress(b"banana", &Options::new()).unwrap();
    let mut decoder = Decoder::new(&archive[..archive.len() - 1]);
    assert!(decoder.read_to_end(&mut Vec::new()).is_err());
    for _ in 0..2 {
        assert_eq!(decoder.read(&mut [0]).unwrap_err().kind(), io::ErrorKind::UnexpectedEof);
    }
}

#[test]
fn the_output_limit_is_exact() {
    let archive = compress(&vec![0; 3 * BLOCK], &small_blocks()).unwrap();
    assert_eq!(decompress(&archive, 3 * BLOCK).unwrap().len(), 3 * BLOCK);
    assert!(matches!(decompress(&archive, 3 * BLOCK - 1), Err(Error::OutputLimit { .. })));
}

#[test]
fn the_memory_that_an_error_asks_for_is_enough() {
    let text = common::text(4, 4 * BLOCK);
    let within = |limit| small_blocks().threads(4).memory_limit(limit);
    let Err(Error::MemoryLimit { needed, .. }) = compress(&text, &within(1000)) else { panic!() };
    assert!(compress(&text, &within(needed - 1)).is_err());
    let archive = compress(&text, &within(needed)).unwrap();

    // A tiny first stream lets four threads start, which the second then has to stop.
    let joined = [compress(b"x", &Options::new()).unwrap(), archive].concat();
    let read = |limit| -> Result<u64, Error> {
        Ok(io::copy(&mut Decoder::with_options(&joined[..], &within(limit)), &mut io::sink())?)
    };
    let Err(Error::MemoryLimit { needed: tiny, .. }) = read(0) else { panic!() };
    let Err(Error::MemoryLimit { needed, .. }) = read(tiny) else { panic!() };
    assert_eq!(read(needed).unwrap(), 1 + text.len() as u64);
    assert_eq!(read(3 * needed).unwrap(), 1 + text.len() as u64);
}

#[test]
fn options_out_of_range_are_refused_at_once() {
    let new = Options::new;
    for options in [
        new().level(0),
        new().level(10),
        new().block_size(BLOCK - 1),
        new().block_size((256 << 20) + 1),
    ] {
        assert!(matches!(Encoder::new(io::sink(), &options), Err(Error::InvalidOptions { .. })));
    }
}

#[test]
fn every_public_type_can_move_to_another_thread() {
    fn is_send<T: Send + 'static>() {}
    is_send::<(Encoder<Vec<u8>>, Decoder<io::Empty>, SeekableDecoder<Cursor<Vec<u8>>>)>();
    let error: Box<dyn std::error::Error + Send + Sync> = decompress(b"", 0).unwrap_err().into();
    let message = std::thread::spawn(move || error.to_string()).join().unwrap();
    assert!(message.starts_with("not an archive"));
}

/// Gives a few bytes at a time, and would block before each.
struct Stalling<'a>(&'a [u8], fastrand::Rng);

impl Read for Stalling<'_> {
    fn read(&mut self, out: &mut [u8]) -> std::io::Result<usize> {
        if self.1.bool() {
            return Err(std::io::ErrorKind::WouldBlock.into());
        }
        let most = if self.1.bool() { 1 } else { self.1.u64(1..300) };
        (&mut self.0).take(most).read(out)
    }
}

#[test]
fn a_decoder_goes_on_after_its_reader_would_block_and_ends_as_it_would_have() {
    let text = common::text(1, 3000);
    for format in [bwz::Format::Bwz, bwz::Format::Bz2, bwz::Format::Z] {
        let one = common::in_blocks(text.chunks(700), &Options::new().format(format));
        let tails =
            [&[][..], &one, &[0; 40], &[&[0; 9], &one[..]].concat(), b"junk", b"BZ", &one[..50]];
        for (tail, seed) in tails.into_iter().flat_map(|tail| (0..12).map(move |seed| (tail, seed)))
        {
            let archive = [&one, tail].concat();
            let outcome = |reader: &mut dyn Read| {
                let mut decoder =
                    Decoder::with_options(reader, &Options::new().threads(1 + seed % 3));
                let mut given = Vec::new();
                let ending =
                    std::iter::repeat_with(|| decoder.read_to_end(&mut given).err()).find(|it| {
                        it.as_ref().is_none_or(|it| it.kind() != std::io::ErrorKind::WouldBlock)
                    });
                (given, format!("{ending:?}"), decoder.ignored_tail())
            };
            let stalling = outcome(&mut Stalling(&archive, fastrand::Rng::with_seed(seed as u64)));
            assert!(stalling == outcome(&mut &archive[..]), "{format} and {} more", tail.len());
        }
    }
}

//! Every shape of encoder and decoder gives the same bytes, however its input and output stall.

use std::io::{self, BufReader, Cursor, ErrorKind, Read, Write};

use bwz::{
    Decoder, Encoder, Error, Format, Loss, Options, ReadEncoder, SeekableDecoder, SingleDecoder,
    WriteDecoder, compress,
};

use crate::common::{self, BLOCK};
use crate::{frames, small_blocks};

/// Stalls at half of all calls, and moves few bytes at the others.
struct Fitful<T>(T, fastrand::Rng);

impl<T> Fitful<T> {
    fn new(inner: T) -> Self {
        Self(inner, fastrand::Rng::with_seed(1))
    }

    fn allowance(&mut self, len: usize) -> io::Result<usize> {
        if self.1.bool() {
            Err(ErrorKind::WouldBlock.into())
        } else {
            Ok(len.min(self.1.usize(1..3000)))
        }
    }
}

impl<T: Read> Read for Fitful<T> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = self.allowance(out.len())?;
        self.0.read(&mut out[..len])
    }
}

impl<T: Write> Write for Fitful<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let len = self.allowance(bytes.len())?;
        self.0.write(&bytes[..len])
    }

    fn flush(&mut self) -> io::Result<()> {
        self.allowance(0).map(drop)
    }
}

#[track_caller]
fn retry<T, E: Into<io::Error>>(mut call: impl FnMut() -> Result<T, E>) -> T {
    loop {
        match call().map_err(Into::into) {
            Err(error) if error.kind() == ErrorKind::WouldBlock => {}
            outcome => return outcome.unwrap(),
        }
    }
}

fn write_all(writer: &mut impl Write, mut bytes: &[u8]) {
    while !bytes.is_empty() {
        bytes = &bytes[retry(|| writer.write(&bytes[..bytes.len().min(50_000)]))..];
    }
}

fn read_all(reader: &mut impl Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    retry(|| reader.read_to_end(&mut bytes));
    bytes
}

/// The last is the one format without an end.
fn kinds() -> [Options; 5] {
    let of = |format| Options::new().format(format).threads(2);
    let chain = small_blocks().parity(5).rsyncable(true);
    [small_blocks(), small_blocks().threads(3), chain, of(Format::Bz2).level(1), of(Format::Z)]
}

#[test]
fn each_adapter_gives_the_same_bytes_through_stalls() {
    for original in [Vec::new(), common::text(1, 4 * BLOCK + 7)] {
        for options in kinds() {
            let archive = compress(&original, &options).unwrap();
            let mut encoder = Encoder::new(Fitful::new(Vec::new()), &options).unwrap();
            write_all(&mut encoder, &original);
            retry(|| encoder.try_finish());
            assert!(encoder.write(b"more").is_err());
            retry(|| encoder.try_finish());
            assert!(encoder.get_mut().0 == archive, "{options:?}");

            let mut encoder = ReadEncoder::new(Fitful::new(&original[..]), &options).unwrap();
            assert!(read_all(&mut encoder) == archive && read_all(&mut encoder).is_empty());

            let mut decoder = WriteDecoder::with_options(Fitful::new(Vec::new()), &options);
            for piece in archive.chunks(9000) {
                write_all(&mut decoder, piece);
                retry(|| decoder.flush());
            }
            retry(|| decoder.try_finish());
            assert!(decoder.get_ref().0 == original && decoder.write(b"more").is_err());
        }
    }
}

#[test]
fn a_flush_that_stalls_ends_one_block_only() {
    let mut encoder = Encoder::new(Fitful::new(Vec::new()), &small_blocks()).unwrap();
    let original = common::random(1, 40_000);
    for half in original.chunks(20_000) {
        write_all(&mut encoder, half);
        retry(|| encoder.flush());
    }
    assert!(common::decode(&encoder.get_ref().0[..], 1).0 == original);
    retry(|| encoder.try_finish());
    assert!(encoder.get_ref().0 == common::in_blocks(original.chunks(20_000), &small_blocks()));
}

#[test]
fn an_encoder_takes_little_while_its_writer_is_blocked() {
    struct Blocked;
    impl Write for Blocked {
        fn write(&mut self, _: &[u8]) -> io::Result<usize> {
            Err(ErrorKind::WouldBlock.into())
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let (mut encoder, zeros) = (Encoder::new(Blocked, &small_blocks()).unwrap(), vec![0; 8 << 20]);
    assert!(encoder.write(&zeros).unwrap() <= 1 << 20);
    assert_eq!(encoder.write(&zeros).unwrap_err().kind(), ErrorKind::WouldBlock);
}

#[test]
fn a_decoder_that_is_written_to_works_in_batches_and_refuses_a_cut() {
    let original = common::random(1, 9 << 20);
    let archive = compress(&original, &small_blocks()).unwrap();
    let mut decoder = WriteDecoder::new(Vec::new());
    decoder.write_all(&archive[..archive.len() - 1]).unwrap();
    assert!(decoder.get_ref().len() > 7 << 20);
    assert!(matches!(decoder.try_finish(), Err(Error::Truncated { .. })));
    assert!(*decoder.get_ref() == original && decoder.finish().is_err());
}

#[test]
fn a_single_archive_leaves_the_rest_unread_with_any_buffer() {
    for original in [Vec::new(), b"banana".to_vec(), common::text(1, 2 * BLOCK + 7)] {
        for options in &kinds()[..4] {
            let archive = compress(&original, options).unwrap();
            for rest in [&b""[..], b"\0\0x", &archive] {
                let input = [&archive, rest].concat();
                for capacity in [1, 5, 4096, 1 << 20] {
                    if capacity < 10 && original.len() > 10 {
                        continue;
                    }
                    let reader = BufReader::with_capacity(capacity, Fitful::new(&input[..]));
                    let mut decoder = SingleDecoder::with_options(reader, options);
                    assert!(
                        read_all(&mut decoder) == original && read_all(&mut decoder).is_empty()
                    );
                    assert!(read_all(&mut decoder.into_inner()) == rest, "{capacity} {options:?}");
                }
                let mut decoder = SingleDecoder::with_options(&input[..], options);
                assert!(read_all(&mut decoder) == original && decoder.into_inner() == rest);
            }
            let mut cut = SingleDecoder::new(&archive[..archive.len() - 1]);
            assert!(cut.read_to_end(&mut Vec::new()).is_err());
        }
    }
}

#[test]
fn listing_and_recovery_tell_where_blocks_and_losses_are() {
    let original = common::text(1, 3 * BLOCK);
    let archive = compress(&original, &small_blocks().parity(3)).unwrap();
    let contents = bwz::list(Cursor::new(&archive), &Options::new()).unwrap();
    assert_eq!((contents.original_size, contents.parity_percent), (3 * BLOCK as u64, 3));
    let (second, span) = (frames(&archive)[1].clone(), &contents.blocks[1]);
    assert_eq!(span.compressed, second.start as u64..second.end as u64);

    let mut damaged = archive[..frames(&archive)[2].end].to_vec();
    damaged[second.end - 1] ^= 1;
    let (mut saved, mut losses, options) =
        (Vec::new(), Vec::new(), Options::new().pad_losses(true));
    bwz::recover(&damaged[..], &mut saved, &options, |loss| losses.push(loss)).unwrap();
    assert_eq!(losses, [Loss::Bytes(span.original.clone()), Loss::Unknown(3 * BLOCK as u64)]);
    assert!(saved == [&original[..BLOCK], &[0; BLOCK], &original[2 * BLOCK..]].concat());
}

#[test]
fn decompressing_in_memory_heeds_a_memory_limit() {
    let archive = compress(&vec![0; 4 << 20], &Options::new()).unwrap();
    let within =
        |limit| bwz::decompress_with(&archive, 4 << 20, &Options::new().memory_limit(limit));
    assert!(matches!(within(1 << 20), Err(Error::MemoryLimit { .. })));
    assert_eq!(within(1 << 30).unwrap().len(), 4 << 20);
}

/// This only has to compile.
const _: () = {
    const fn crosses_threads<T: Send + Sync>() {}
    type File = Cursor<Vec<u8>>;
    crosses_threads::<(Encoder<File>, ReadEncoder<File>, Options, Error)>();
    crosses_threads::<(
        Decoder<File>,
        WriteDecoder<File>,
        SingleDecoder<File>,
        SeekableDecoder<File>,
    )>();
};

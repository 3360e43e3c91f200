//! `.bz2`: one block below its checksum, and whole files against the `bzip2` crate.

use std::io::Write;

use bwz::unstable::block::bz2::{self as codec, Refusal};
use bwz::unstable::entropy::bits::{BitReader, BitWriter};
use bwz::unstable::format::bz2::{self, BlockCrc, Marker, StreamWriter};
use bwz::unstable::sort::Workspace;
use bwz::{Error, Format, Options};
use bzip2::{Compression, Decompress, Status};

use super::runs::unpacked;
use super::{MAX_OUTPUT, Refused, Target, Verdict, decode, samples};
use crate::common;

/// The bits of a block, from its marker on.
pub const BZ2_BLOCK: Target = Target {
    seeds: || streams().iter().map(|stream| stream[bz2::HEADER_LEN..].to_vec()).collect(),
    check: check_block,
};

/// A whole file, whose checksums are made right first.
pub const BZ2_ORACLE: Target = Target { seeds: files, check: check_file };

const MARKER_BITS: usize = codec::MARKER_BITS as usize;

/// The one thing that bzip2 decodes and bwz refuses. No encoder writes it.
const OVERFULL: &str = "a Huffman table has too many codes";

fn by_the_oracle(text: &[u8]) -> Vec<u8> {
    let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(text).unwrap();
    encoder.finish().unwrap()
}

/// Streams of one block each.
fn streams() -> Vec<Vec<u8>> {
    let options = Options::new().format(Format::Bz2).level(1).threads(1);
    let texts = samples().into_iter().chain([common::text(1, 3000), common::fibonacci(20_000)]);
    texts.flat_map(|text| [by_the_oracle(&text), bwz::compress(&text, &options).unwrap()]).collect()
}

pub fn files() -> Vec<Vec<u8>> {
    let mut writer = StreamWriter::new(1);
    let mut three_blocks = Vec::new();
    for text in ["banana", "to be or not to be", "abracadabra"] {
        let (mut bytes, mut coded, crc) = (Vec::from(text), Vec::new(), crc_of(text.as_bytes()));
        let bits = codec::encode_block(&mut bytes, crc, None, &mut Default::default(), &mut coded);
        writer.block(&coded, bits.unwrap(), crc, &mut three_blocks).unwrap();
    }
    writer.end(&mut three_blocks).unwrap();
    let joined = [by_the_oracle(b"one"), by_the_oracle(b""), three_blocks.clone(), vec![0; 5]];
    [streams(), vec![three_blocks, joined.concat()]].concat()
}

fn crc_of(text: &[u8]) -> u32 {
    let mut crc = BlockCrc::default();
    crc.update(text);
    crc.value()
}

fn set_bits(bytes: &mut [u8], start: usize, value: u64, width: usize) {
    for (bit, shift) in (start..8 * bytes.len()).zip((0..width).rev()) {
        bytes[bit / 8] &= !(0x80 >> (bit % 8));
        bytes[bit / 8] |= ((value >> shift & 1) as u8) << (7 - bit % 8);
    }
}

/// A block that decodes does so from just its own bits, and alike in a stream that has its checksum.
fn check_block(input: &[u8]) -> Verdict {
    let (mut workspace, mut packed) = (Workspace::default(), Vec::new());
    let info = codec::decode_block(input, 0, &mut workspace, &mut packed).map_err(|_| Refused)?;
    assert!(info.bits <= 8 * input.len() && info.len <= codec::MAX_BLOCK_LEN);
    let text = unpacked(&packed[..info.len])?;

    let mut coded = input[..info.bits.div_ceil(8)].to_vec();
    let cut_short = codec::decode_block(&coded[..coded.len() - 1], 0, &mut workspace, &mut packed);
    assert_eq!(cut_short, Err(Refusal::Incomplete));

    let crc = crc_of(&text);
    set_bits(&mut coded, 0, Marker::Block as u64, MARKER_BITS);
    set_bits(&mut coded, MARKER_BITS, crc.into(), 32);
    let (mut writer, mut stream) = (StreamWriter::new(9), Vec::new());
    writer.block(&coded, info.bits, crc, &mut stream).unwrap();
    writer.end(&mut stream).unwrap();
    let (given, ending) = decode(&stream[..]);
    ending.unwrap();
    assert!(given == text);
    Ok(())
}

/// Has the oracle decode the stream that `input` begins with. Returns its length if it is sound.
fn ask_the_oracle(input: &[u8], text: &mut Vec<u8>) -> Result<Option<usize>, Refused> {
    let mut oracle = Decompress::new(false);
    while text.len() < MAX_OUTPUT {
        text.reserve(4096);
        match oracle.decompress_vec(&input[oracle.total_in() as usize..], text) {
            Ok(Status::StreamEnd) => return Ok(Some(oracle.total_in() as usize)),
            Ok(_) if text.len() == text.capacity() => {}
            _ => return Ok(None),
        }
    }
    Err(Refused)
}

/// `file` with the checksums that the oracle wants, which gives a block's bytes before it checks them.
pub fn resealed(file: &[u8]) -> Result<Vec<u8>, Refused> {
    const MAX_MARKERS: usize = 12;
    let (mut sealed, mut from, mut stream_crc) = (file.to_vec(), 0, 0);
    for _ in 0..MAX_MARKERS {
        let Some((marker, bit)) = Marker::find(&sealed, from) else { break };
        from = bit + MARKER_BITS;
        let crc = if marker == Marker::Block {
            // Under a wrong checksum, the oracle stops after this block.
            set_bits(&mut sealed, from, 0x0bad_0bad, 32);
            let (mut alone, mut text) = (b"BZh9".to_vec(), Vec::new());
            let (mut reader, mut writer) = (BitReader::new(&sealed), BitWriter::new(&mut alone));
            reader.skip(bit);
            while !reader.overran() {
                writer.write(reader.read(56), 56);
            }
            ask_the_oracle(&alone, &mut text)?;
            stream_crc = bz2::fold_crc(stream_crc, crc_of(&text));
            crc_of(&text)
        } else {
            std::mem::take(&mut stream_crc)
        };
        set_bits(&mut sealed, from, crc.into(), 32);
    }
    Ok(sealed)
}

fn check_file(input: &[u8]) -> Verdict {
    bz2::stream_level(input).ok_or(Refused)?;
    let file = resealed(input)?;
    let (mut rest, mut expected, mut sound) = (&file[..], Vec::new(), true);
    // As in bzip2, what follows a stream is passed over unless it begins like another.
    while sound && (bz2::stream_level(rest).is_some() || bz2::is_partial_header(rest)) {
        match ask_the_oracle(rest, &mut expected)? {
            Some(len) => rest = &rest[len..],
            None => sound = false,
        }
    }

    let (given, ending) = decode(&file[..]);
    assert!(expected.starts_with(&given), "bwz gives bytes that the oracle does not");
    match ending {
        Ok(()) => assert!(sound && given == expected, "bwz accepts what the oracle refuses"),
        Err(Error::Damaged { reason: OVERFULL, .. } | Error::Io(_)) => {}
        Err(ref error) => assert!(!sound, "the oracle accepts what bwz refuses: {error}"),
    }
    Ok(ending?)
}

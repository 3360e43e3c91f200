//! The rules of docs/format.md, from the front and from the end.

use std::io::{Cursor, Read};

use bwz::unstable::format::bwz::{Content, Header, Kind, STREAM_HEADER, Table};
use bwz::{Error, Options, SeekableDecoder, compress, decompress};

use crate::{common, decode, restore};

/// A stream of frames with these kinds and bodies, all correctly sealed.
fn forge(frames: &[(Kind, &[u8])]) -> Vec<u8> {
    let (mut archive, mut table, mut offset) = (STREAM_HEADER.to_vec(), Table::default(), 0);
    for &(kind, body) in frames {
        let mut body = body.to_vec();
        table.write_frame(Header::seal(kind, offset, &mut body), &body, &mut archive).unwrap();
        offset += if let Kind::Block(content) = kind { content.len } else { 0 };
    }
    table.write_end(&mut archive).unwrap();
    archive
}

fn from_the_end(archive: &[u8]) -> Result<Vec<u8>, Error> {
    let mut original = Vec::new();
    SeekableDecoder::new(Cursor::new(archive))?.read_to_end(&mut original)?;
    Ok(original)
}

fn pack(data: &[u8]) -> Vec<u8> {
    compress(data, &Options::new()).unwrap()
}

#[test]
fn the_examples_in_the_format_document_are_what_bwz_writes() {
    let document = include_str!("../../docs/format.md");
    let examples = document.split("## Examples").nth(1).unwrap().split("```");
    let listings = examples.skip(1).step_by(2).take(2).map(|listing| -> Vec<u8> {
        let words = listing.lines().skip(1).flat_map(|line| line[..25].split_whitespace());
        words.map(|word| u8::from_str_radix(word, 16).unwrap()).collect()
    });
    assert_eq!(listings.collect::<Vec<_>>(), [pack(b""), pack(b"banana")]);
}

#[test]
fn joined_streams_and_zero_padding_read_as_one_file() {
    let file = [pack(b"one "), pack(b""), vec![0; 10_000], pack(b"two"), vec![0; 3]].concat();
    assert_eq!(restore(&file), b"one two");
    assert_eq!(from_the_end(&file).unwrap(), b"one two");
}

#[test]
fn other_bytes_after_or_between_streams_are_damage() {
    let stream = pack(b"one");
    for tail in [b"x".to_vec(), b"\0\0x".to_vec(), [b"junk", &stream[..]].concat()] {
        let file = [&stream[..], &tail].concat();
        assert!(matches!(decode(&file[..], 1).1, Err(Error::Damaged { .. })));
        assert!(matches!(from_the_end(&file), Err(Error::Damaged { .. })));
    }
}

#[test]
fn a_second_stream_cut_anywhere_is_an_error() {
    let stream = pack(b"one");
    for len in 1..stream.len() {
        let file = [&stream[..], &stream[..len]].concat();
        assert!(decode(&file[..], 1).1.is_err() && from_the_end(&file).is_err(), "{len}");
    }
}

#[test]
fn skippable_frames_are_checked_and_passed_over() {
    let (inner, noise) = (pack(b"inner"), common::random(1, 200_000));
    let block = (Kind::Block(Content::of(b"ab")), &b"\0ab"[..]);
    let mut archive = forge(&[(Kind::Other(64), &inner), block, (Kind::Other(127), &noise), block]);
    assert_eq!(restore(&archive), b"abab");
    assert_eq!(from_the_end(&archive).unwrap(), b"abab");
    archive[100_000] ^= 1;
    assert!(matches!(decode(&archive[..], 1).1, Err(Error::Damaged { .. })));
}

#[test]
fn a_newer_version_frame_or_recipe_needs_a_newer_bwz() {
    let mut newer = pack(b"x");
    newer[STREAM_HEADER.len() - 1] = 2;
    let unknown_recipe = forge(&[(Kind::Block(Content::of(b"xyz")), b"\xffxy")]);
    for archive in [newer, forge(&[(Kind::Other(3), b"x")]), unknown_recipe] {
        let error = decompress(&archive, 10).unwrap_err();
        assert!(error.to_string().starts_with("needs a newer bwz"), "{error}");
    }
}

#[test]
fn a_block_outside_the_limits_is_refused_by_its_header() {
    for (len, body_len) in [(0, 1), ((256 << 20) + 1, 1), (1 << 60, 1), (1, 70_000)] {
        let archive = forge(&[(Kind::Block(Content { len, crc: 0 }), &vec![0; body_len])]);
        let ending = decode(&archive[..], 1).1;
        assert!(matches!(ending, Err(Error::Damaged { position: 7, .. })), "{len}: {ending:?}");
        assert!(len == 0 || from_the_end(&archive).is_err());
    }
}

#[test]
fn a_transfer_in_text_mode_is_named() {
    let archive = pack(b"banana");
    let replace = |from: &[u8], to: &[u8]| {
        let at = archive.windows(from.len()).position(|window| window == from).unwrap();
        [&archive[..at], to, &archive[at + from.len()..]].concat()
    };
    let seven_bit = archive.iter().map(|byte| byte & 0x7f).collect();
    for mangled in [replace(b"\r\n", b"\n"), replace(b"\n\n", b"\n\r\n"), seven_bit] {
        assert!(decompress(&mangled, 6).unwrap_err().to_string().contains("text mode"));
    }
}

#[test]
fn a_skippable_frame_is_handed_over_with_its_body_if_that_is_short_enough() {
    use bwz::unstable::format::Source;
    use bwz::unstable::format::bwz::{Frame, Header, Kind, STREAM_HEADER, Table, Walker};

    let (mut archive, mut table) = (STREAM_HEADER.to_vec(), Table::default());
    for (kind, mut body) in [(64, b"short".to_vec()), (65, b"too long".to_vec())] {
        let header = Header::seal(Kind::Other(kind), 0, &mut body);
        table.write_frame(header, &body, &mut archive).unwrap();
    }
    table.write_end(&mut archive).unwrap();
    let (mut walker, mut input) = (Walker::default(), Source::new(&archive[..]));
    let frames = std::iter::from_fn(|| match walker.next_frame(&mut input, 5).unwrap()? {
        Frame::Skippable { header, body } => Some((header.kind, body)),
        Frame::Block(_) => panic!("there is no block"),
    });
    assert!(frames.eq([(Kind::Other(64), Some(b"short".to_vec())), (Kind::Other(65), None)]));
}

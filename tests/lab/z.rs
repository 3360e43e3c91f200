//! The `.Z` format, alone and against `compress` and `gzip`.

use std::io::{Read, Write};

use assert_cmd::Command;
use bwz::{Decoder, Encoder, Error, Format, Options};
use proptest::prelude::*;

use crate::{common, seeded, texts};

fn compress(text: &[u8]) -> Vec<u8> {
    bwz::compress(text, &Options::new().format(Format::Z).verify(true)).unwrap()
}

fn decompress(archive: &[u8]) -> Result<Vec<u8>, Error> {
    bwz::decompress(archive, 1 << 30)
}

/// Enough to fill the dictionary, with changes of kind that make it stale.
fn mixture() -> Vec<u8> {
    common::every_kind(1, 250_000).into_iter().flat_map(|(_, text)| text).collect()
}

/// What an outside program makes of `input`, if it is installed.
fn filter(program: &str, args: &[&str], input: &[u8]) -> Option<Vec<u8>> {
    let output = Command::new(program).args(args).write_stdin(input).output();
    let output =
        output.inspect_err(|_| crate::common::skip(&format!("{program} is not installed"))).ok()?;
    assert!(output.status.success(), "{program} {args:?}");
    Some(output.stdout)
}

/// A stream of these `flags`, and of runs of codes with a width each, padded as the format asks.
fn stream(flags: u8, runs: &[(usize, &[u16])]) -> Vec<u8> {
    let mut bits: Vec<u8> = Vec::new();
    let mut padded_len = 0;
    for &(width, codes) in runs {
        bits.resize(padded_len, 0);
        bits.extend(
            codes.iter().flat_map(|code| (0..width).map(move |bit| (code >> bit & 1) as u8)),
        );
        padded_len += codes.len().next_multiple_of(8) * width;
    }
    let bytes = bits.chunks(8).map(|bits| bits.iter().rev().fold(0, |byte, bit| byte << 1 | bit));
    [0x1f, 0x9d, flags].into_iter().chain(bytes).collect()
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn short_texts_come_back(text in texts(1200)) {
        assert_eq!(decompress(&compress(&text)).unwrap(), text);
    }

    #[test]
    fn any_codes_decode_or_are_called_damaged(text in texts(1200), at: prop::sample::Index, byte: u8) {
        let mut archive = compress(&text);
        let at = 2 + at.index(archive.len() - 2);
        archive[at] = byte;
        assert!(matches!(decompress(&archive), Ok(_) | Err(Error::Damaged { .. })));
    }
}

#[test]
fn an_empty_text_is_a_bare_header() {
    assert_eq!(compress(b""), b"\x1f\x9d\x90");
    assert_eq!(decompress(b"\x1f\x9d\x90").unwrap(), b"");
}

#[test]
fn short_reads_and_writes_change_nothing() {
    let text = mixture();
    let mut encoder = Encoder::new(Vec::new(), &Options::new().format(Format::Z)).unwrap();
    text.chunks(7).for_each(|piece| encoder.write_all(piece).unwrap());
    let archive = encoder.finish().unwrap();
    assert!(archive == compress(&text));
    let mut decoded = Vec::new();
    Decoder::new(common::Trickle::new(&archive)).read_to_end(&mut decoded).unwrap();
    assert!(decoded == text);
}

#[test]
fn compress_and_gzip_read_what_we_write() {
    for text in [mixture(), vec![], vec![7], common::random(1, 256), common::random(1, 257)] {
        for program in ["compress", "gzip"] {
            assert!(
                filter(program, &["-dc"], &compress(&text)).is_none_or(|decoded| decoded == text)
            );
        }
    }
}

#[test]
fn we_read_what_compress_writes_at_every_width() {
    let text = mixture();
    for width in 10..=16 {
        let Some(archive) = filter("compress", &["-cf", &format!("-b{width}")], &text) else {
            return;
        };
        assert!(decompress(&archive).unwrap() == text, "{width} bits");
    }
}

#[test]
fn old_and_odd_streams_read_as_in_gzip() {
    let bytes = [97; 257];
    let cases = [
        // Without block mode, 256 is a phrase, and the first width ends within a group.
        (stream(0x10, &[(9, &[97, 98, 256])]), b"abab".to_vec()),
        (stream(0x10, &[(9, &bytes), (10, &[98])]), [&[97; 257][..], b"b"].concat()),
        // A limit of 9 bits still widens once.
        (stream(0x89, &[(9, &bytes[..256]), (10, &[98, 511])]), [&[97; 256][..], b"baa"].concat()),
        // Clearing twice, and at the very end.
        (stream(0x90, &[(9, &[97, 256]), (9, &[256]), (9, &[98, 257, 256])]), b"abbb".to_vec()),
    ];
    for (archive, text) in cases {
        assert_eq!(decompress(&archive).unwrap(), text);
        assert!(filter("gzip", &["-dc"], &archive).is_none_or(|decoded| decoded == text));
    }
}

#[test]
fn malformed_streams_are_errors() {
    assert!(matches!(decompress(b"\x1f\x9d"), Err(Error::Truncated { position: 2 })));
    for archive in [
        stream(0x88, &[]),
        stream(0x91, &[]),
        stream(0xb0, &[]),
        stream(0x90, &[(9, &[256])]),
        stream(0x90, &[(9, &[257])]),
        stream(0x90, &[(9, &[97, 258])]),
        stream(0x90, &[(9, &[97, 256]), (9, &[257])]),
        stream(0x89, &[(9, &[97; 256]), (10, &[512])]),
        stream(0x90, &[(8, &[97])]),
    ] {
        assert!(matches!(decompress(&archive), Err(Error::Damaged { .. })), "{archive:x?}");
    }
}

#[test]
fn the_bytes_before_damage_are_given_first() {
    let mut decoded = Vec::new();
    let archive = stream(0x90, &[(9, &[97, 98, 300])]);
    assert!(Decoder::new(&archive[..]).read_to_end(&mut decoded).is_err());
    assert_eq!(decoded, b"ab");
}

#[test]
fn an_output_limit_stops_a_stream_of_ever_longer_phrases() {
    let archive = compress(&vec![0; 4 << 20]);
    assert!(matches!(bwz::decompress(&archive, 1000), Err(Error::OutputLimit { .. })));
}

#[test]
fn nine_bit_codes_that_do_not_widen_are_damage() {
    let codes: Vec<u16> = (0..300).map(|at| 97 + at % 26).collect();
    assert!(matches!(decompress(&stream(0x89, &[(9, &codes)])), Err(Error::Damaged { .. })));
}

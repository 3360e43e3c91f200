//! Seeded data of the kinds that call for each filter, beyond those in tests/common.

use fastrand::Rng;

use super::blocks::Text;
use super::splits::{self, Streams};
use crate::common;

/// Like machine code: a few instructions, and calls of a few functions, near and far.
pub fn calls(seed: u64, len: usize) -> Vec<u8> {
    let mut rng: Rng = Rng::with_seed(seed);
    let mut bytes: Vec<u8> = Vec::new();
    while bytes.len() < len {
        bytes.extend(&[0x48, 0x89, 0x04, 0x00, 0x01, 0x00, 0x55, 0xC3][rng.usize(..8)..]);
        let target: i32 = [0, 0x1234, -0x4321, 0xFF_FFF0, 0x100_0020, 0x6800_00E8][rng.usize(..6)];
        let distance: i32 = target - bytes.len() as i32;
        bytes.push(0xE8);
        bytes.extend(distance.to_le_bytes());
    }
    bytes.truncate(len);
    bytes
}

/// Like a picture, or with `row` 1 like a sound: numbers of `size` bytes, near their neighbours.
pub fn samples(seed: u64, size: usize, channels: usize, row: usize, len: usize) -> Vec<u8> {
    let mut rng: Rng = Rng::with_seed(seed);
    let mut levels: Vec<i64> = (0..channels).map(|_| rng.i64(0..1 << 32)).collect();
    let stripes: Vec<i64> = (0..row).map(|_| rng.i64(0..24)).collect();
    let mut bytes: Vec<u8> = Vec::new();
    for stripe in stripes.iter().cycle().take(len) {
        for level in &mut levels {
            *level += rng.i64(-1..=1) * rng.i64(0..=1);
            bytes.extend(&(*level + stripe).to_le_bytes()[..size]);
        }
    }
    bytes.truncate(len);
    bytes
}

/// Stretches of one byte or of a short pattern, of every length up to `longest`. Sorted, they are
/// runs of every length; and they take little room.
pub fn stretches(seed: u64, longest: usize, len: usize) -> Vec<u8> {
    let mut rng: Rng = Rng::with_seed(seed);
    let mut bytes: Vec<u8> = Vec::new();
    while bytes.len() < len {
        let most: usize = longest >> rng.u32(..=longest.ilog2());
        bytes.extend(common::periodic(rng.u64(..), rng.usize(1..4), rng.usize(1..=most)));
    }
    bytes.truncate(len);
    bytes
}

/// Prose in which some words, and some first letters, are in capitals.
pub fn mixed_case(seed: u64, len: usize) -> Vec<u8> {
    let mut rng: Rng = Rng::with_seed(seed);
    let mut bytes: Vec<u8> = common::text(seed, len);
    for word in bytes.split_inclusive_mut(|&byte| byte == b' ') {
        let capitals: usize = [0, 0, 1, word.len()][rng.usize(..4)];
        word[..capitals].make_ascii_uppercase();
    }
    bytes
}

/// With the shortest word, the longest, and some that share their starts.
pub const WORDS: [&[u8]; 8] =
    [b"sort", b"sorted", b"so", b"column", b"y", b"fifteen letters", b"fifteen", b"block"];
/// An escape, three codes of one byte, and two leads for the other five [`WORDS`].
pub const CODE_BYTES: [u8; 6] = [b'#', b'0', b'1', 0x80, 0xFE, 0xFF];

/// Something for every filter: [`WORDS`], [`CODE_BYTES`], calls and repeats.
pub fn medley(seed: u64, len: usize) -> Vec<u8> {
    let mut rng: Rng = Rng::with_seed(seed);
    let mut bytes: Vec<u8> = Vec::new();
    while bytes.len() < len {
        match rng.usize(..16) {
            0 => bytes.push(CODE_BYTES[rng.usize(..CODE_BYTES.len())]),
            1 => bytes.extend(calls(rng.u64(..), 13)),
            2 => bytes.extend_from_within(bytes.len().saturating_sub(rng.usize(..80))..),
            _ => bytes.extend(WORDS[rng.usize(..WORDS.len())]),
        }
    }
    bytes.truncate(len);
    bytes
}

/// Up to `longest` bytes of some kind, after up to seven filters with any parameters.
pub fn any_text(rng: &mut Rng, longest: usize) -> Text {
    let (seed, most): (u64, usize) = (rng.u64(..), longest >> rng.u32(..6));
    let len: usize = rng.usize(1..=most);
    let mut text: Text = Text::new(&match rng.usize(..9) {
        6 => common::structured::journal(seed, len),
        7 => common::structured::arm64(seed, len),
        8 => common::structured::utf16("a naïve €; ".repeat(len / 20).as_bytes()),
        0 => stretches(seed, 256, len),
        1 => common::every_kind(seed, len)[rng.usize(1..6)].1.clone(),
        _ => medley(seed, len),
    });
    for _ in 0..[0, 1, 1, 1, 2, 2, 3, 7][rng.usize(..8)] {
        let size: u8 = 1 << rng.u8(..3);
        let row: usize = [0, 1, rng.usize(..40), 65_536][rng.usize(..4)];
        text = match rng.usize(..11) {
            7 => text.samples_variant(size, rng.u8(..size), rng.u8(1..4), row, rng.u8(..4)),
            8 => text.arm64_branches([0, 4095, rng.usize(..4096)][rng.usize(..3)]),
            9 => text.utf16(rng.u8(..2)),
            10 => text.echoes(CODE_BYTES[rng.usize(..CODE_BYTES.len())]),
            0 => text.x86_calls(),
            1 => text.samples(size, rng.u8(..size), [1, 2, 3, 255][rng.usize(..4)], row),
            2 => text.columns([2, 3, rng.u8(2..), 255][rng.usize(..4)]),
            3 | 4 => text.words(&CODE_BYTES, rng.usize(..4), &WORDS),
            _ => text.repeats(CODE_BYTES[rng.usize(..CODE_BYTES.len())], rng.u8(8..20)),
        };
    }
    text
}

/// What a filter with side streams makes of about 1,000 bytes that suit it.
pub fn any_streams(rng: &mut Rng) -> Streams {
    let seed = rng.u64(..);
    let streams = match rng.usize(..8) {
        0 => Streams::wrap(&common::structured::genomes(seed, 200, 700), 60, false),
        1 => Streams::wrap(&b"ab\r\ncd\r\nef\n".repeat(rng.usize(1..9)), 2, rng.bool()),
        2 => {
            Streams::patches(&[common::records(seed, 300), common::records(seed + 1, 300)].concat())
        }
        3 => Streams::planes(&medley(seed, rng.usize(1..300)), rng.u8(2..=16)),
        4 => {
            let (size, values) = (4 << rng.u8(..2), common::random(seed, 8 << rng.u8(..9)));
            let array = [&values.repeat(4)[..], &values[..rng.usize(..8)]].concat();
            Streams::ranks(&array, size, rng.u8(..size), rng.u8(..4))
        }
        5 => {
            let reads = common::structured::reads(seed, rng.usize(1..40), rng.usize(500..1000));
            let (bare, twin) = [(0, 0), (2, 2), (1, 3), (3, 1)][rng.usize(..4)];
            Streams::lines(&reads[rng.usize(..50)..], [4, b'@', bare, twin])
        }
        _ => Some(splits::any_fields(rng)),
    };
    streams
        .filter(|it| it.streams.concat().len() <= it.input.len())
        .unwrap_or_else(|| any_streams(rng))
}

//! Seeded data and small helpers, shared by every test binary: `#[path = "../common/mod.rs"] mod common;`.

// Each binary uses its own part of this.
#![allow(dead_code)]

pub mod bounded;
pub mod filters;
pub mod structured;
pub mod tars;

use std::io::{self, Read, Write};
use std::path::PathBuf;

use bwz::{Decoder, Encoder, Error, Loss, Options};
use fastrand::Rng;

/// The smallest block size that a user may choose.
pub const BLOCK: usize = 64 << 10;

/// Bytes that no compressor can shrink.
pub fn random(seed: u64, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

/// Lines of made-up words, a few of them frequent and most rare, as in prose.
pub fn text(seed: u64, len: usize) -> Vec<u8> {
    const LETTERS: &[u8] = b"eeeetttaaooiinnsshhrrdlcumwfgypbvk";
    let mut rng = Rng::with_seed(seed);
    let words: Vec<Vec<u8>> = (0..2000)
        .map(|_| (0..rng.usize(1..10)).map(|_| LETTERS[rng.usize(..LETTERS.len())]).collect())
        .collect();
    let mut bytes = Vec::with_capacity(len + 16);
    while bytes.len() < len {
        let rarest = words.len() >> rng.usize(..9);
        bytes.extend(&words[rng.usize(..rarest)]);
        bytes.extend(match rng.usize(..24) {
            0 => &b".\n"[..],
            1 => b"\n",
            2 => b", ",
            _ => b" ",
        });
    }
    bytes.truncate(len);
    bytes
}

/// Fixed-width binary records with slowly changing fields, as in a table or a sampled signal.
pub fn records(seed: u64, len: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(seed);
    let mut sample = 0i16;
    (0u32..)
        .flat_map(|number| {
            sample = sample.wrapping_add(rng.i16(-40..=40));
            [&number.to_le_bytes()[..], &sample.to_le_bytes(), &[rng.u8(..4), 0]].concat()
        })
        .take(len)
        .collect()
}

/// One random pattern of `period` bytes, over and over.
pub fn periodic(seed: u64, period: usize, len: usize) -> Vec<u8> {
    random(seed, period).into_iter().cycle().take(len).collect()
}

/// So many versions of a text of about `len` bytes, each with a few edits to the one before.
pub fn versions(seed: u64, len: usize, count: usize) -> Vec<Vec<u8>> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let edited = |last: &Vec<u8>| {
        let mut next = last.clone();
        for _ in 0..3 {
            let at = rng.usize(..next.len() - 8);
            next.splice(at..at + 8, text(rng.u64(..), rng.usize(8..len / 8)));
        }
        Some(next)
    };
    std::iter::successors(Some(text(seed, len)), edited).take(count).collect()
}

/// The Fibonacci word `abaababa...`: never periodic, yet full of long repeats.
pub fn fibonacci(len: usize) -> Vec<u8> {
    let (mut word, mut previous_len) = (b"ab".to_vec(), 1);
    while word.len() < len {
        let current_len = word.len();
        word.extend_from_within(..previous_len);
        previous_len = current_len;
    }
    word.truncate(len);
    word
}

/// One sample of `len` bytes of every kind, by name.
pub fn every_kind(seed: u64, len: usize) -> [(&'static str, Vec<u8>); 6] {
    [
        ("text", text(seed, len)),
        ("records", records(seed, len)),
        ("random", random(seed, len)),
        ("zeros", vec![0; len]),
        ("periodic", periodic(seed, 7, len)),
        ("fibonacci", fibonacci(len)),
    ]
}

/// The files of the Calgary corpus, for tests marked `#[ignore = "needs the Calgary corpus"]`.
pub fn calgary() -> Vec<PathBuf> {
    let corpus = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("corpus");
    let checksums = std::fs::read_to_string(corpus.join("calgary.sha256")).unwrap();
    let names = checksums.lines().filter_map(|line| line.split_whitespace().nth(1));
    let files: Vec<PathBuf> = names.map(|name| corpus.join("calgary").join(name)).collect();
    assert!(files.len() == 18 && files.iter().all(|file| file.is_file()), "run corpus/fetch first");
    files
}

/// An archive with one block for each piece, however short.
pub fn in_blocks<'a>(pieces: impl IntoIterator<Item = &'a [u8]>, options: &Options) -> Vec<u8> {
    let mut encoder = Encoder::new(Vec::new(), options).unwrap();
    for piece in pieces {
        encoder.write_all(piece).unwrap();
        encoder.flush().unwrap();
    }
    encoder.finish().unwrap()
}

/// All that a decoder gives, and how it ends.
pub fn decode(archive: impl Read, threads: usize) -> (Vec<u8>, Result<(), Error>) {
    let mut given = Vec::new();
    let mut decoder = Decoder::with_options(archive, &Options::new().threads(threads));
    let ending = decoder.read_to_end(&mut given).map(drop).map_err(Error::from);
    (given, ending)
}

/// Says that a test lacks an outside program. With `BWZ_NO_SKIPS` set, that fails it.
pub fn skip(reason: &str) {
    assert!(std::env::var_os("BWZ_NO_SKIPS").is_none(), "{reason}");
    // Straight to the stream, which the harness does not capture.
    io::stderr().write_all(format!("a test is skipped, since {reason}\n").as_bytes()).unwrap();
}

/// A reader that gives one byte at a time, and is interrupted before each.
pub struct Trickle<'a> {
    bytes: &'a [u8],
    interrupted: bool,
}

impl<'a> Trickle<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, interrupted: false }
    }
}

impl Read for Trickle<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.interrupted = !self.interrupted;
        if self.interrupted {
            return Err(io::ErrorKind::Interrupted.into());
        }
        (&mut self.bytes).take(1).read(out)
    }
}

/// Recovers `damaged` into `out`, and returns the losses.
pub fn recover(
    damaged: impl Read,
    out: impl Write,
    pad: bool,
    options: &Options,
) -> Result<Vec<Loss>, Error> {
    let mut losses = Vec::new();
    bwz::recover(damaged, out, &options.clone().pad_losses(pad), |loss| losses.push(loss))?;
    Ok(losses)
}

//! Every method that can be raced, by name.

use std::fmt;
use std::str::FromStr;

use super::block_sorting::Pipeline;
use super::effros::Code;
use super::lzw::{Lzw, Policy};
use super::sequitur::{self, Variant};
use super::sorts::Sort;
use super::{MAX_INPUT, production};
use crate::base::{Result, varint};
use crate::block::{self, Level};
use crate::format::Format;
use crate::stream::Options;

/// A way from bytes to fewer bytes and back.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    /// The coder of 1994, after any sort.
    Bw94(Sort),
    Bw0,
    Bw0Rl,
    Effros(Code),
    Lzw(Policy),
    Sequitur(Variant),
    /// A `.Z` file.
    Compress,
    /// A `.bwz` file.
    Bwz(Level),
}

/// The published methods, with typical values for those that take a number.
const PUBLISHED: [(&str, Method); 21] = [
    ("bw94", Method::Bw94(Sort::Cyclic)),
    ("bounded:4", Method::Bw94(Sort::Bounded(4))),
    ("reversed", Method::Bw94(Sort::Reversed)),
    ("reflected", Method::Bw94(Sort::Reflected)),
    ("reordered", Method::Bw94(Sort::Reordered)),
    ("unified", Method::Bw94(Sort::Unified)),
    ("bw0", Method::Bw0),
    ("bw0-rl", Method::Bw0Rl),
    ("elias", Method::Effros(Code::Elias)),
    ("kt-order:1", Method::Effros(Code::KnownOrder(1))),
    ("kt-order:2", Method::Effros(Code::KnownOrder(2))),
    ("kt-window", Method::Effros(Code::Window)),
    ("kt-sliding", Method::Effros(Code::Sliding)),
    ("kt-switching", Method::Effros(Code::Switching)),
    ("lzw-freeze", Method::Lzw(Policy::Freeze)),
    ("lzw-reset", Method::Lzw(Policy::Reset)),
    ("lzw-grow", Method::Lzw(Policy::Grow)),
    ("lzw-lru", Method::Lzw(Policy::Lru)),
    ("compress", Method::Compress),
    ("sequitur", Method::Sequitur(Variant::Plain)),
    ("sequitur-ky", Method::Sequitur(Variant::KiefferYang)),
];

impl Method {
    /// The names, for `--help`.
    pub const HELP: &str = "\
bw94          cyclic BWT, move-to-front, zero runs, Huffman
bounded:K     bw94, sorting by K bytes only
reversed      bw94, sorting by the preceding bytes
reflected     bw94 with Kabiri's method A
reordered     bw94 with Kabiri's method B
unified       bw94, sorting with case ignored
bw0           BWT, move-to-front, arithmetic coding
bw0-rl        bw0 with zero runs
elias         reversed BWT, Elias's interval code
kt-order:L    reversed BWT, KT for each context of L bytes
kt-window     reversed BWT, KT in fixed windows
kt-sliding    reversed BWT, KT in a sliding window
kt-switching  reversed BWT, KT weighted over change points
lzw-freeze    LZW that keeps a full dictionary
lzw-reset     LZW that empties it
lzw-grow      LZW that doubles it
lzw-lru       LZW that drops its least recently used phrase
compress      LZW as a .Z file
sequitur      Sequitur's grammar, in the basic code
sequitur-ky   Sequitur with Kieffer and Yang's reduction
bwz-N         this program's level N";

    /// What is raced when no method is named: all published ones, and some of our levels.
    pub fn all() -> impl Iterator<Item = Self> {
        PUBLISHED.into_iter().map(|(_, method)| method).chain(Self::levels().map(Self::Bwz))
    }

    /// Our fastest level, the default, and two stronger ones.
    pub fn levels() -> impl Iterator<Item = Level> {
        [1, 5, 7, 9].into_iter().filter_map(Level::new)
    }

    /// A generous estimate of the memory that a [`Trial`](super::Trial) on `len` bytes takes.
    pub fn memory(self, len: usize) -> usize {
        let per_byte = match self {
            Self::Bwz(level) => {
                return 8 * len + block::scratch_memory(len.min(level.block_size()));
            }
            Self::Sequitur(_) => 48,
            Self::Bw94(Sort::Bounded(_))
            | Self::Effros(Code::KnownOrder(_))
            | Self::Lzw(Policy::Grow) => 36,
            _ => 18,
        };
        per_byte * len + (2 << 20)
    }

    /// All that [`Self::decode`] needs to restore `text`, which has at most [`MAX_INPUT`] bytes.
    pub fn encode(self, text: &[u8]) -> Result<Vec<u8>> {
        assert!(text.len() <= MAX_INPUT);
        let mut out: Vec<u8> = Vec::new();
        varint::write(&mut out, text.len() as u64);
        match self {
            Self::Compress => return production::compress(text, Options::new().format(Format::Z)),
            Self::Bwz(level) => {
                return production::compress(text, Options::new().level(level.number()));
            }
            _ if text.is_empty() => {}
            Self::Bw94(sort) => Pipeline::bw94(sort).encode(text, &mut out)?,
            Self::Bw0 => Pipeline::BW0.encode(text, &mut out)?,
            Self::Bw0Rl => Pipeline::BW0_RL.encode(text, &mut out)?,
            Self::Effros(code) => code.encode(text, &mut out)?,
            Self::Lzw(policy) => Lzw::for_bytes(policy).encode(text, &mut out),
            Self::Sequitur(variant) => sequitur::encode(text, variant, &mut out),
        }
        Ok(out)
    }

    /// The text that `stored` stands for.
    pub fn decode(self, mut stored: &[u8]) -> Result<Vec<u8>> {
        let len = match self {
            Self::Compress | Self::Bwz(_) => return production::decompress(stored),
            _ => varint::read_up_to(&mut stored, MAX_INPUT)?,
        };
        match self {
            _ if len == 0 => Ok(Vec::new()),
            Self::Bw94(sort) => Pipeline::bw94(sort).decode(stored, len),
            Self::Bw0 => Pipeline::BW0.decode(stored, len),
            Self::Bw0Rl => Pipeline::BW0_RL.decode(stored, len),
            Self::Effros(code) => code.decode(stored, len),
            Self::Lzw(policy) => Lzw::for_bytes(policy).decode(stored, len),
            Self::Sequitur(_) => sequitur::decode(stored, len),
            Self::Compress | Self::Bwz(_) => unreachable!("they have headers of their own"),
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::Bw94(Sort::Bounded(depth)) => write!(formatter, "bounded:{depth}"),
            Self::Effros(Code::KnownOrder(order)) => write!(formatter, "kt-order:{order}"),
            Self::Bwz(level) => write!(formatter, "bwz-{}", level.number()),
            method => {
                let named = PUBLISHED.iter().find(|(_, other)| *other == method);
                formatter.write_str(named.expect("all others are listed").0)
            }
        }
    }
}

/// Why a name stands for no method.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum BadName {
    #[error("{0} takes a number of bytes, as in {0}:3")]
    NeedsNumber(&'static str),
    #[error("no such method; the methods are\n{}", Method::HELP)]
    Unknown,
}

impl FromStr for Method {
    type Err = BadName;

    fn from_str(name: &str) -> Result<Self, BadName> {
        let (family, number) = name.split_once(':').unwrap_or((name, ""));
        let number =
            |family: &'static str| number.parse().map_err(|_| BadName::NeedsNumber(family));
        match family {
            "bounded" => Ok(Self::Bw94(Sort::Bounded(number("bounded")?))),
            "kt-order" => Ok(Self::Effros(Code::KnownOrder(number("kt-order")?))),
            _ => Self::all()
                .chain((1..=9).filter_map(Level::new).map(Self::Bwz))
                .find(|method| method.to_string() == name)
                .ok_or(BadName::Unknown),
        }
    }
}

//! What must hold for any input to each parser and decoder, and seeds to start from.
//!
//! The mutation tests and the fuzzer in `fuzz/` run these same checks. A check panics where a
//! promise is broken. Whoever forges a file can forge its checksums, so a check either works below
//! them or makes them right.

pub mod bwz_block;
pub mod bz2;
pub mod coders;
pub mod container;
pub mod filters;
pub mod forward_sorts;
pub mod heap;
pub mod list;
pub mod long;
pub mod members;
pub mod parity;
pub mod round_trip;
pub mod runs;
pub mod script;
pub mod search;
pub mod search_index;
pub mod sorts;
pub mod z;

use std::io::{self, Read, Write};

use bwz::unstable::base::{Fault, varint};
use bwz::unstable::sort::Workspace;
use bwz::{Decoder, Error, Options};

use crate::common;

/// One thing to attack.
pub struct Target {
    /// Inputs that `check` accepts, and that reach every part of the code between them.
    pub seeds: fn() -> Vec<Vec<u8>>,
    pub check: fn(&[u8]) -> Verdict,
}

/// Whether the input was decoded. Either answer is fine.
pub type Verdict = Result<(), Refused>;

#[derive(Debug)]
pub struct Refused;

impl From<Fault> for Refused {
    fn from(_: Fault) -> Self {
        Self
    }
}

impl From<Error> for Refused {
    fn from(_: Error) -> Self {
        Self
    }
}

/// The longest output worth a check's time. It is past the lengths at which a column is coded in
/// parts, the bounded sort ends, and a `.bz2` block is given in portions.
const MAX_OUTPUT: usize = 2 << 20;

/// Short inputs of every kind, none empty.
fn samples() -> Vec<Vec<u8>> {
    let kinds = [40, 700].into_iter().flat_map(|len| common::every_kind(1, len));
    kinds.map(|(_, bytes)| bytes).chain([b"a".to_vec(), b"baNAna".to_vec()]).collect()
}

/// An input that begins with these `numbers`, as varints.
pub fn input_of(numbers: &[usize], rest: &[u8]) -> Vec<u8> {
    let mut input = Vec::new();
    numbers.iter().for_each(|&number| varint::write(&mut input, number as u64));
    [&input, rest].concat()
}

/// A workspace that an earlier block has left full of its data.
fn used_workspace(len: usize) -> Workspace {
    let mut workspace = Workspace::default();
    workspace.lend::<u32>(len).unwrap().fill(0xa5a5_a5a5);
    workspace
}

/// The caller's thread, whose memory [`heap`] counts, and no room for a block that would be slow.
fn options() -> Options {
    Options::new().threads(1).memory_limit(MEMORY_LIMIT as u64)
}

const MEMORY_LIMIT: usize = 25 << 20;

/// Takes [`MAX_OUTPUT`] bytes, and then fails like a full disk.
struct Output(Vec<u8>);

impl Output {
    fn new() -> Self {
        Self(Vec::new())
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let len = bytes.len().min(MAX_OUTPUT - self.0.len());
        heap::uncounted(|| self.0.write(&bytes[..len]))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// What `reader` gives, and how it ends: with [`Error::Io`] if it gives too much.
fn drain(mut reader: impl Read) -> (Vec<u8>, Result<(), Error>) {
    let mut output = Output::new();
    let ending = heap::within(MEMORY_LIMIT, || io::copy(&mut reader, &mut output));
    (output.0, ending.map(drop).map_err(Error::from))
}

/// What an archive gives from the front, and how it ends.
fn decode(archive: impl Read) -> (Vec<u8>, Result<(), Error>) {
    drain(Decoder::with_options(archive, &options()))
}

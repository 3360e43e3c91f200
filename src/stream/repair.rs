//! Restores a damaged archive's own bytes from its parity.

use std::collections::VecDeque;
use std::io::{self, Read, Write};

use super::mend::{Mender, Tally};
use super::{Decode, Options, bwz};
use crate::format::bwz::Walker;
use crate::format::{self, Error, Format, Result, Source};

/// What [`repair`] has done.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Repair {
    /// About how many bytes of the archive were rebuilt. It is 0 only if the archive was whole.
    pub mended: u64,
}

/// Reads a `.bwz` archive that may be damaged, and writes it as it was made, parity included.
///
/// The archive needs [parity](Options::parity), unless it is whole. Every block is decoded as a check, and
/// no byte is written before that has passed. After an error, what was written is only the archive's start.
///
/// ```
/// let options = bwz::Options::new().parity(5);
/// let archive = bwz::compress(b"banana", &options)?;
/// let (damaged, mut repaired) = (&archive[100..], Vec::new());
/// assert!(bwz::repair(damaged, &mut repaired, &options)?.mended > 0);
/// assert_eq!(repaired, archive);
/// # Ok::<(), bwz::Error>(())
/// ```
pub fn repair(archive: impl Read, mut out: impl Write, options: &Options) -> Result<Repair> {
    let mut archive = Source::new(archive);
    if let Ok(Format::Bz2 | Format::Z) = format::detect(&mut archive) {
        return Err(Error::InvalidOptions {
            reason: "only the .bwz format has parity to repair with",
        });
    }
    let mut archive = Fingerprinted { bytes: archive, print: Fingerprint::default() };
    let mut mender = Mender::new(&mut archive, options.memory_limit);
    match pass_on_checked(&mut mender, &mut out, options) {
        Ok(print) => {
            let mended = mender.tally.mended;
            out.flush()?;
            // Damage to the last few bytes of a parity stream is in no shard and no frame.
            Ok(Repair { mended: mended.max((print.value() != archive.print.value()).into()) })
        }
        Err(
            error @ (Error::Damaged { .. } | Error::Truncated { .. } | Error::NotAnArchive { .. }),
        ) => {
            io::copy(&mut mender, &mut io::sink())?;
            Err(match mender.tally {
                Tally { needed: Some(needed), .. } => {
                    Error::MemoryLimit { needed, limit: options.memory_limit }
                }
                Tally { beyond_repair: Some((damaged, parity)), .. } => {
                    Error::Unrepairable { damaged, parity }
                }
                _ => error,
            })
        }
        Err(error) => Err(error),
    }
}

/// Whether every frame of a `.bwz` file passes its checks. It decodes nothing, and so is quick.
pub fn has_sound_frames(archive: impl Read) -> bool {
    let (mut input, mut walker, mut body) = (Source::new(archive), Walker::default(), Vec::new());
    let mut check = || -> Result<()> {
        while let Some(frame) = walker.next_block(&mut input)? {
            frame.read_body(&mut input, &mut body).and_then(|()| frame.open(&mut body))?;
        }
        Ok(())
    };
    check().is_ok()
}

/// Decodes `archive`, and writes its bytes to `out` as they pass.
fn pass_on_checked(
    archive: &mut dyn Read,
    out: &mut dyn Write,
    options: &Options,
) -> Result<Fingerprint> {
    let bytes = Fingerprinted { bytes: archive, print: Fingerprint::default() };
    let mut input =
        Source::new(Recorded { bytes, held: VecDeque::new(), limit: options.memory_limit });
    let (mut decoder, mut block, mut written) = (bwz::Decoder::new(options), Vec::new(), 0);
    while decoder.next_block(&mut input, &mut block)? {
        let passed = decoder.bits().map_or(written, |bits| bits.end / 8);
        io::copy(&mut (&mut input.get_mut().held).take(passed - written), out)?;
        written = passed;
    }
    let mut rest = input.into_inner();
    io::copy(&mut rest.held, out)?;
    Ok(rest.bytes.print)
}

/// Keeps a copy of what is read, up to `limit` bytes.
struct Recorded<R> {
    bytes: R,
    held: VecDeque<u8>,
    limit: u64,
}

impl<R: Read> Read for Recorded<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.bytes.read(out)?;
        let needed = (self.held.len() + count) as u64;
        if needed > self.limit {
            return Err(Error::MemoryLimit { needed, limit: self.limit }.into());
        }
        self.held.try_reserve(count).map_err(|_| Error::OutOfMemory { needed })?;
        self.held.extend(&out[..count]);
        Ok(count)
    }
}

#[derive(Default)]
struct Fingerprint {
    len: u64,
    crc: crc32fast::Hasher,
}

impl Fingerprint {
    fn value(self) -> (u64, u32) {
        (self.len, self.crc.finalize())
    }
}

struct Fingerprinted<R> {
    bytes: R,
    print: Fingerprint,
}

impl<R: Read> Read for Fingerprinted<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.bytes.read(out)?;
        self.print.len += count as u64;
        self.print.crc.update(&out[..count]);
        Ok(count)
    }
}

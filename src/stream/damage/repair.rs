//! Restores a damaged archive's own bytes from its parity.

use std::collections::VecDeque;
use std::io::{self, Read, Write};

use super::mend::{Account, Mender, Remnants};
use crate::format::bwz::{BlockFrame, Walker};
use crate::format::{self, Error, Format, Result, Source};
use crate::stream::Options;
use crate::stream::bwz::{BlockDecoder, Decoded, FrameSource};

/// Checking pauses after so many bytes, so that they can be written.
const STRIDE: u64 = 16 << 20;

/// What [`repair`] has done.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Repair {
    /// About how many bytes of the archive were rebuilt. It is 0 only if the archive was whole.
    pub mended: u64,
}

/// Reads a `.bwz` archive that may be damaged, and writes it as it was made, parity included.
///
/// The archive needs [parity](Options::parity), unless it is whole. Every frame is checked, and every block
/// is decoded unless the parity shows it to be untouched. No byte is written before that has passed. After
/// an error, what was written is only the archive's start. The exception is [`Error::Unexplained`], which
/// comes once all else has been written.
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
    let mut mender = Mender::new(archive, Remnants::Drop, options.memory_limit);
    match pass_on_checked(&mut mender, &mut out, options) {
        Ok(()) => {
            out.flush()?;
            match mender.ledger.account {
                Account { unexplained: Some((len, position)), .. } => {
                    Err(Error::Unexplained { position, len })
                }
                Account { mended, .. } => Ok(Repair { mended }),
            }
        }
        Err(error) if error.is_damage() => {
            io::copy(&mut mender, &mut io::sink())?;
            Err(match mender.ledger.account {
                Account { needed: Some(needed), .. } => {
                    Error::MemoryLimit { needed, limit: options.memory_limit }
                }
                Account { beyond_repair: Some((damaged, parity)), .. } => {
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

/// Checks what `mender` gives, and writes it to `out` as it passes.
fn pass_on_checked<R: Read>(
    mender: &mut Mender<R>,
    out: &mut dyn Write,
    options: &Options,
) -> Result<()> {
    let input =
        Source::new(Recorded { bytes: mender, held: VecDeque::new(), limit: options.memory_limit });
    let stride = STRIDE.min(options.memory_limit / 4).max(1);
    let mut suspects = Suspects {
        input,
        walker: options.walker(),
        stride,
        checked: 0,
        written: 0,
        is_over: false,
        is_suspect: false,
    };
    let (mut decoder, mut block) = (BlockDecoder::new(options), Vec::new());
    loop {
        let passed = match decoder.next(&mut suspects, &mut block)? {
            Some(Decoded { frame, outcome }) => outcome.map(|()| frame.end())?,
            None if suspects.is_over => break,
            None => suspects.checked,
        };
        let held = &mut suspects.input.get_mut().held;
        io::copy(&mut held.take(passed - suspects.written), out)?;
        suspects.written = passed;
    }
    io::copy(&mut suspects.input.into_inner().held, out)?;
    Ok(())
}

/// Supplies the blocks that need decoding, and checks the frames of the others.
struct Suspects<'a, R> {
    input: Source<Recorded<&'a mut Mender<R>>>,
    walker: Walker,
    stride: u64,
    /// Where the last block ends that was checked or supplied, and the last that was written.
    checked: u64,
    written: u64,
    /// Whether the file has ended. Until then, the source only pauses.
    is_over: bool,
    /// Whether the latest block is to be decoded.
    is_suspect: bool,
}

impl<R: Read> FrameSource for Suspects<'_, R> {
    fn next_frame(&mut self) -> Result<Option<BlockFrame>> {
        if self.is_over || self.checked - self.written >= self.stride {
            return Ok(None);
        }
        let frame = self.walker.next_block(&mut self.input)?;
        // What follows an unfinished archive is no part of a whole file.
        self.walker.check_finished()?;
        self.checked = frame.map_or(self.checked, |frame| frame.end());
        self.is_over = frame.is_none();
        Ok(frame)
    }

    fn is_wanted(&mut self, frame: &BlockFrame) -> bool {
        self.is_suspect =
            !self.input.get_mut().bytes.ledger.is_untouched(frame.position..frame.end());
        self.is_suspect
    }

    fn read_body(&mut self, frame: &BlockFrame, body: &mut Vec<u8>) -> Result<bool> {
        let is_whole = self.walker.read_body(frame, &mut self.input, body)?;
        if is_whole && !self.is_suspect {
            frame.check_stored(body)?;
        }
        Ok(is_whole)
    }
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

//! Takes the layers of compression off an input, in whatever order they come.
//!
//! A layer is told by its first bytes. The name of the input loses a suffix with each one, so
//! `a.br.bwz` holds `a.br`. What a name calls compressed must be so, lest damage pass for plain text.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::{Binary, Failure, Halt, Query, Tail};
use crate::format::bwz::{BlockFrame, STREAM_HEADER};
use crate::format::{self, AnySource, Error, Format, Source, foreign, tar};
use crate::stream::{self, Decoder, Options};

/// The most layers that are taken off one input. A file can unpack to itself.
pub const MAX_LAYERS: usize = 4;
/// So many bytes are awaited to tell a layer by. A block's index holds as many of its first bytes.
pub const START_LEN: usize = 32;

/// A way to read the format of another compressor.
pub trait Unpacker {
    /// Gives what `input` stands for, in no more than `memory_limit` bytes where that can be set.
    fn start<'a>(&'a self, input: &'a mut dyn Read, memory_limit: u64) -> Box<dyn Unpacked + 'a>;
}

/// The original of a foreign format. Reading it may stall.
pub trait Unpacked: Read {
    /// Once all has been read: whether other bytes followed the compressed data.
    fn has_tail(&self) -> bool;
}

/// Takes what lies under the layers. Its methods return what was left unread after a layer.
pub trait Contents: Sized {
    /// Reads `source`, which is not compressed, and lies under so many `layers`.
    fn plain(&mut self, source: &mut AnySource, layers: usize) -> Result<Option<Tail>, Halt>;

    /// Reads the `.bwz` archive `source`, whose original has the `inner` layers.
    fn bwz(&mut self, source: &mut AnySource, inner: Layers) -> Result<Option<Tail>, Halt> {
        inner.decode(source, self)
    }
}

/// The layers that some data may still have.
pub struct Layers<'a> {
    /// The name of the input, less the suffixes of the layers that are off.
    name: PathBuf,
    /// How many layers are off.
    pub depth: usize,
    pub query: &'a Query,
    pub options: &'a Options,
}

enum Layer {
    Own(Format),
    Foreign(&'static str, &'static dyn Unpacker),
}

impl<'a> Layers<'a> {
    /// The layers of the input of this `name`, which may be empty.
    pub fn of(name: &Path, query: &'a Query, options: &'a Options) -> Self {
        Self { name: name.into(), depth: 0, query, options }
    }

    /// Whether the name says that there may be a layer.
    pub fn are_named(&self) -> bool {
        self.inner_name().is_some()
    }

    /// Whether data that begins with `start` is searched as it is.
    pub fn are_absent(&self, start: &[u8]) -> bool {
        matches!(self.outermost(start), Ok(None))
    }

    /// Takes all layers off `source`, and has `contents` read the rest.
    pub fn peel(
        &self,
        mut source: &mut AnySource,
        contents: &mut impl Contents,
    ) -> Result<Option<Tail>, Halt> {
        let awaited = await_start(source);
        let start = source.peek(0).map_err(Error::from)?;
        if let Err(damage) = awaited {
            if !start.contains(&b'\n') || !self.are_absent(start) {
                return Err(damage.into());
            }
            // The lines before the damage are still searched.
            let intact = start.chain(Failing(Some(damage)));
            return contents.plain(&mut Source::new(intact), self.depth);
        }
        let Some(layer) = self.outermost(start)? else {
            return contents.plain(source, self.depth);
        };
        if self.depth == MAX_LAYERS {
            return Err(Failure::TooManyLayers.into());
        }
        let name = self.inner_name().unwrap_or_else(|| self.name.clone());
        let inner = Self { name, depth: self.depth + 1, ..*self };
        match layer {
            Layer::Own(Format::Bwz) => contents.bwz(source, inner),
            Layer::Own(_) => inner.decode(source, contents),
            Layer::Foreign(format, unpacker) => {
                let mut unpacked = unpacker.start(&mut source, self.options.memory_limit);
                let tail = inner.peel(&mut Source::new(&mut unpacked), contents)?;
                Ok(tail.or(unpacked.has_tail().then_some(Tail::After(format))))
            }
        }
    }

    /// Decodes all of `archive`, and takes these layers off its original.
    pub fn decode(
        &self,
        archive: &mut AnySource,
        contents: &mut impl Contents,
    ) -> Result<Option<Tail>, Halt> {
        let mut decoder = Decoder::with_options(archive, self.options);
        let tail = self.peel(&mut Source::new(&mut decoder), contents)?;
        // A position within another layer would tell a user nothing.
        let own = |position| if self.depth == 1 { Tail::At(position) } else { Tail::After("bz2") };
        Ok(tail.or(decoder.ignored_tail().map(own)))
    }

    fn inner_name(&self) -> Option<PathBuf> {
        (self.query.original_name)(&self.name).or_else(|| foreign::original_name(&self.name))
    }

    /// The layer that begins with `start`; `None` if the bytes are searched as they are.
    fn outermost(&self, start: &[u8]) -> Result<Option<Layer>, Failure> {
        // A tar begins with a name, and a name may look like a magic number.
        let detected = (!tar::is_header(start)).then(|| format::detect(&mut Source::new(start)));
        let by_magic = match detected {
            Some(Ok(format)) => return Ok(Some(Layer::Own(format))),
            Some(Err(Error::NotAnArchive { looks_like })) => looks_like,
            _ => None,
        };
        if let Some(format) = by_magic.or_else(|| foreign::by_suffix(&self.name, start)) {
            return match (self.query.unpacker)(format) {
                Some(unpacker) => Ok(Some(Layer::Foreign(format, unpacker))),
                None if self.skips(format) => Ok(None),
                None => Err(Error::NotAnArchive { looks_like: Some(format) }.into()),
            };
        }
        match foreign::promised_by(&self.name) {
            Some(format) if self.skips(format) => Ok(None),
            Some(format) => Err(Failure::NoMagic { format }),
            None if (self.query.original_name)(&self.name).is_some() => {
                Err(Error::NotAnArchive { looks_like: None }.into())
            }
            None if has_lost_its_magic(start) => {
                Err(Error::Damaged { position: 0, reason: "the magic number is wrong" }.into())
            }
            None => Ok(None),
        }
    }

    /// Whether a file in this foreign `format` is just a binary file, of which none is wanted.
    fn skips(&self, format: &str) -> bool {
        self.query.binary == Binary::Skip && (self.query.unpacker)(format).is_none()
    }
}

/// Whether `start` will do to tell a layer by, where more may be long in coming: it has the length
/// of any magic number, or a line that must not wait.
pub fn is_telling(start: &[u8]) -> bool {
    start.len() >= STREAM_HEADER.len() || start.contains(&b'\n')
}

fn await_start(source: &mut AnySource) -> Result<(), Error> {
    stream::retrying(|| match source.peek(START_LEN).map(drop).map_err(Error::from) {
        Err(stall) if stall.is_stall() && is_telling(source.peek(0)?) => Ok(()),
        peeked => peeked,
    })
}

/// Whether `start` goes on as an archive does, though it does not begin as one.
fn has_lost_its_magic(start: &[u8]) -> bool {
    const BZ2_BLOCK: &[u8] = b"1AY&SY";
    start.get(STREAM_HEADER.len()..).is_some_and(|rest| BlockFrame::parse(rest, 0).is_ok())
        || start.get(b"BZh9".len()..).is_some_and(|rest| rest.starts_with(BZ2_BLOCK))
}

/// A reader that has nothing to give but an error.
struct Failing(Option<Error>);

impl Read for Failing {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(self.0.take().map_or(io::ErrorKind::InvalidData.into(), io::Error::from))
    }
}

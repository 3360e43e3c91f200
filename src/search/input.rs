//! Tells what an input is, and has its text searched.

use std::fs::File;
use std::io::{BufRead, Read};

use super::scan::Scanner;
use super::sieve::{self, Archive};
use super::utf16::Transcoder;
use super::{Failure, Halt, Outcome, Query, Sink};
use crate::format::bwz::{BlockFrame, STREAM_HEADER};
use crate::format::{self, AnySource, Error, FileAt, Format, Result, Source, foreign};
use crate::stream::{self, Decoder, Options};

/// What is read at once from a plain file: little enough to stay in the cache until it is copied.
const FILE_READ_LEN: usize = 128 << 10;
/// The same for a stream: all that a feed reads ahead, so that several threads have work.
const STREAM_READ_LEN: usize = 1 << 20;

/// The most formats of other compressors that are taken off one input. A file can unpack to itself.
const MAX_NESTING: usize = 4;

/// What is searched: an archive in any format that bwz reads, or else plain text.
pub enum Haystack<'a> {
    /// A regular file, from its start. Parts of it may never be read.
    File(File),
    /// Anything else. Lines are given as soon as they have arrived.
    Stream(&'a mut dyn Read),
    /// A member of a tar, of about so many bytes.
    Member(&'a mut dyn Read, u64),
}

/// What the name of an input says of its content.
#[derive(Debug, Clone, Copy, Default)]
pub struct Label<'a> {
    /// Whether it names an archive that bwz reads, so that plain text is an error.
    pub is_archive: bool,
    /// Its suffix, which is all that tells some other formats.
    pub suffix: &'a str,
}

impl Label<'_> {
    /// The format of the input `source`; `None` for plain text.
    pub(super) fn format(self, source: &mut AnySource) -> Result<Option<Format>> {
        let start = source.peek(1)?;
        let foreign = foreign::by_suffix(self.suffix, start);
        if !self.is_archive && foreign.is_none() && is_short_line(start) {
            return Ok(None);
        }
        match format::detect(source) {
            Err(Error::NotAnArchive { looks_like: None }) if foreign.is_some() => {
                Err(Error::NotAnArchive { looks_like: foreign })
            }
            Err(Error::NotAnArchive { looks_like: None }) if !self.is_archive => {
                if has_lost_its_magic(source.peek(1)?) {
                    return Err(Error::Damaged {
                        position: 0,
                        reason: "the magic number is wrong",
                    });
                }
                Ok(None)
            }
            detected => detected.map(Some),
        }
    }
}

/// Gives `sink` the lines of `input` that `query` asks for, within the limits of `options`.
///
/// The lines before any damage are given first.
pub fn search(
    input: Haystack,
    label: Label,
    query: &Query,
    options: &Options,
    sink: &mut dyn Sink,
) -> Result<Outcome, Failure> {
    scan(query, options, sink, |text| {
        let mut reading = Reading { label, query, options, text, is_live: false, nesting: 0 };
        match input {
            Haystack::File(file) => {
                let file = FileAt::new(file);
                let mut source = Source::new(file.clone());
                reading.run(&mut source, Some(file), FILE_READ_LEN)
            }
            Haystack::Stream(stream) => {
                let mut source = Source::new(stream);
                source.widen(STREAM_READ_LEN);
                reading.is_live = true;
                reading.run(&mut source, None, FILE_READ_LEN)
            }
            Haystack::Member(data, len) => {
                reading.run(&mut Source::new(data), None, len.min(FILE_READ_LEN as u64) as usize)
            }
        }
    })
}

/// Searches the text that `read` writes, which returns where an ignored tail begins.
pub(super) fn scan(
    query: &Query,
    options: &Options,
    sink: &mut dyn Sink,
    read: impl FnOnce(&mut Transcoder) -> Result<Option<u64>, Halt>,
) -> Result<Outcome, Failure> {
    let mut text = Transcoder::new(Scanner::new(query, options, sink));
    let read = read(&mut text);
    let ended = match read {
        Ok(ignored_tail) => text.finish().map(|()| ignored_tail),
        Err(damage @ Halt::Failed(Failure::Input(_))) => text.scanner.flush().and(Err(damage)),
        Err(halt) => Err(halt),
    };
    match ended {
        Ok(ignored_tail) => Ok(Outcome { ignored_tail, ..text.scanner.outcome() }),
        Err(Halt::Enough) => Ok(text.scanner.outcome()),
        Err(Halt::Failed(failure)) => Err(failure),
    }
}

struct Reading<'a, 'b> {
    label: Label<'a>,
    query: &'a Query,
    options: &'a Options,
    text: &'a mut Transcoder<'b>,
    /// Whether lines are to be given as soon as they have arrived.
    is_live: bool,
    nesting: usize,
}

impl Reading<'_, '_> {
    /// Reads `source`, which is `file` if there is one, and plain text `step` bytes at a time.
    /// Returns where an ignored tail begins.
    fn run(
        &mut self,
        source: &mut AnySource,
        file: Option<FileAt>,
        step: usize,
    ) -> Result<Option<u64>, Halt> {
        let literals = self.query.pattern.literals().filter(|_| !self.query.invert);
        let format = match stream::patiently(|| self.label.format(source)) {
            Err(error @ Error::NotAnArchive { looks_like: Some(foreign) })
                if self.nesting < MAX_NESTING =>
            {
                let mut source = source;
                let unpacked = (self.query.unpack)(foreign, &mut source).ok_or(error)?;
                (self.label, self.nesting) = (Label::default(), self.nesting + 1);
                return self.run(&mut Source::new(unpacked), None, FILE_READ_LEN);
            }
            format => format?,
        };
        match (format, literals) {
            (None, _) => self.plain(source, step).map(|()| None),
            (Some(Format::Bwz), Some(literals)) => {
                let archive = match file {
                    Some(file) => Archive::file(file)?,
                    None => Archive::Stream(source),
                };
                let context = self.query.lines.unwrap_or_default();
                sieve::run(archive, 0..u64::MAX, literals, context, self.options, self.text)
                    .map(|()| None)
            }
            (Some(_), _) => self.decode(source),
        }
    }

    fn decode(&mut self, source: &mut AnySource) -> Result<Option<u64>, Halt> {
        let mut decoder = Decoder::with_options(source, self.options);
        while self.text.scanner.patiently(|| Ok(!decoder.fill_buf()?.is_empty()))? {
            self.text.write(stream::next_block(&mut decoder)?.unwrap_or_default())?;
            self.text.scanner.catch_up()?;
        }
        Ok(decoder.ignored_tail())
    }

    fn plain(&mut self, source: &mut AnySource, step: usize) -> Result<(), Halt> {
        source.widen(step);
        loop {
            let len = stream::patiently(|| Ok(source.peek(1)?.len()))?;
            if len == 0 {
                return Ok(());
            }
            self.text.write(source.peek(1).map_err(Error::from)?)?;
            source.consume(len);
            if self.is_live {
                self.text.scanner.flush()?;
            }
        }
    }
}

/// Whether `start` is a line of text, too short to tell a format by. The next may be long in coming.
fn is_short_line(start: &[u8]) -> bool {
    start.len() < STREAM_HEADER.len() && start.is_ascii() && start.ends_with(b"\n")
}

/// Whether `start` goes on as an archive does, though it does not begin as one.
fn has_lost_its_magic(start: &[u8]) -> bool {
    const BZ2_BLOCK: &[u8] = b"1AY&SY";
    start.get(STREAM_HEADER.len()..).is_some_and(|rest| BlockFrame::parse(rest, 0).is_ok())
        || start.get(b"BZh9".len()..).is_some_and(|rest| rest.starts_with(BZ2_BLOCK))
}

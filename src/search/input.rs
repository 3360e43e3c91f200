//! Has the text of an input searched, by its index where it has one.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::layers::{Contents, Layers};
use super::scan::Scanner;
use super::sieve::{self, Archive, Original};
use super::utf16::Transcoder;
use super::{Failure, Halt, Outcome, Query, Sink, Tail};
use crate::format::{AnySource, Error, FileAt, Source};
use crate::stream::{self, Options};

/// What is read at once from a plain file: little enough to stay in the cache until it is copied.
pub(super) const FILE_READ_LEN: usize = 128 << 10;
/// The same for a stream: all that a feed reads ahead, so that several threads have work.
const STREAM_READ_LEN: usize = 1 << 20;

/// What is searched: plain text, under any layers of compression.
pub enum Haystack<'a> {
    /// A regular file, from its start. Parts of it may never be read.
    File(File),
    /// Anything else. If it stalls, the lines that have arrived are given.
    Stream(&'a mut dyn Read),
    /// A member of a tar, of about so many bytes.
    Member(&'a mut dyn Read, u64),
}

/// Gives `sink` the lines of `input` that `query` asks for, within the limits of `options`. The
/// suffixes of its `name`, which may be empty, say what layers it must have.
///
/// The lines before any damage are given first.
pub fn search(
    input: Haystack,
    name: &Path,
    query: &Query,
    options: &Options,
    sink: &mut dyn Sink,
) -> Result<Outcome, Failure> {
    let layers = Layers::of(name, query, options);
    scan(query, options, sink, |text| {
        let mut reading = Reading::new(text);
        match input {
            Haystack::File(file) => {
                let file = FileAt::new(file);
                reading.file = Some(file.clone());
                layers.peel(&mut Source::new(file), &mut reading)
            }
            Haystack::Stream(stream) => {
                let mut source = Source::new(stream);
                source.widen(STREAM_READ_LEN);
                reading.is_live = true;
                layers.peel(&mut source, &mut reading)
            }
            Haystack::Member(data, len) => {
                reading.step = len.min(FILE_READ_LEN as u64) as usize;
                layers.peel(&mut Source::new(data), &mut reading)
            }
        }
    })
}

/// Searches the text that `read` writes, which returns what it has left unread.
pub(super) fn scan(
    query: &Query,
    options: &Options,
    sink: &mut dyn Sink,
    read: impl FnOnce(&mut Transcoder) -> Result<Option<Tail>, Halt>,
) -> Result<Outcome, Failure> {
    let mut text = Transcoder::new(Scanner::new(query, options, sink));
    let read = read(&mut text);
    let ended = match read {
        Ok(tail) => text.finish().map(|()| tail),
        Err(Halt::Failed(Failure::Input(Error::Unfinished { position, .. }))) => {
            text.finish().map(|()| Some(Tail::Unfinished(position)))
        }
        Err(damage @ Halt::Failed(Failure::Input(_))) => text.scanner.flush().and(Err(damage)),
        Err(halt) => Err(halt),
    };
    match ended {
        Ok(tail) => Ok(Outcome { tail, ..text.scanner.selector.outcome }),
        Err(Halt::Enough) => Ok(text.scanner.selector.outcome),
        Err(Halt::Failed(failure)) => Err(failure),
    }
}

/// Writes the contents of an input to its `text`.
pub(super) struct Reading<'a, 'b> {
    text: &'a mut Transcoder<'b>,
    /// The input, if it is a regular file.
    file: Option<FileAt>,
    /// What is read at once from an input without layers.
    step: usize,
    /// Whether lines are to be given as soon as they have arrived.
    is_live: bool,
}

impl<'a, 'b> Reading<'a, 'b> {
    pub(super) fn new(text: &'a mut Transcoder<'b>) -> Self {
        Self { text, file: None, step: FILE_READ_LEN, is_live: false }
    }
}

impl Contents for Reading<'_, '_> {
    fn plain(&mut self, source: &mut AnySource, layers: usize) -> Result<Option<Tail>, Halt> {
        source.widen(if layers == 0 { self.step } else { FILE_READ_LEN });
        loop {
            let ahead = || Ok(source.peek(1)?.len());
            let len = if self.is_live {
                self.text.scanner.retrying(ahead)?
            } else {
                stream::retrying(ahead)?
            };
            if len == 0 {
                return Ok(None);
            }
            self.text.write(source.peek(1).map_err(Error::from)?)?;
            source.consume(len);
            if self.is_live && layers == 0 {
                self.text.scanner.flush()?;
            }
        }
    }

    fn bwz(&mut self, source: &mut AnySource, inner: Layers) -> Result<Option<Tail>, Halt> {
        let Some(literals) = inner.query.literals().filter(|_| !inner.are_named()) else {
            return inner.decode(source, self);
        };
        let file = self.file.take().filter(|_| inner.depth == 1);
        let archive = file.and_then(Archive::file).unwrap_or(Archive::Stream(source));
        let mut original = Original::new(archive, literals, inner.options);
        if !inner.are_absent(&original.start()) {
            // An index of compressed bytes says nothing of the text.
            return inner.peel(&mut Source::new(original), self);
        }
        let context = inner.query.lines.unwrap_or_default();
        sieve::run(original, 0..u64::MAX, literals, context, self.text).map(|()| None)
    }
}

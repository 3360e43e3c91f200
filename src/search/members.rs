//! Searching each member of a tar as a file of its own.
//!
//! With a table of members, only the wanted ones are decoded. If the blocks are searchable too, a short
//! member is decoded only if one of its blocks may hold a literal, and a long one goes through the sieve.

use std::io::{BufRead, Read};
use std::ops::{ControlFlow, Range};

use super::input::{self, search};
use super::sieve::{self, Archive};
use super::{Failure, Haystack, Label, Outcome, Query, Sink};
use crate::format::bwz::Index;
use crate::format::bwz::members::Listed;
use crate::format::tar::{self, Expanded, Member, RECORD, TarReader};
use crate::format::{AnySource, Error, FileAt, Result, Source, foreign};
use crate::stream::members::{Leftovers, Tar, Want};
use crate::stream::{self, Blocks, Catalog, Decoder, Options, Patient};

/// A member in more blocks than this is long.
const MAX_SHORT_BLOCKS: usize = 3;

/// A search that is ready to run.
pub type Search<'a> = dyn FnMut(&mut dyn Sink) -> Result<Outcome, Failure> + 'a;

/// Takes the members of a tar in turn.
pub trait MemberSink {
    /// Runs the `search` of the member of this `name`, or of an input that is no tar.
    fn take(&mut self, name: Option<&[u8]>, search: &mut Search) -> ControlFlow<()>;
}

/// Searches the regular files in `input` that are `wanted`, by their `catalog` if it has one.
pub fn search_members(
    (input, label): (&mut dyn Read, Label),
    catalog: Option<&Catalog<FileAt>>,
    wanted: &dyn Fn(&[u8]) -> bool,
    query: &Query,
    options: &Options,
    sink: &mut dyn MemberSink,
) -> Result<Leftovers> {
    let mut members = Members { wanted, query, options, sink };
    match catalog.filter(|catalog| catalog.members.is_some()) {
        Some(catalog) => {
            members.search(Tar::Listed(catalog), Sifting::of(catalog, query, options)?)
        }
        None => members.open(&mut Source::new(input), label),
    }
}

struct Members<'a> {
    wanted: &'a dyn Fn(&[u8]) -> bool,
    query: &'a Query,
    options: &'a Options,
    sink: &'a mut dyn MemberSink,
}

impl Members<'_> {
    /// Takes the compression off `source`, if it has any.
    fn open(&mut self, mut source: &mut AnySource, label: Label) -> Result<Leftovers> {
        match stream::patiently(|| label.format(source)) {
            Ok(None) => self.read(&mut source),
            Ok(Some(_)) => {
                let mut decoder = Decoder::with_options(source, self.options);
                let leftovers = self.read(&mut decoder)?;
                Ok(Leftovers { ignored_tail: decoder.ignored_tail(), ..leftovers })
            }
            Err(error @ Error::NotAnArchive { looks_like: Some(format) }) => {
                self.read(&mut *(self.query.unpack)(format, &mut source).ok_or(error)?)
            }
            Err(error) => Err(error),
        }
    }

    fn read(&mut self, original: &mut dyn Read) -> Result<Leftovers> {
        let mut original = Source::new(Patient(original));
        original.widen(128 << 10);
        if tar::is_header(original.peek(RECORD)?) {
            return self.search(Tar::Plain(&mut original), None);
        }
        let Self { query, options, .. } = *self;
        let _ = self.sink.take(None, &mut |lines| {
            search(
                Haystack::Member(&mut original, u64::MAX),
                Label::default(),
                query,
                options,
                lines,
            )
        });
        Ok(Leftovers::default())
    }

    fn search(&mut self, mut tar: Tar<FileAt>, sifting: Option<Sifting>) -> Result<Leftovers> {
        let Self { wanted, query, options, .. } = *self;
        let mut choose = |Listed { member, is_encoded }: &Listed| match &sifting {
            _ if !member.is_file() || !wanted(&member.name) => Want::Nothing,
            _ if *is_encoded
                || member.sparse_len.is_some()
                || foreign::is_telling(suffix(member)) =>
            {
                Want::Data
            }
            Some(sifting) if sifting.is_long(member) || !sifting.may_hold(member) => Want::Facts,
            _ => Want::Data,
        };
        tar.visit(options, &mut choose, &mut |member, mut data| {
            Ok(self.sink.take(Some(&member.name), &mut |lines| {
                let (label, len) =
                    (Label { is_archive: false, suffix: suffix(member) }, member.size());
                let mut read = |data: &mut dyn Read| {
                    search(Haystack::Member(data, len), label, query, options, lines)
                };
                match (&mut data, &sifting) {
                    (Some(data), _) if member.sparse_len.is_some() => {
                        read(&mut Expanded::new(member, data)?)
                    }
                    (Some(data), _) => read(*data),
                    (None, Some(sifting)) if sifting.may_hold(member) => {
                        sifting.search(member, query, options, lines)
                    }
                    (None, _) => Ok(Outcome::default()),
                }
            }))
        })
    }
}

fn suffix(member: &Member) -> &str {
    let dot = memchr::memrchr(b'.', &member.name);
    dot.and_then(|dot| str::from_utf8(&member.name[dot + 1..]).ok()).unwrap_or_default()
}

/// What the indexes of an archive's blocks have said.
struct Sifting<'a> {
    catalog: &'a Catalog<FileAt>,
    index: &'a Index,
    candidates: Vec<bool>,
}

impl<'a> Sifting<'a> {
    /// Asks every block, if the pattern has literals. There is no use in it unless some block is ruled out.
    fn of(catalog: &'a Catalog<FileAt>, query: &Query, options: &Options) -> Result<Option<Self>> {
        let literals = query.pattern.literals().filter(|_| !query.invert);
        let (Blocks::Bwz(index), Some(literals)) = (&catalog.blocks, literals) else {
            return Ok(None);
        };
        let archive = Archive::Listed(catalog.file.clone(), index.blocks.iter());
        let candidates = sieve::candidates(archive, literals, options)?;
        Ok(candidates.contains(&false).then_some(Self { catalog, index, candidates }))
    }

    /// The numbers of the blocks that hold the data of `member`.
    fn blocks(&self, member: &Member) -> Range<usize> {
        let data = member.data();
        if data.is_empty() {
            0..0
        } else {
            self.index.block_at(data.start)..self.index.block_at(data.end - 1) + 1
        }
    }

    fn is_long(&self, member: &Member) -> bool {
        self.blocks(member).len() > MAX_SHORT_BLOCKS
    }

    fn may_hold(&self, member: &Member) -> bool {
        self.candidates[self.blocks(member)].contains(&true)
    }

    fn search(
        &self,
        member: &Member,
        query: &Query,
        options: &Options,
        sink: &mut dyn Sink,
    ) -> Result<Outcome, Failure> {
        let (blocks, data) = (&self.index.blocks[self.blocks(member)], member.data());
        let headers = member.offset..data.start;
        let head: &mut dyn BufRead = &mut self.catalog.ranges(vec![headers], options)?;
        TarReader::checked(head, member)?;
        let literals = query.pattern.literals().expect("the blocks were asked for them");
        let (archive, base) =
            (Archive::Listed(self.catalog.file.clone(), blocks.iter()), blocks[0].offset);
        input::scan(query, options, sink, |text| {
            let (part, context) =
                (data.start - base..data.end - base, query.lines.unwrap_or_default());
            sieve::run(archive, part, literals, context, options, text).map(|()| None)
        })
    }
}

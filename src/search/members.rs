//! Searching each member of a tar as a file of its own.
//!
//! With a table of members, only the wanted ones are decoded. If the blocks are searchable too, a short
//! member is decoded only if one of its blocks may hold a literal, and a long one goes through the sieve.

use std::io::{BufRead, Read};
use std::ops::{ControlFlow, Range};
use std::path::Path;

use bstr::ByteSlice;

use super::input::{self, FILE_READ_LEN, Reading, search};
use super::layers::{Contents, Layers};
use super::sieve::{self, Archive, Original};
use super::{Failure, Halt, Haystack, Outcome, Query, Sink, Tail};
use crate::format::bwz::Index;
use crate::format::bwz::members::Listed;
use crate::format::tar::{self, Expanded, Member, RECORD, TarReader};
use crate::format::{AnySource, Error, FileAt, Result, Source};
use crate::stream::members::{Tar, Want};
use crate::stream::{Blocking, Blocks, Catalog, Options};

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
/// The `name` of the input is taken as by [`search`].
pub fn search_members(
    (input, name): (&mut dyn Read, &Path),
    catalog: Option<&Catalog<FileAt>>,
    wanted: &dyn Fn(&[u8]) -> bool,
    query: &Query,
    options: &Options,
    sink: &mut dyn MemberSink,
) -> Result<Option<Tail>, Failure> {
    let mut members = Members { wanted, query, options, sink };
    if let Some(catalog) = catalog.filter(|catalog| catalog.members.is_some()) {
        return Ok(members.search(Tar::Listed(catalog), Sifting::of(catalog, query, options)?)?);
    }
    match Layers::of(name, query, options).peel(&mut Source::new(input), &mut members) {
        Ok(tail) => Ok(tail),
        Err(Halt::Enough) => Ok(None),
        Err(Halt::Failed(failure)) => Err(failure),
    }
}

struct Members<'a> {
    wanted: &'a dyn Fn(&[u8]) -> bool,
    query: &'a Query,
    options: &'a Options,
    sink: &'a mut dyn MemberSink,
}

impl Contents for Members<'_> {
    fn plain(&mut self, source: &mut AnySource, _: usize) -> Result<Option<Tail>, Halt> {
        let mut original = Source::new(Blocking(source));
        original.widen(FILE_READ_LEN);
        if tar::is_header(original.peek(RECORD).map_err(Error::from)?) {
            return Ok(self.search(Tar::Plain(&mut original), None)?);
        }
        let Self { query, options, .. } = *self;
        let mut search = |lines: &mut dyn Sink| {
            input::scan(query, options, lines, |text| Reading::new(text).plain(&mut original, 0))
        };
        match self.sink.take(None, &mut search) {
            ControlFlow::Continue(()) => Ok(None),
            ControlFlow::Break(()) => Err(Halt::Enough),
        }
    }
}

impl Members<'_> {
    fn search(&mut self, mut tar: Tar<FileAt>, sifting: Option<Sifting>) -> Result<Option<Tail>> {
        let Self { wanted, query, options, .. } = *self;
        let is_named_as_encoded =
            |member: &Member| Layers::of(&member.name.to_path_lossy(), query, options).are_named();
        let mut choose = |Listed { member, is_encoded }: &Listed| match &sifting {
            _ if !member.is_file() || !wanted(&member.name) => Want::Nothing,
            _ if *is_encoded || member.sparse_len.is_some() || is_named_as_encoded(member) => {
                Want::Data
            }
            Some(sifting) if sifting.is_long(member) || !sifting.may_hold(member) => Want::Facts,
            _ => Want::Data,
        };
        let leftovers = tar.visit(options, &mut choose, &mut |member, mut data| {
            Ok(self.sink.take(Some(&member.name), &mut |lines| {
                let (name, len) = (member.name.to_path_lossy(), member.size());
                let mut read = |data: &mut dyn Read| {
                    search(Haystack::Member(data, len), &name, query, options, lines)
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
        })?;
        let garbage = leftovers.has_garbage.then_some(Tail::After("tar"));
        Ok(garbage.or(leftovers.ignored_tail.map(Tail::At)))
    }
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
        let (Blocks::Bwz(index), Some(literals)) = (&catalog.blocks, query.literals()) else {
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

    /// Whether it goes through the sieve, which is of use only if some block is ruled out.
    fn is_long(&self, member: &Member) -> bool {
        let candidates = &self.candidates[self.blocks(member)];
        candidates.len() > MAX_SHORT_BLOCKS && candidates.contains(&false)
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
        let literals = query.literals().expect("the blocks were asked for them");
        let archive = Archive::Listed(self.catalog.file.clone(), blocks.iter());
        let part = data.start - blocks[0].offset..data.end - blocks[0].offset;
        let context = query.lines.unwrap_or_default();
        input::scan(query, options, sink, |text| {
            let original = Original::new(archive, literals, options);
            sieve::run(original, part, literals, context, text).map(|()| None)
        })
    }
}

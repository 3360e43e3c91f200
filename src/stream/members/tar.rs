//! Goes through the members of a compressed tar, decoding no more than it must.

use std::io::{self, BufRead, Read, Seek};
use std::ops::ControlFlow;

use crate::format::Result;
use crate::format::bwz::members::Listed;
use crate::format::tar::{BadTar, Member, TarReader};
use crate::stream::{Catalog, Decoder, Options, Patient};

/// By a table, members are taken in batches of about this much memory, whose blocks decode side by side.
const BATCH_BYTES: usize = 4 << 20;

/// How much of a member a caller wants.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Want {
    Nothing,
    /// What its head says.
    Facts,
    Data,
}

/// What was let pass after the last member.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Leftovers {
    /// Whether bytes that are no tar follow the end of one.
    pub has_garbage: bool,
    /// Where bytes begin that follow a `.bz2` archive.
    pub ignored_tail: Option<u64>,
}

/// Takes a member that was wanted, with a reader at its data if that was wanted too.
type Take<'a> = dyn FnMut(&Member, Option<&mut TarReader>) -> Result<ControlFlow<()>> + 'a;

/// A way to the members of a tar.
pub enum Tar<'a, F> {
    /// By a catalog that has a table of members.
    Listed(&'a Catalog<F>),
    /// By decoding an archive from its start, which the function gives anew for each pass.
    Archive(&'a mut dyn FnMut() -> Result<Box<dyn Read>>),
    /// By reading the tar itself, once.
    Plain(&'a mut dyn BufRead),
}

impl<F: Read + Seek + Clone> Tar<'_, F> {
    /// Asks `choose` about each member, and has `take` take those that it wants, until that breaks.
    /// `choose` may be asked far ahead. Without a table, it is told that any data may be encoded.
    pub fn visit(
        &mut self,
        options: &Options,
        choose: &mut dyn FnMut(&Listed) -> Want,
        take: &mut Take,
    ) -> Result<Leftovers> {
        match self {
            Self::Listed(catalog) => {
                by_table(catalog, options, choose, take)?;
                Ok(Leftovers { has_garbage: false, ignored_tail: catalog.ignored_tail() })
            }
            Self::Archive(open) => {
                let mut decoder = Patient(Decoder::with_options(open()?, options));
                let has_garbage = read_through(&mut decoder, choose, take)?;
                Ok(Leftovers { has_garbage, ignored_tail: decoder.0.ignored_tail() })
            }
            Self::Plain(tar) => {
                Ok(Leftovers { has_garbage: read_through(*tar, choose, take)?, ignored_tail: None })
            }
        }
    }
}

/// Returns whether there is garbage.
fn read_through(
    tar: &mut dyn BufRead,
    choose: &mut dyn FnMut(&Listed) -> Want,
    take: &mut Take,
) -> Result<bool> {
    let (mut reader, mut is_empty) = (TarReader::at(tar, 0), true);
    while let Some(member) = reader.next_member()? {
        let listed = Listed { member, is_encoded: true };
        let flow = match choose(&listed) {
            Want::Nothing => ControlFlow::Continue(()),
            Want::Facts => take(&listed.member, None)?,
            Want::Data => take(&listed.member, Some(&mut reader))?,
        };
        if flow.is_break() {
            return Ok(false);
        }
        is_empty = false;
    }
    let has_garbage = reader.has_garbage;
    if has_garbage && is_empty {
        return Err(BadTar::NoTar.into());
    }
    // Only the archive's end shows that none of it is missing.
    io::copy(tar, &mut io::sink())?;
    Ok(has_garbage)
}

fn by_table<F: Read + Seek + Clone>(
    catalog: &Catalog<F>,
    options: &Options,
    choose: &mut dyn FnMut(&Listed) -> Want,
    take: &mut Take,
) -> Result<()> {
    let Some(table) = &catalog.members else { return Ok(()) };
    let (mut batch, mut bytes) = (Vec::new(), 0);
    let flow = table.for_each(|listed| {
        match choose(&listed) {
            Want::Nothing => {}
            Want::Facts if batch.is_empty() => return take(&listed.member, None),
            want => {
                bytes += size_of::<Member>() + listed.member.name.len() + listed.member.link.len();
                batch.push((listed.member, want));
            }
        }
        if bytes < BATCH_BYTES {
            return Ok(ControlFlow::Continue(()));
        }
        bytes = 0;
        take_batch(catalog, &std::mem::take(&mut batch), options, take)
    })?;
    if flow.is_continue() { take_batch(catalog, &batch, options, take).map(drop) } else { Ok(()) }
}

fn take_batch<F: Read + Seek + Clone>(
    catalog: &Catalog<F>,
    batch: &[(Member, Want)],
    options: &Options,
    take: &mut Take,
) -> Result<ControlFlow<()>> {
    let spans =
        batch.iter().filter(|(_, want)| *want == Want::Data).map(|(member, _)| member.span());
    let mut ranges = catalog.ranges(spans.collect(), options)?;
    for (member, want) in batch {
        let flow = if *want == Want::Data {
            let span = member.span();
            let mut records = (&mut ranges).take(span.end - span.start);
            let mut reader = TarReader::checked(&mut records, member)?;
            let flow = take(member, Some(&mut reader))?;
            if flow.is_continue() {
                reader.skip()?;
            }
            flow
        } else {
            take(member, None)?
        };
        if flow.is_break() {
            return Ok(flow);
        }
    }
    Ok(ControlFlow::Continue(()))
}

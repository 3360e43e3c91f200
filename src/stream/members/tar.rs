//! Goes through the members of a compressed tar, decoding no more than it must.

use std::io::{self, BufRead, Read, Seek};
use std::ops::ControlFlow;
use std::sync::Arc;

use super::by_table;
use crate::format::Result;
use crate::format::bwz::members::Listed;
use crate::format::tar::{BadTar, Globals, Member, TarReader};
use crate::stream::{Blocking, Catalog, Decoder, Options};

/// How much of a member a caller wants. A global header applies only if more than its facts are wanted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Want {
    Nothing,
    /// What a table says of it.
    Facts,
    /// Its head. If that cannot be decoded, the facts do, and the error waits until all are taken.
    Head,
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

/// Takes a member that was wanted, with a reader that has its head or stands at its data, if either was.
pub(super) type Take<'a> =
    dyn FnMut(&Member, Option<&mut TarReader>) -> Result<ControlFlow<()>> + 'a;

/// How far the members of a tar have been taken.
#[derive(Default)]
pub(super) struct Progress {
    /// The offset of the last one.
    pub last: Option<u64>,
    pub globals: Arc<Globals>,
}

/// A way to the members of a tar.
pub enum Tar<'a, F> {
    /// By a catalog that has a table of members.
    Listed(&'a Catalog<F>),
    /// By all the blocks of a catalog, since a head has discredited its table.
    Unlisted(&'a Catalog<F>),
    /// By decoding an archive from its start, which the function gives anew for each pass.
    Archive(&'a mut dyn FnMut() -> Result<Box<dyn Read>>),
    /// By reading the tar itself, once.
    Plain(&'a mut dyn BufRead),
}

impl<F: Read + Seek + Clone> Tar<'_, F> {
    /// Asks `choose` about each member, and has `take` take those that it wants, until that breaks.
    /// `choose` may be asked far ahead, and twice. Without a table, it is told that any data may be encoded.
    pub fn visit(
        &mut self,
        options: &Options,
        choose: &mut dyn FnMut(&Listed) -> Want,
        take: &mut Take,
    ) -> Result<Leftovers> {
        let mut progress = Progress::default();
        if let Self::Listed(catalog) = *self {
            let Some(reached) = by_table::visit(catalog, options, choose, take)? else {
                return Ok(Leftovers { has_garbage: false, ignored_tail: catalog.ignored_tail() });
            };
            (*self, progress) = (Self::Unlisted(catalog), reached);
        }
        let (has_garbage, ignored_tail) = match self {
            Self::Listed(catalog) | Self::Unlisted(catalog) => {
                let rest = progress.last.unwrap_or(0)..catalog.original_len();
                let mut tar = catalog.ranges(vec![rest], options)?;
                (read_through(&mut tar, progress, choose, take)?, catalog.ignored_tail())
            }
            Self::Archive(open) => {
                let mut decoder = Blocking(Decoder::with_options(open()?, options));
                (read_through(&mut decoder, progress, choose, take)?, decoder.0.ignored_tail())
            }
            Self::Plain(tar) => (read_through(*tar, progress, choose, take)?, None),
        };
        Ok(Leftovers { has_garbage, ignored_tail })
    }

    /// Does without the table from now on if the tar's first head discredits it, and tells whether so.
    pub(super) fn drop_discredited_table(&mut self, options: &Options) -> bool {
        let Self::Listed(catalog) = *self else { return false };
        let is_discredited = by_table::is_discredited_at_once(catalog, options).unwrap_or(false);
        if is_discredited {
            *self = Self::Unlisted(catalog);
        }
        is_discredited
    }
}

/// Reads `tar`, which begins with the last member taken, or else at its start. Returns whether there is garbage.
fn read_through(
    tar: &mut dyn BufRead,
    Progress { last, globals }: Progress,
    choose: &mut dyn FnMut(&Listed) -> Want,
    take: &mut Take,
) -> Result<bool> {
    let mut reader = TarReader::at(tar, last.unwrap_or(0), globals);
    let mut is_empty = last.is_none() || reader.next_member()?.is_none();
    while let Some(member) = reader.next_member()? {
        let listed = Listed { member, is_encoded: true };
        let flow = match choose(&listed) {
            Want::Nothing => ControlFlow::Continue(()),
            Want::Facts => take(&listed.member, None)?,
            Want::Head | Want::Data => take(&listed.member, Some(&mut reader))?,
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

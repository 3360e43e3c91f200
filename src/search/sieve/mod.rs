//! Searching a `.bwz` archive, with as few of its blocks decoded as will do.
//!
//! `ask` has each block's index tell whether it may hold a literal, and `original` decodes the blocks
//! that may. The others are *closed*. A closed block is decoded after all if a literal may cross one
//! of its edges, or if a line near a literal reaches into it. Otherwise it becomes a gap.

mod archive;
mod ask;
mod original;
mod probe;

pub use archive::Archive;
pub use original::Original;

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use memchr::{memchr_iter, memrchr_iter};

use super::utf16::{self, Transcoder};
use super::{BINARY_HORIZON, Gap, Halt, Lines, Literals};
use crate::block::searchable::Edges;
use crate::format::Error;
use crate::stream::Options;
use archive::StoredBlock;
use ask::Asker;
use original::Surveyed;

/// For each block of `archive`, whether one of the `literals` may lie in it, or end in it.
pub fn candidates(
    archive: Archive,
    literals: &Arc<Literals>,
    options: &Options,
) -> Result<Vec<bool>, Error> {
    let (mut asker, mut candidates) = (Asker::new(archive, literals, options), Vec::new());
    let mut before: Option<Edges> = None;
    while let Some((_, summary)) = asker.next()? {
        let edges = summary.map(|summary| summary.edges);
        // A literal that begins in a candidate is found with that, since members are read whole.
        let crosses = before
            .zip(edges.as_ref())
            .is_some_and(|(before, edges)| literals.may_cross(&before, edges));
        candidates.push(crosses || edges.is_none());
        before = edges;
    }
    Ok(candidates)
}

/// Writes to `text` every line that holds one of the `literals`, with its `context`, of a `part` of
/// `original`. Each of its blocks holds some of that part.
pub fn run(
    original: Original,
    part: Range<u64>,
    literals: &Arc<Literals>,
    context: Lines,
    text: &mut Transcoder,
) -> Result<(), Halt> {
    let mut sieve = Sieve {
        original,
        literals,
        context,
        text,
        backlog: VecDeque::new(),
        backlog_newlines: 0,
        newlines_owed: 0,
        late_block: Vec::new(),
    };
    let mut block: Vec<u8> = Vec::new();
    let mut before: Option<Edges> = None;
    let (mut offset, mut passed, mut is_utf16): (u64, u64, bool) = (0, 0, false);
    while let Some(mut found) = sieve.text.scanner.retrying(|| sieve.original.next(&mut block))? {
        let whole = match &found {
            Surveyed::Decoded => block.len() as u64,
            Surveyed::Closed(_, summary) => summary.gap.len,
        };
        let [start, end] =
            [part.start, part.end].map(|at| at.saturating_sub(passed).min(whole) as usize);
        let len = (end - start) as u64;
        if len < whole {
            if let Surveyed::Closed(closed, _) = std::mem::replace(&mut found, Surveyed::Decoded) {
                sieve.original.open(closed, &mut block)?;
            }
            block.truncate(end);
            block.drain(..start);
        }
        let edges = match &found {
            Surveyed::Decoded => Edges::of(&block),
            Surveyed::Closed(_, summary) => summary.edges.clone(),
        };
        if offset == 0 && utf16::may_be_marked(&edges.first) {
            is_utf16 = true;
            sieve.original.decode_everything();
        }
        let crosses = before.is_some_and(|before| literals.may_cross(&before, &edges));
        // Within the horizon, it matters where exactly the zero bytes are.
        let is_needed = is_utf16 || (1..BINARY_HORIZON).contains(&offset);
        match found {
            Surveyed::Decoded => sieve.pass(&block, crosses)?,
            Surveyed::Closed(closed, _) if crosses || is_needed || sieve.newlines_owed > 0 => {
                sieve.original.open(closed, &mut block)?;
                sieve.pass(&block, crosses)?;
            }
            Surveyed::Closed(closed, summary) => sieve.put_off(closed, summary.gap)?,
        }
        (before, offset, passed) = (Some(edges), offset + len, passed + whole);
    }
    sieve.skip_backlog()
}

/// Decides which closed blocks the lines around a literal need.
struct Sieve<'a, 'b, 'c> {
    original: Original<'a, 'c>,
    literals: &'a Literals,
    context: Lines,
    text: &'a mut Transcoder<'b>,
    /// The latest blocks, all closed, into which the next line or its context may reach back.
    backlog: VecDeque<(StoredBlock, Gap)>,
    backlog_newlines: u64,
    /// How many more newlines must be passed on, to end the lines that follow the latest literal.
    newlines_owed: u64,
    late_block: Vec<u8>,
}

impl Sieve<'_, '_, '_> {
    /// Adds a closed block to the backlog, and skips the blocks that are now out of reach.
    fn put_off(&mut self, block: StoredBlock, gap: Gap) -> Result<(), Halt> {
        self.backlog.push_back((block, gap));
        self.backlog_newlines += gap.newlines;
        while let Some(&(_, oldest)) = self.backlog.front()
            && self.backlog_newlines - oldest.newlines > self.context.before
        {
            self.backlog.pop_front();
            self.backlog_newlines -= oldest.newlines;
            self.text.skip(oldest)?;
        }
        Ok(())
    }

    /// Passes on a decoded `block`, into which a literal may cross from the one before.
    fn pass(&mut self, block: &[u8], crosses: bool) -> Result<(), Halt> {
        let Lines { before, after, .. } = self.context;
        let nth = |count: u64| usize::try_from(count).unwrap_or(usize::MAX);
        if !self.backlog.is_empty() {
            let head = memchr_iter(b'\n', block).nth(nth(before));
            if crosses || head.is_none_or(|end| self.literals.occur_in(&block[..end])) {
                self.pass_backlog()?;
            } else {
                self.skip_backlog()?;
            }
        }
        let owed_by_a_literal = after.saturating_add(1);
        let tail = memrchr_iter(b'\n', block).nth(nth(after)).unwrap_or(0);
        self.newlines_owed = if self.literals.occur_in(&block[tail..]) {
            owed_by_a_literal
        } else {
            let owed = if crosses { owed_by_a_literal } else { self.newlines_owed };
            owed - memchr_iter(b'\n', block).take(nth(owed)).count() as u64
        };
        self.text.write(block)?;
        self.text.scanner.catch_up()
    }

    fn pass_backlog(&mut self) -> Result<(), Halt> {
        self.backlog_newlines = 0;
        self.backlog.drain(..).try_for_each(|(block, _)| {
            self.original.open(block, &mut self.late_block)?;
            self.text.write(&self.late_block)
        })
    }

    fn skip_backlog(&mut self) -> Result<(), Halt> {
        self.backlog_newlines = 0;
        self.backlog.drain(..).try_for_each(|(_, gap)| self.text.skip(gap))
    }
}

//! Goes through the members that a table lists, and decodes the blocks of those that are wanted.

use std::io::{BufRead, Read, Seek};
use std::ops::{ControlFlow, Range};
use std::sync::Arc;

use super::Want;
use super::tar::{Progress, Take};
use crate::format::bwz::members::Listed;
use crate::format::tar::{BadTar, GLOBAL, Member, TarReader};
use crate::format::{Error, Result};
use crate::stream::{Blocks, Catalog, Options};

/// Members are taken in batches of about this much memory, whose blocks decode side by side.
const BATCH_BYTES: usize = 4 << 20;

/// Does as [`Tar::visit`](super::Tar::visit). If a head discredits the table, returns how far it has come.
pub(super) fn visit<F: Read + Seek + Clone>(
    catalog: &Catalog<F>,
    options: &Options,
    choose: &mut dyn FnMut(&Listed) -> Want,
    take: &mut Take,
) -> Result<Option<Progress>> {
    let Some(table) = &catalog.members else { return Ok(None) };
    let mut visit = Visit {
        catalog,
        options,
        take,
        progress: Progress::default(),
        is_discredited: false,
        lost_end: 0,
        loss: None,
    };
    let (mut batch, mut bytes) = (Vec::new(), 0);
    let flow = table.for_each(|listed| {
        match choose(&listed) {
            Want::Nothing => {}
            Want::Facts if batch.is_empty() => return visit.take_facts(&listed.member),
            want => {
                bytes += size_of::<Member>() + listed.member.name.len() + listed.member.link.len();
                batch.push((listed.member, want));
            }
        }
        if bytes < BATCH_BYTES {
            return Ok(ControlFlow::Continue(()));
        }
        bytes = 0;
        visit.take_batch(&std::mem::take(&mut batch))
    });
    // What a table lists before any damage to itself is still shown, but no data is given by it.
    batch.retain(|(_, want)| flow.is_ok() || *want == Want::Head);
    if !matches!(flow, Ok(ControlFlow::Break(()))) {
        visit.take_batch(&batch).and(flow).map(drop)?;
    }
    visit.loss.map_or(Ok(visit.is_discredited.then_some(visit.progress)), Err)
}

/// Whether the first head of the tar discredits its table.
pub(super) fn is_discredited_at_once<F: Read + Seek + Clone>(
    catalog: &Catalog<F>,
    options: &Options,
) -> Result<bool> {
    // On one thread, no block is decoded ahead.
    let (all, options) = (0..catalog.original_len(), options.clone().threads(1));
    let mut tar = catalog.ranges(vec![all], &options)?;
    let mut reader = TarReader::at(&mut tar, 0, Arc::default());
    Ok(reader.next_member()?.is_some() && reader.head().discredits_tables())
}

struct Visit<'a, 'b, F> {
    catalog: &'a Catalog<F>,
    options: &'a Options,
    take: &'a mut Take<'b>,
    progress: Progress,
    is_discredited: bool,
    /// Where the last block that could not be decoded ends in the tar, and what was wrong with the first.
    lost_end: u64,
    loss: Option<Error>,
}

impl<F: Read + Seek + Clone> Visit<'_, '_, F> {
    fn take_batch(&mut self, batch: &[(Member, Want)]) -> Result<ControlFlow<()>> {
        let mut tar = self.decode(batch)?;
        for (number, (member, want)) in batch.iter().enumerate() {
            let lost_end = self.lost_end;
            let flow = match self.records(member, *want) {
                Some(records) => self.take_records(member, *want, records, &mut tar)?,
                None => self.take_facts(member)?,
            };
            if flow.is_break() {
                return Ok(flow);
            }
            if self.lost_end != lost_end {
                // The memory of one decoder is freed before the next takes any.
                drop(tar);
                tar = self.decode(&batch[number + 1..])?;
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    /// The part of the tar that is to be read for `member`.
    fn records(&self, member: &Member, want: Want) -> Option<Range<u64>> {
        match want {
            Want::Nothing | Want::Facts => None,
            Want::Head if member.offset < self.lost_end => None,
            Want::Head if member.kind != GLOBAL => Some(member.offset..member.data().start),
            Want::Head | Want::Data => Some(member.span()),
        }
    }

    /// Reads as the [`records`](Self::records) of all in `batch`.
    fn decode(&self, batch: &[(Member, Want)]) -> Result<impl BufRead + use<F>> {
        let records = batch.iter().filter_map(|(member, want)| self.records(member, *want));
        self.catalog.ranges(records.collect(), self.options)
    }

    fn take_facts(&mut self, member: &Member) -> Result<ControlFlow<()>> {
        self.progress.last = Some(member.offset);
        (self.take)(member, None)
    }

    /// Takes the member that is `listed`, whose `records` are next in `tar`.
    fn take_records(
        &mut self,
        listed: &Member,
        want: Want,
        records: Range<u64>,
        tar: &mut dyn BufRead,
    ) -> Result<ControlFlow<()>> {
        let mut input = tar.take(records.end - records.start);
        let mut reader =
            TarReader::at(&mut input, listed.offset, Arc::clone(&self.progress.globals));
        let member = match reader.next_listed(listed) {
            Err(error) if want == Want::Head && BadTar::within(&error).is_none() => {
                self.lost_end = end_of_block(self.catalog, records.end - input.limit());
                self.loss.get_or_insert(error);
                return self.take_facts(listed);
            }
            member => member?,
        };
        // Whoever reads every head needs no more of a table than where the members lie.
        self.is_discredited = member.span() != listed.span()
            || want == Want::Data && reader.head().discredits_tables();
        if self.is_discredited {
            return Ok(ControlFlow::Break(()));
        }
        self.progress =
            Progress { last: Some(member.offset), globals: Arc::clone(&reader.head().globals) };
        let flow = (self.take)(&member, Some(&mut reader))?;
        if flow.is_continue() && want == Want::Data {
            reader.skip()?;
        }
        Ok(flow)
    }
}

/// Where the block ends that holds the byte at `offset` of the original.
fn end_of_block<F: Read + Seek + Clone>(catalog: &Catalog<F>, offset: u64) -> u64 {
    fn next_start<B>(blocks: &[B], offset: u64, start: fn(&B) -> u64) -> Option<u64> {
        blocks.get(blocks.partition_point(|block| start(block) <= offset)).map(start)
    }
    let end = match &catalog.blocks {
        Blocks::Bwz(index) => next_start(&index.blocks, offset, |block| block.offset),
        Blocks::Bz2(table) => next_start(&table.blocks, offset, |block| block.offset),
    };
    end.unwrap_or(catalog.original_len())
}

//! Puts the frames that a scan finds back in their places in the original.

mod chain;
mod layout;
mod step;

use std::mem;

use chain::Chains;
use layout::Layout;
use step::Step;

use super::{BlockDecoder, Decoded, Supply};
use crate::format::bwz::{BlockFrame, Index, Kind, ScannedFrame, Scanner};
use crate::format::{Error, Result};
use crate::stream::{AnySource, Options, Salvage};

/// The scan pauses with this many steps in store, so that a file of gaps alone takes no more memory.
const MAX_STEPS: usize = 4096;

/// Saves every intact block of `input`. Returns whether it holds any `.bwz` frame at all.
pub fn recover(
    input: &mut AnySource,
    landmarks: Index,
    salvage: &mut Salvage,
    options: &Options,
) -> Result<bool> {
    let (scanner, layout) = (Scanner::default(), Layout::new(Chains::new(landmarks)));
    let mut scan = Scan { input, scanner, body: Vec::new(), layout, is_over: false };
    let mut decoder = BlockDecoder::new(options);
    let mut block: Vec<u8> = Vec::new();
    loop {
        let decoded = decoder.next(&mut scan, &mut block)?;
        let behind = loop {
            match scan.layout.steps.pop_front() {
                Some(Step::Gap(len)) => salvage.lose(len)?,
                Some(Step::UnknownGap) => salvage.lose_unknown(),
                Some(Step::Unsupported(feature)) if scan.layout.last_end.is_none() => {
                    return Err(Error::Unsupported { feature });
                }
                Some(Step::Unsupported(feature)) => salvage.lack(feature),
                Some(Step::Block { behind }) => break behind,
                None => break 0,
            }
        };
        let Some(Decoded { frame, outcome }) = decoded else {
            if scan.is_over {
                return Ok(scan.layout.last_end.is_some());
            }
            continue;
        };
        let is_intact = outcome.is_ok();
        match outcome {
            Ok(()) | Err(Error::Damaged { .. }) => {}
            Err(Error::Unsupported { feature }) => salvage.lack(feature),
            Err(error) => return Err(error),
        }
        match (is_intact, behind) {
            (true, 0) => salvage.keep(&block)?,
            (true, _) => salvage.keep_misplaced(salvage.offset().saturating_sub(behind), &block)?,
            (false, 0) => salvage.lose(frame.content.len)?,
            (false, _) => {}
        }
    }
}

/// The block frames that a scan finds at their full length.
struct Scan<'a, 'b> {
    input: &'a mut AnySource<'b>,
    scanner: Scanner,
    body: Vec<u8>,
    layout: Layout,
    /// Whether the file has ended. Until then, the supply only pauses.
    is_over: bool,
}

impl Supply for Scan<'_, '_> {
    fn next_frame(&mut self) -> Result<Option<BlockFrame>> {
        while !self.is_over && self.layout.steps.len() < MAX_STEPS {
            let found = self.scanner.next_frame(self.input, &mut self.body)?;
            self.layout.steps.extend(self.scanner.take_unsupported().map(Step::Unsupported));
            let Some(found) = found else {
                self.layout.end(self.scanner.stray());
                self.is_over = true;
                break;
            };
            let ScannedFrame { header, position, body_position, .. } = found;
            if self.layout.place(&found, &self.body, self.scanner.stray())
                && let Kind::Block(content) = header.kind
            {
                return Ok(Some(BlockFrame { header, content, position, body_position }));
            }
        }
        Ok(None)
    }

    fn read_body(&mut self, _frame: &BlockFrame, body: &mut Vec<u8>) -> Result<()> {
        mem::swap(body, &mut self.body);
        Ok(())
    }
}

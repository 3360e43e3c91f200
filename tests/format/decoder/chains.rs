//! The order of the streams in a chain, and its summary.

use super::conventions::{Refusal, Result, require, varint};
use super::frames::Frame;

pub const PART: u8 = 80;
pub const SUMMARY: u8 = 81;
pub const PARITY: u8 = 82;

#[derive(Default)]
pub struct Chains {
    open: Option<Chain>,
    awaits_parity: bool,
    /// The kind of the current stream's first frame.
    role: u8,
}

struct Chain {
    percent: u8,
    table: Vec<u8>,
    /// How far into the file the table reaches.
    covered: usize,
}

impl Chain {
    fn cover_up_to(&mut self, position: usize) {
        if position > self.covered {
            self.table.extend([varint(position - self.covered), vec![0; 5]].concat());
        }
    }
}

impl Chains {
    /// Takes the first frame of a stream, which is at `position` in the file.
    pub fn begin_stream(&mut self, frame: &Frame, position: usize) -> Result<()> {
        self.role = frame.kind;
        let part: Option<(bool, u8)> = match (frame.kind, &frame.body[..]) {
            (PART, &[flags @ 0..=3, percent @ 0..=100]) => Some((flags & 1 == 1, percent)),
            (PART, _) => return Err(Refusal::Damage("part")),
            _ => None,
        };
        if std::mem::take(&mut self.awaits_parity) {
            return require(frame.kind == PARITY, "chain end");
        }
        match (&mut self.open, frame.kind, part) {
            (None, _, Some((true, percent))) => {
                self.open = Some(Chain { percent, table: Vec::new(), covered: position });
            }
            (None, PART | SUMMARY | PARITY, _) => return Err(Refusal::Damage("chain start")),
            (None, _, _) | (Some(_), PARITY, _) | (Some(_), _, Some((false, _))) => {}
            (Some(chain), SUMMARY, _) => {
                chain.cover_up_to(position);
                require(frame.body == chain.table, "summary")?;
                (self.awaits_parity, self.open) = (chain.percent != 0, None);
            }
            (Some(_), _, _) => return Err(Refusal::Damage("chain end")),
        }
        Ok(())
    }

    /// Takes a block whose frame is `length` bytes at `position`.
    pub fn add_block(&mut self, frame: &Frame, position: usize, length: usize) -> Result<()> {
        if let Some(chain) = &mut self.open {
            chain.cover_up_to(position);
            chain.table.extend([varint(length), varint(frame.original_length)].concat());
            chain.table.extend(frame.original_crc.to_le_bytes());
            chain.covered = position + length;
        }
        require(self.role != SUMMARY && self.role != PARITY, "chain block")
    }

    pub fn end_file(&self) -> Result<()> {
        require(self.open.is_none() && !self.awaits_parity, "chain end")
    }
}

//! Ends another encoder's blocks where their content says.

use std::io::Write;

use super::Encode;
use crate::filter::chunking;
use crate::format::{Result, grow};

pub struct Rsyncable {
    encoder: Box<dyn Encode>,
    /// The input that is in no block yet. Once it is `block_len` long, a block is cut off it.
    window: Vec<u8>,
    block_len: usize,
}

impl Rsyncable {
    pub fn new(encoder: Box<dyn Encode>, block_len: usize) -> Self {
        Self { encoder, window: Vec::new(), block_len }
    }

    fn pass_block(&mut self, len: usize, out: &mut dyn Write) -> Result<()> {
        self.encoder.write(&self.window[..len], out)?;
        self.window.drain(..len);
        self.encoder.end_block(out)
    }
}

impl Encode for Rsyncable {
    fn write(&mut self, mut data: &[u8], out: &mut dyn Write) -> Result<()> {
        while !data.is_empty() {
            grow(&mut self.window, self.block_len)?;
            let room = self.window.capacity().min(self.block_len) - self.window.len();
            let (now, later) = data.split_at(data.len().min(room));
            self.window.extend_from_slice(now);
            data = later;
            if self.window.len() == self.block_len {
                self.pass_block(chunking::cut(&self.window), out)?;
            }
        }
        Ok(())
    }

    fn end_block(&mut self, out: &mut dyn Write) -> Result<()> {
        self.pass_block(self.window.len(), out)
    }

    fn write_finished(&mut self, all: bool, out: &mut dyn Write) -> Result<()> {
        self.encoder.write_finished(all, out)
    }

    fn flush(&mut self, out: &mut dyn Write) -> Result<()> {
        self.end_block(out).and_then(|()| self.encoder.flush(out))
    }

    fn finish(&mut self, out: &mut dyn Write) -> Result<()> {
        self.end_block(out).and_then(|()| self.encoder.finish(out))
    }
}

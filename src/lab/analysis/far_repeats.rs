//! What `--long` would gain, from a scan of a whole file.
//!
//! Every block goes through the matcher. Compressing each in both ways would take too long, so blocks are
//! classed by their share of new bytes, and ever fewer of a class are measured; each stands for the next.

use std::io::{self, Read};

use crate::base::{Release, Result};
use crate::block::long::{self, MIN_WINDOW, Matcher};
use crate::block::{self, Level, Method};
use crate::format::Error;
use crate::sort::Workspace;
use crate::stream::Options;

const METHOD: Method = Method::Level(Level::DEFAULT, Release::LATEST);
/// The classes of blocks that copy something.
const CLASSES: usize = 4;
/// So many of a class are measured in a row; after that, half as many in each doubling of its count.
const MEASURED: u64 = 8;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct FarRepeats {
    /// The bytes that would be stored as copies from other blocks.
    pub copied: u64,
    /// About the share of the default level's output that this saves.
    pub saving: f64,
}

#[derive(Clone, Copy, Default)]
struct Class {
    count: u64,
    /// The stored bytes for an original one, without and with `--long`, as last measured.
    rates: [f64; 2],
}

/// A reader that looks for far repeats in all that passes through it.
pub struct FarScan<R> {
    input: R,
    block: Vec<u8>,
    matcher: Matcher,
    workspace: Workspace,
    classes: [Class; CLASSES + 1],
    copied: u64,
    /// The estimated output so far, without and with `--long`.
    sizes: [f64; 2],
}

impl<R: Read> FarScan<R> {
    /// Its window is that of `--long`, or as much of it as fits in `memory_limit`.
    pub fn new(input: R, memory_limit: u64) -> Self {
        let len = Level::DEFAULT.block_size();
        let room = memory_limit.saturating_sub((block::scratch_memory(len) + 2 * len) as u64);
        let mut window = Options::LONG;
        while window > MIN_WINDOW && Matcher::new(window).peak_memory(len) > room {
            window /= 2;
        }
        Self {
            input,
            block: Vec::new(),
            matcher: Matcher::new(window),
            workspace: Workspace::default(),
            classes: Default::default(),
            copied: 0,
            sizes: [0.0; 2],
        }
    }

    /// Scans the rest of the input too.
    pub fn finish(mut self) -> Result<FarRepeats, Error> {
        io::copy(&mut self, &mut io::sink())?;
        // A lone block has nothing to copy from.
        if self.sizes[0] == 0.0 {
            return Ok(FarRepeats::default());
        }
        if !self.block.is_empty() {
            self.take_block().map_err(|fault| Error::at(0, fault))?;
        }
        let saving: f64 = 1.0 - self.sizes[1] / self.sizes[0];
        Ok(FarRepeats { copied: self.copied, saving: saving.max(0.0) })
    }

    fn take_block(&mut self) -> Result<()> {
        let (split, len) = (self.matcher.split(&self.block)?, self.block.len());
        let class = &mut self.classes[CLASSES * split.new.len() / len];
        if class.count.is_multiple_of((1 + class.count / MEASURED).next_power_of_two()) {
            let (mut plain, mut matched) = (Vec::new(), Vec::new());
            block::encode(&self.block, METHOD, &mut self.workspace, &mut plain)?;
            if split.new.len() < len {
                long::encode(&split, METHOD, &mut self.workspace, &mut matched)?;
            }
            let matched = if matched.is_empty() { &plain } else { &matched };
            class.rates = [&plain, matched].map(|stored| stored.len() as f64 / len as f64);
        }
        class.count += 1;
        self.sizes = [0, 1].map(|way| self.sizes[way] + class.rates[way] * len as f64);
        self.copied += split.copied_from_sources() as u64;
        self.block.clear();
        Ok(())
    }
}

impl<R: Read> Read for FarScan<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.block.len() == Level::DEFAULT.block_size() {
            self.take_block().map_err(|fault| Error::at(0, fault))?;
        }
        let room = buffer.len().min(Level::DEFAULT.block_size() - self.block.len());
        let len = self.input.read(&mut buffer[..room])?;
        self.block.extend_from_slice(&buffer[..len]);
        Ok(len)
    }
}

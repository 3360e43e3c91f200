//! Holds the blocks of a `--long` archive back until it is known to fit in memory.
//!
//! How much of its window an archive fills shows only at its end. So if the whole window would not
//! fit, blocks are read ahead, and a refusal comes before any of them has been given.

use std::collections::VecDeque;

use super::demand::Demand;
use crate::block::long::Head;
use crate::format::bwz::BlockFrame;
use crate::format::{Error, Result};

/// A frame with its unopened body.
pub struct Arrival {
    pub frame: BlockFrame,
    pub body: Vec<u8>,
    /// If it is a sound block of `--long`.
    pub head: Option<Head>,
    pub is_wanted: bool,
}

#[derive(Default)]
pub struct Backlog {
    arrivals: VecDeque<Arrival>,
    /// How many of the first may go.
    released: usize,
    /// The bytes of their bodies.
    pub len: u64,
    /// That of the latest archive.
    demand: Demand,
    /// What has ended the input. It comes after the blocks before it.
    failure: Option<Error>,
}

impl Backlog {
    pub fn push(&mut self, arrival: Arrival, limit: u64) {
        if arrival.head.as_ref().is_none_or(|head| head.number == 0) {
            (self.released, self.demand) = (self.arrivals.len(), Demand::default());
        }
        arrival.head.iter().for_each(|head| self.demand.add(&arrival.frame, head));
        let (needed, is_long) = (self.demand.at_most(), arrival.head.is_some());
        if is_long && self.demand.so_far() > limit {
            return self.fail(Error::MemoryLimit { needed, limit }, self.released);
        }
        self.len += arrival.body.len() as u64;
        self.arrivals.push_back(arrival);
        if !is_long || needed <= limit {
            self.release();
        }
    }

    /// Lets all go, as the input has no more. Tells whether there are any.
    pub fn release(&mut self) -> bool {
        self.released = self.arrivals.len();
        self.released > 0
    }

    /// Lets so many go, and has `error` follow them.
    fn fail(&mut self, error: Error, count: usize) {
        self.arrivals.truncate(count);
        (self.released, self.failure) = (count, Some(error));
    }

    /// Lets all go, and has `error` follow them.
    pub fn end_with(&mut self, error: Error) {
        self.fail(error, self.arrivals.len());
    }

    /// The next that may go.
    pub fn pop(&mut self) -> Result<Option<Arrival>> {
        if self.released == 0 {
            return self.failure.take().map_or(Ok(None), Err);
        }
        self.released -= 1;
        Ok(self.arrivals.pop_front().inspect(|arrival| self.len -= arrival.body.len() as u64))
    }
}

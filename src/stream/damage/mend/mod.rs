//! Mends a `.bwz` file by its parity as it is read, in one pass.
//!
//! The input is held in a `window` until parity for it turns up. From that, `group` rebuilds the bytes
//! as they were written, and `span` finds the stretch of the input that they stand for. The `ledger`
//! puts them in its place, and accounts for all that lies between two spans, with the help of `seam`.

mod group;
mod ledger;
mod seam;
mod span;
mod window;

pub use ledger::{Account, Ledger, Remnants};

use std::io::{self, Read};

use group::Parity;
use span::Span;
use window::{STEP, Window};

use crate::format::Result;
use crate::format::bwz::LONGEST_GROUP;
use crate::format::bwz::parity::{Geometry, MAX_GROUP_LEN};

/// More frames of a parity stream are awaited this far beyond its end, in case they have moved.
const GRACE: u64 = 1 << 20;
/// Mending takes up to so many times the length of a group with its parity.
const MEMORY_FACTOR: u64 = 4;
/// Searches that come to nothing may cover the input so many times, which keeps the time linear.
const MAX_SEARCHES: u64 = 16;

/// Reads `R`, with every group replaced by what its parity says, and its parity written anew.
pub struct Mender<R> {
    input: R,
    window: Window,
    /// The most bytes that the memory limit lets the window hold.
    capacity: u64,
    /// The bytes that have been searched in vain.
    searched: u64,
    pub ledger: Ledger,
}

impl<R: Read> Mender<R> {
    /// A mender that takes about `memory_limit` bytes at most.
    pub fn new(input: R, remnants: Remnants, memory_limit: u64) -> Self {
        let capacity = (memory_limit / MEMORY_FACTOR).clamp(2 * STEP, 2 * MAX_GROUP_LEN as u64);
        let ledger = Ledger::new(remnants, capacity.min(LONGEST_GROUP as u64) / 4);
        Self { input, window: Window::default(), capacity, searched: 0, ledger }
    }

    /// Takes one step towards more output, and tells whether there may be another.
    fn advance(&mut self) -> Result<bool> {
        let Window { scanned, is_at_end, .. } = self.window;
        // No group is longer than this, unless one long frame makes it so.
        let hold = LONGEST_GROUP as u64 + self.window.longest_frame() + GRACE;
        let hold = hold.min(self.capacity - self.capacity / 8);
        let is_over = |len: u64| self.window.len() > len + 2 * STEP;
        let (is_full, has_enough) = (is_over(self.capacity), is_over(hold + hold / 7));
        match self.window.next_parity() {
            Some((geometry, position, number)) => {
                let end = position + (geometry.frame_len() + geometry.len_after(number)) as u64;
                if is_at_end || is_full || scanned > end + GRACE {
                    return self.mend(geometry).map(|()| true);
                }
            }
            None if is_at_end => return self.ledger.finish(&mut self.window).map(|()| false),
            None if has_enough => {
                let end = self.window.end() - hold;
                return self.ledger.give_up(&mut self.window, end).map(|()| true);
            }
            None => {}
        }
        self.window.read_more(&mut self.input).map(|()| true)
    }

    /// Gives the next group of this `geometry` and all before it, if it can be rebuilt and has a place.
    fn mend(&mut self, geometry: Geometry) -> Result<()> {
        let Self { window, ledger, .. } = self;
        let (parity, whole_len) = (Parity::take(window, geometry), geometry.whole_len() as u64);
        if whole_len > self.capacity {
            ledger.account.needed = ledger.account.needed.max(Some(MEMORY_FACTOR * whole_len));
            return Ok(());
        }
        if self.searched > MAX_SEARCHES * window.end() {
            return Ok(());
        }
        // An archive of the same data, but without parity, must not be taken for the group.
        ledger.give_leading_archives(window, parity.last().0)?;
        let search = parity.range(window);
        match parity.rebuild(window)? {
            Ok(image) => {
                let span = Span::of(&image, &parity, window);
                if ledger.has_a_place_for(window, &image, &span) {
                    return ledger.replace(window, &span, image);
                }
                self.searched += search.start - window.start;
            }
            Err(shortfall) => {
                let (damaged, left) = ledger.account.beyond_repair.get_or_insert_default();
                (*damaged, *left) = (*damaged + shortfall.damaged, *left + shortfall.parity);
            }
        }
        self.searched += search.end - search.start;
        Ok(())
    }
}

impl<R: Read> Read for Mender<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while !self.ledger.is_ready() && self.advance()? {}
        self.ledger.read(out)
    }
}

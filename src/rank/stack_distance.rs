//! Move-to-front ranks without a list, as stack distances (Bennett and Kruskal).
//!
//! A byte's rank is the number of different bytes since its last use. Every use has a time, and goes
//! *stale* when its byte is used again. So the rank is the time that has passed, less the stale uses
//! in it: a population count. That takes the same few steps for every rank, and no branch.

use bytemuck::cast;
use wide::u8x16;

use crate::base::const_array;
use crate::base::lanes::Aligned;

/// The words of one bit for each time. A count for each fills one vector.
const WORDS: usize = 32;
pub const TIMES: usize = 64 * WORDS;

/// For each word, ones for the words before it.
static EARLIER: Aligned<[[u8; WORDS]; WORDS]> =
    Aligned(const_array!(WORDS, |word| const_array!(WORDS, |other| (other < word) as u8)));

pub struct Uses {
    /// For each word, the stale uses in all later ones, modulo 256.
    stale_later: Aligned<[u8; WORDS]>,
    stale: [u64; WORDS],
    /// The time of each byte's last use.
    last: [u16; 256],
}

impl Uses {
    /// The time of the first use after [`Self::new`] or [`Self::restart`].
    pub const START: usize = 256;

    /// `list` is the order of the bytes at the start.
    pub fn new(list: &[u8]) -> Self {
        let mut last = [0; 256];
        list.iter().zip((0..256).rev()).for_each(|(&byte, time)| last[usize::from(byte)] = time);
        Self { last, stale: [0; WORDS], stale_later: Aligned([0; WORDS]) }
    }

    /// The rank of a byte whose last use was at `time`.
    #[inline(always)]
    fn rank(&self, time: usize, now: usize) -> u8 {
        let word = time / 64 % WORDS;
        let stale = (self.stale[word] >> (time % 64)).count_ones() as u8;
        ((now - 1 - time) as u8).wrapping_sub(stale).wrapping_sub(self.stale_later.0[word])
    }

    /// Moves `byte` to the front, and returns its old rank. `now` counts up, and stays below [`TIMES`].
    #[inline(always)]
    pub fn promote(&mut self, byte: u8, now: usize) -> u8 {
        let time: usize = std::mem::replace(&mut self.last[usize::from(byte)], now as u16).into();
        let (rank, word) = (self.rank(time, now), time / 64 % WORDS);
        self.stale[word] |= 1 << (time % 64);
        // Written as a loop, this sum is compiled to six pieces.
        let [counts, more]: [[u8x16; 2]; 2] = cast([self.stale_later.0, EARLIER.0[word]]);
        self.stale_later.0 = cast([counts[0] + more[0], counts[1] + more[1]]);
        rank
    }

    /// Forgets the stale uses, and gives the bytes of `list` the times before [`Self::START`].
    #[inline(always)]
    pub fn restart(&mut self, list: &[u8], now: usize) {
        for &byte in list {
            let time = self.last[usize::from(byte)];
            self.last[usize::from(byte)] = (255 - self.rank(time.into(), now)).into();
        }
        (self.stale, self.stale_later) = ([0; WORDS], Aligned([0; WORDS]));
    }
}

//! Zero-run coding (RLE0) fused with MTF. The caller supplies the MTF list, portable or vector.
//!
//! Whether the next byte continues a run is close to a coin toss, so neither loop branches on it.

use std::hint::select_unpredictable;

use super::Pieces;
use super::stack_distance::{TIMES, Uses};
use crate::base::compare::Compare;
use crate::base::{Fault, Result, const_array};

/// The bytes that the encoder searches for run starts at once.
pub const SCAN_LEN: usize = 64;
/// The bytes that the decoder stores for every symbol; later symbols overwrite the surplus.
pub const SPLAT: usize = 32;

/// [`encode`] needs room for this many symbols more than the column has bytes.
pub const SLACK: usize = 256 + 8;

/// The bits of each byte as symbols, lowest first.
static RUN_DIGITS: [[u16; 8]; 256] =
    const_array!(256, |byte| const_array!(8, |bit| (byte >> bit) as u16 & 1));

/// The place of the highest bit. The instruction for it is slow on AMD's processors before Zen 4.
static LOG2: [u8; 512] = const_array!(512, |number| (number | 1).ilog2() as u8);

/// Writes a run of `zeros` at `count`, and returns the new count. In bijective base 2, the digits
/// of n are the bits of n + 1 below its highest.
#[inline(always)]
pub(super) fn write_run(zeros: usize, symbols: &mut [u16], mut count: usize) -> usize {
    let mut bits = zeros + 1;
    loop {
        symbols[count..count + 8].copy_from_slice(&RUN_DIGITS[bits & 255]);
        if bits < 512 {
            return count + usize::from(LOG2[bits]);
        }
        (count, bits) = (count + 8, bits >> 8);
    }
}

/// Writes the symbols of `column` and returns their number.
#[inline(always)]
pub fn encode(column: &[u8], list: &[u8], symbols: &mut [u16], compare: impl Compare) -> usize {
    let mut uses = Uses::new(list);
    let (mut count, mut run_start, mut now) = (0, 0, Uses::START);
    let mut padded = [0; SCAN_LEN];
    for base in (0..column.len()).step_by(SCAN_LEN) {
        let before: Option<&[u8; SCAN_LEN]> =
            column.get(base.wrapping_sub(1)..).and_then(<[u8]>::first_chunk);
        let (window, mut starts) = match (before, column[base..].first_chunk()) {
            (Some(before), Some(window)) => (window, !compare.equal_in_64(before, window)),
            _ => {
                padded.iter_mut().zip(&column[base..]).for_each(|(place, &byte)| *place = byte);
                (&padded, changes_at_an_edge(column, base, list[0]))
            }
        };
        if starts == 0 {
            continue;
        }
        if now + SCAN_LEN > TIMES {
            uses.restart(list, std::mem::replace(&mut now, Uses::START));
        }
        // Only the run that reaches into the window can be long, and the others need no loop.
        let mut next = starts.trailing_zeros() as usize;
        count = write_run(base + next - run_start, symbols, count);
        let room: &mut [u16; SLACK] = symbols[count..].first_chunk_mut().expect("there is slack");
        let mut written: u8 = 0;
        loop {
            let at = next;
            room[usize::from(written)] = u16::from(uses.promote(window[at % SCAN_LEN], now)) + 1;
            (starts, now) = (starts & (starts - 1), now + 1);
            if starts == 0 {
                (count, run_start) = (count + usize::from(written) + 1, base + at + 1);
                break;
            }
            next = starts.trailing_zeros() as usize;
            let bits = usize::from((next - at) as u8);
            room[usize::from(written) + 1..][..8].copy_from_slice(&RUN_DIGITS[bits]);
            written += 1 + LOG2[bits];
        }
    }
    write_run(column.len() - run_start, symbols, count)
}

#[cold]
fn changes_at_an_edge(column: &[u8], base: usize, front: u8) -> u64 {
    let before = |at: usize| if at == 0 { front } else { column[at - 1] };
    (base..column.len().min(base + SCAN_LEN))
        .fold(0, |mask, at| mask | u64::from(column[at] != before(at)) << (at - base))
}

/// `promote` moves the byte of a symbol to the front and returns copies of it, if there is that rank.
#[inline(always)]
pub fn decode<'a>(
    symbols: impl Pieces<'a>,
    column: &mut [u8],
    mut promote: impl FnMut(usize) -> Option<[u8; SPLAT]>,
) -> Result<usize> {
    let (len, mut runs) = (column.len(), RunWriter::new(column));
    for piece in symbols {
        for &symbol in piece {
            runs = runs.put(symbol, promote(symbol.into()).ok_or(NO_SUCH_RANK)?)?;
        }
    }
    Ok(len - runs.room())
}

pub const NO_SUCH_RANK: Fault = Fault::Damaged("a rank is out of range");

/// The part of a column that is still to be written.
pub struct RunWriter<'a> {
    rest: &'a mut [u8],
    /// That of the next run digit. Each is expanded at once, and its copies must fit, so this cannot overflow.
    weight: usize,
}

impl<'a> RunWriter<'a> {
    pub fn new(column: &'a mut [u8]) -> Self {
        Self { rest: column, weight: 1 }
    }

    pub fn room(&self) -> usize {
        self.rest.len()
    }

    /// Writes what `symbol` stands for, given copies of the byte that it has brought to the front.
    #[inline(always)]
    pub fn put(self, symbol: u16, splat: [u8; SPLAT]) -> Result<Self> {
        let (Self { rest, weight }, is_digit) = (self, symbol < 2);
        let copies = select_unpredictable(is_digit, weight.wrapping_shl(symbol.into()), 1);
        let weight = select_unpredictable(is_digit, weight * 2, 1);
        let Some(place) = rest.first_chunk_mut() else {
            rest.fill(splat[0]);
            return Ok(Self { rest: extend(rest, copies)?, weight });
        };
        *place = splat;
        let rest = if copies <= SPLAT { &mut rest[copies..] } else { extend(rest, copies)? };
        Ok(Self { rest, weight })
    }
}

/// Repeats the first byte of `rest` until there are `copies`, and returns what follows them.
#[cold]
#[inline(never)]
fn extend(rest: &mut [u8], copies: usize) -> Result<&mut [u8]> {
    const OVERRUN: Fault = Fault::Damaged("the symbols overrun the block");
    let (run, rest) = rest.split_at_mut_checked(copies).ok_or(OVERRUN)?;
    run.fill(run[0]);
    Ok(rest)
}

/// Adds up how many bytes some symbols stand for, without decoding them.
#[derive(Debug, Clone, Copy, Default)]
pub struct Length {
    bytes: usize,
    /// The digits of the current run so far.
    digits: u32,
}

impl Length {
    /// Takes the next `symbols`, and returns the sum. It is arbitrary if [`decode`] refuses them.
    #[inline(always)]
    pub fn add(&mut self, symbols: &[u16]) -> usize {
        let Self { mut bytes, mut digits } = *self;
        for &symbol in symbols {
            let is_digit = symbol < 2;
            let shift = select_unpredictable(is_digit, digits + u32::from(symbol), 0);
            bytes = bytes.wrapping_add(1_usize.wrapping_shl(shift));
            digits = select_unpredictable(is_digit, digits + 1, 0);
        }
        *self = Self { bytes, digits };
        bytes
    }
}

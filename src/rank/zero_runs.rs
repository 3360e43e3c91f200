//! Zero-run coding (RLE0) fused with MTF. The caller supplies the MTF list, portable or vector.
//!
//! Whether the next byte continues a run is close to a coin toss, so neither loop branches on it.

use std::hint::select_unpredictable;

use crate::base::{Fault, Result, const_array, ensure};

/// The bytes that the encoder searches for run starts at once.
pub const SCAN_LEN: usize = 64;
/// The bytes that the decoder stores for every symbol; later symbols overwrite the surplus.
pub const SPLAT: usize = 32;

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

/// `changes` gives a bit for each byte at which its two arguments differ. `promote` moves a byte to
/// the front of the list and returns its old rank. `front` is the list's first byte at the start.
#[inline(always)]
pub fn encode(
    column: &[u8],
    front: u8,
    symbols: &mut [u16],
    changes: impl Fn(&[u8; SCAN_LEN], &[u8; SCAN_LEN]) -> u64,
    mut promote: impl FnMut(u8) -> usize,
) -> usize {
    let mut count: usize = 0;
    let mut run_start: usize = 0;
    for base in (0..column.len()).step_by(SCAN_LEN) {
        let before: Option<&[u8; SCAN_LEN]> =
            column.get(base.wrapping_sub(1)..).and_then(<[u8]>::first_chunk);
        let mut starts: u64 = match (before, column[base..].first_chunk()) {
            (Some(before), Some(window)) => changes(before, window),
            _ => changes_at_an_edge(column, base, front),
        };
        while starts != 0 {
            let at = base + starts.trailing_zeros() as usize;
            starts &= starts - 1;
            count = write_run(at - run_start, symbols, count);
            symbols[count] = promote(column[at]) as u16 + 1;
            (count, run_start) = (count + 1, at + 1);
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

/// `promote` moves the byte of a rank to the front and returns copies of it, if there is that rank.
#[inline(always)]
pub fn decode(
    symbols: &[u16],
    column: &mut [u8],
    mut promote: impl FnMut(usize) -> Option<[u8; SPLAT]>,
) -> Result<usize> {
    let mut len: usize = 0;
    // Each run digit is expanded at once. Its copies must fit, so `weight` cannot overflow.
    let mut weight: usize = 1;
    for &symbol in symbols {
        let is_digit = symbol < 2;
        let copies = select_unpredictable(is_digit, weight << (symbol & 1), 1);
        weight = select_unpredictable(is_digit, weight * 2, 1);
        let Some(splat) = promote(usize::from(symbol).saturating_sub(1)) else {
            return Err(Fault::Damaged("a rank is out of range"));
        };
        match column.get_mut(len..len + SPLAT) {
            Some(place) if copies <= SPLAT => place.copy_from_slice(&splat),
            _ => fill(&mut column[len..], splat[0], copies)?,
        }
        len += copies;
    }
    Ok(len)
}

#[cold]
fn fill(rest: &mut [u8], byte: u8, copies: usize) -> Result<()> {
    ensure(copies <= rest.len(), "the symbols overrun the block")?;
    rest[..copies].fill(byte);
    Ok(())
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

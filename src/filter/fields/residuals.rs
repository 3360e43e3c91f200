//! A residual as a token and some raw bits, in the manner of an Elias gamma code.
//!
//! Only the tokens are compressed further, so the bits that are noise cost no time. What they code
//! is the residual's *offset* from a centre.
//!
//! | tokens | stand for |
//! | --- | --- |
//! | 0 to 63 | The field's most common offsets. |
//! | 64 to 191 | A multiple of the step: its sign, its bit length and its second bit. |
//! | 192 to 255 | Any other offset: its bit length alone. |

use std::hint::select_unpredictable;

use crate::base::varint::{unzigzag, zigzag};
use crate::base::{GOLDEN, Result, const_array, ensure, varint};
use crate::entropy::bits::BitReader;

/// The most offsets with tokens of their own.
pub const MAX_COMMON: usize = 64;
const FIRST_WIDE: u8 = 192;
/// The raw bits of each token below that.
static RAW_BITS: [u8; FIRST_WIDE as usize] =
    const_array!(FIRST_WIDE as usize, |token| (token.saturating_sub(MAX_COMMON) / 4)
        .saturating_sub(1) as u8);

/// A token, and the low `width` bits of `raw` that go with it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Token {
    pub byte: u8,
    pub raw: u64,
    pub width: u32,
}

/// What the tokens of a field stand for.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ResidualCode {
    pub centre: i64,
    pub step: i64,
    /// At least one offset, and the most common first, since runs of token 0 are cheapest.
    pub common: Vec<i64>,
}

impl ResidualCode {
    pub fn write(&self, out: &mut Vec<u8>) {
        let head = [zigzag(self.centre), self.step as u64, self.common.len() as u64];
        let common = self.common.iter().map(|&offset| zigzag(offset));
        for number in head.into_iter().chain(common) {
            varint::write(out, number);
        }
    }

    pub fn read(input: &mut &[u8]) -> Result<Self> {
        let (centre, step) = (unzigzag(varint::read(input)?), varint::read(input)?.cast_signed());
        let count = varint::read(input)?;
        ensure(
            step > 0 && (1..=MAX_COMMON as u64).contains(&count),
            "an impossible code of residuals",
        )?;
        let common =
            (0..count).map(|_| varint::read(input).map(unzigzag)).collect::<Result<_, _>>()?;
        Ok(Self { centre, step, common })
    }

    /// The token of `offset` as if it were not a common one.
    #[inline(always)]
    pub fn spell_out(&self, offset: i64) -> Token {
        let steps = if self.step == 1 { offset } else { offset / self.step };
        let magnitude = (steps ^ steps >> 63).cast_unsigned();
        if (steps * self.step != offset) | (magnitude >> 32 != 0) {
            let width = zigzag(offset).ilog2();
            return Token {
                byte: FIRST_WIDE + width as u8,
                raw: zigzag(offset) ^ 1 << width,
                width,
            };
        }
        let width = (magnitude | 2).ilog2() - 1;
        let class = 2 * width as u8 + (magnitude >> width) as u8;
        let byte = MAX_COMMON as u8 + 2 * class + u8::from(steps < 0);
        Token { byte, raw: magnitude & ((1 << width) - 1), width }
    }
}

/// A code, as a table of what its tokens stand for.
pub struct Residuals {
    centre: i64,
    step: i64,
    /// The residual of each token if its raw bits are zeros, less the step if it counts downwards.
    bases: [i64; FIRST_WIDE as usize],
}

impl Residuals {
    pub fn new(code: &ResidualCode) -> Self {
        let ResidualCode { centre, step, ref common } = *code;
        let base = |token: usize| {
            let (width, sign) = (u32::from(RAW_BITS[token]), -(token as i64 & 1));
            let offset = match token.checked_sub(MAX_COMMON) {
                None => common[token.min(common.len() - 1)],
                Some(above) => {
                    (i64::from(above as u32 / 2 - 2 * width) << width ^ sign).wrapping_mul(step)
                }
            };
            centre.wrapping_add(offset).wrapping_sub(sign * step)
        };
        Self { centre, step, bases: std::array::from_fn(base) }
    }

    /// The residual of `token`, with its raw bits taken from `bits`.
    #[inline(always)]
    pub fn read(&self, token: u8, bits: &mut BitReader) -> i64 {
        let Some(base) = self.bases.get(usize::from(token)) else {
            let width = u32::from(token - FIRST_WIDE);
            let high = bits.read(width / 2) << (width - width / 2);
            return self
                .centre
                .wrapping_add(unzigzag(1 << width | high | bits.read(width - width / 2)));
        };
        let raw = bits.read(RAW_BITS[usize::from(token)].into()).cast_signed();
        base.wrapping_add((raw ^ -i64::from(token & 1)).wrapping_mul(self.step))
    }
}

/// A code, with a hash table that finds its common offsets.
pub struct Tokenizer {
    code: ResidualCode,
    common: [i64; MAX_COMMON],
    slots: [u8; Self::SLOTS],
}

impl Tokenizer {
    const SLOTS: usize = 1024;

    pub fn new(code: &ResidualCode) -> Self {
        let mut slots = [0; Self::SLOTS];
        // Of two offsets that share a slot, the rarer is coded as if it were not common.
        for (token, &offset) in code.common.iter().enumerate().rev() {
            slots[Self::slot(offset)] = token as u8;
        }
        let common = std::array::from_fn(|token| code.common.get(token).copied().unwrap_or(0));
        Self { code: code.clone(), common, slots }
    }

    #[inline(always)]
    fn slot(offset: i64) -> usize {
        (offset.cast_unsigned().wrapping_mul(GOLDEN) >> (64 - Self::SLOTS.ilog2())) as usize
    }

    #[inline(always)]
    pub fn token(&self, residual: i64) -> Token {
        let offset = residual.wrapping_sub(self.code.centre);
        let byte = self.slots[Self::slot(offset)];
        let is_common = self.common[usize::from(byte) % MAX_COMMON] == offset;
        select_unpredictable(
            is_common,
            Token { byte, raw: 0, width: 0 },
            self.code.spell_out(offset),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::entropy::bits::BitWriter;

    #[test]
    fn residuals_of_every_size_come_back_under_any_centre_and_step() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let mut any = || rng.i64(..) >> rng.u32(..64);
            let (centre, step) = (any(), (any() >> 40).max(1));
            let code = ResidualCode { centre, step, common: vec![any(), any()] };
            let stepped = code.centre.wrapping_add(any().wrapping_mul(code.step));
            for residual in
                [any(), stepped, code.common[1].wrapping_add(code.centre), i64::MIN, i64::MAX]
            {
                let Token { byte, raw, width } = Tokenizer::new(&code).token(residual);
                let mut bytes = Vec::new();
                let mut writer = BitWriter::new(&mut bytes);
                writer.write(raw >> (width / 2), width - width / 2);
                writer.write(raw % (1 << (width / 2)), width / 2);
                writer.finish();
                let offset = Residuals::new(&code)
                    .read(byte, &mut BitReader::new(&bytes))
                    .wrapping_sub(code.centre);
                assert_eq!(code.centre.wrapping_add(offset), residual);
            }
        }
    }
}

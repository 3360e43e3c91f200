//! Byte planes: the bytes of each rank in an array of numbers become a stream of their own.
//!
//! The high bytes of floats are few, and their low bytes are noise. Apart, each can be coded by what
//! suits it. With a width of 2, `a1b2c` gives the streams `ab` and `12c`.

use super::columns::{by_column, by_record, lens};
use super::{Brief, Filter, Outlook, Output, Remainder, Role, Split};
use crate::base::log2::entropy_bits;
use crate::base::{Release, Result, ensure, sample, varint};

/// The most planes. Those of a longer record would each be too short to repay their tables.
pub const MAX_PLANES: u8 = 16;
/// The widths of numbers. Each divides the last.
const NUMBERS: [usize; 3] = [2, 4, WIDEST];
const WIDEST: usize = 8;
/// Planes must save one bit in so many, beside half as many planes. A sample shows about a
/// quarter of that by chance.
const LEAST_GAIN: u64 = 64;

/// What the decoder must be told.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Planes {
    pub width: u8,
}

impl Filter for Planes {
    const ID: u8 = 13;
    const NAME: &str = "planes";
    const SINCE: Release = Release::V1_2;
    const OUTPUT: Output = Output::Texts;
    const ROLE: Role = Role::Records;
    /// Planes lack the contexts that the other bytes of a number give, and which a longer text teaches.
    const TRIAL_BIAS: i64 = 10;

    fn propose(text: &[u8], _: &Brief) -> Option<Self> {
        number_width(text).map(|width| Self { width: width as u8 })
    }

    fn outlook(&self) -> Outlook {
        Outlook { period: self.width.into(), remainder: Remainder::Plane, ..Outlook::SURE }
    }

    fn room(len: usize, _: usize) -> usize {
        len
    }

    fn apply(&self, text: &[u8], out: &mut [u8], header: &mut Vec<u8>) -> Result<Option<Split>> {
        header.push(self.width);
        by_column(self.width.into(), text, out);
        Ok(Some(lens(self.width.into(), text.len())).filter(|split| split.main > 0))
    }

    fn read(_: u8, input: &mut &[u8]) -> Result<Self> {
        let [width] = varint::read_bytes(input)?;
        ensure((2..=MAX_PLANES).contains(&width), "an impossible number of planes")?;
        Ok(Self { width })
    }

    fn sides(&self) -> usize {
        usize::from(self.width) - 1
    }

    fn undo(&self, streams: &[&[u8]], text: &mut [u8]) -> Result<()> {
        let Split { main, sides } = lens(self.width.into(), text.len());
        let fit = streams.iter().map(|plane| plane.len()).eq([main].into_iter().chain(sides));
        ensure(fit, "the planes do not fit the block")?;
        by_record(streams, text);
        Ok(())
    }
}

/// The width of the widest numbers whose halves have unlike bytes.
pub(super) fn number_width(text: &[u8]) -> Option<usize> {
    let mut counts = [[0; 256]; WIDEST];
    for piece in sample::spread(text.len(), 32, 512, WIDEST) {
        for word in text[piece].as_chunks::<WIDEST>().0 {
            counts.iter_mut().zip(word).for_each(|(counts, &byte)| counts[usize::from(byte)] += 1);
        }
    }
    let bits = |width: usize| -> u64 {
        let plane = |first: usize| -> [u32; 256] {
            let ranks = counts[first..].iter().step_by(width);
            std::array::from_fn(|byte| ranks.clone().map(|counts| counts[byte]).sum())
        };
        (0..width).map(|first| entropy_bits(&plane(first))).sum()
    };
    NUMBERS
        .into_iter()
        .rfind(|&width| bits(width) * LEAST_GAIN < bits(width / 2) * (LEAST_GAIN - 1))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::testing::noise;
    use crate::filter::testing::round_trip;

    #[test]
    fn each_rank_of_byte_is_a_stream_and_the_last_has_the_rest() {
        assert_eq!(round_trip(&Planes { width: 2 }, b"a1b2c").unwrap(), [&b"ab"[..], b"12c"]);
        for width in 2..=MAX_PLANES {
            assert!((16..50).all(|len| round_trip(&Planes { width }, &noise(1, len)).is_some()));
        }
    }

    #[test]
    fn the_width_is_found_at_any_alignment_once_one_byte_has_lost_enough_bits() {
        for (width, phase) in [(2, 0), (4, 3), (8, 0), (8, 5)] {
            let with_mask = |mask: u8| {
                let mut bytes = noise(1, 100_000);
                bytes[phase..].iter_mut().step_by(width).for_each(|byte| *byte &= mask);
                number_width(&bytes)
            };
            assert_eq!((with_mask(0xff), with_mask(0x0f)), (None, Some(width)));
        }
    }
}

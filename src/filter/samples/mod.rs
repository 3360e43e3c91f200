//! Replaces each sample of a sound or an image by its error from a prediction.
//!
//! Samples are little-endian integers of 1, 2 or 4 bytes. The prediction is the sample to the left,
//! corrected by the slope of the row above where there are rows. Errors 0, -1, 1, -2 are written
//! as 0, 1, 2, 3, so without rows the bytes 10 11 13 12 give 20 2 4 1.

mod guess;

use std::ops::Range;

use crate::base::{Fault, ensure, varint};

/// What the decoder must be told.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Samples {
    /// The bytes of one sample: 1, 2 or 4.
    pub size: u8,
    /// The bytes before the first whole sample.
    phase: u8,
    /// How many samples back the left neighbour is.
    channels: u8,
    /// How many samples back the upper neighbour is, or 0.
    row: usize,
}

/// The longest row, in samples.
const MAX_ROW: usize = 1 << 16;

impl Samples {
    /// Appends the parameters.
    pub fn write(self, out: &mut Vec<u8>) {
        out.extend([self.size, self.phase, self.channels]);
        varint::write(out, self.row as u64);
    }

    /// Takes the parameters off `input`.
    pub fn read(input: &mut &[u8]) -> Result<Self, Fault> {
        let [size, phase, channels]: [u8; 3] = varint::read_bytes(input)?;
        ensure(
            matches!(size, 1 | 2 | 4) && phase < size && channels > 0,
            "an impossible layout of samples",
        )?;
        Ok(Self { size, phase, channels, row: varint::read_up_to(input, MAX_ROW)? })
    }

    /// Fills `errors` with the filtered form of `block[range]`.
    pub fn apply(self, block: &[u8], range: Range<usize>, errors: &mut [u8]) {
        errors.copy_from_slice(&block[range.clone()]);
        match self.size {
            1 => self.subtract::<1>(block, range, errors),
            2 => self.subtract::<2>(block, range, errors),
            _ => self.subtract::<4>(block, range, errors),
        }
    }

    /// Turns the filtered form of a whole block back into the block.
    pub fn undo(self, bytes: &mut [u8]) {
        let bytes: &mut [u8] = bytes.get_mut(self.phase.into()..).unwrap_or_default();
        match self.size {
            1 => self.add::<1>(bytes.as_chunks_mut().0),
            2 => self.add::<2>(bytes.as_chunks_mut().0),
            _ => self.add::<4>(bytes.as_chunks_mut().0),
        }
    }

    /// Samples that `range` cuts in two stay as they are.
    fn subtract<const SIZE: usize>(self, block: &[u8], range: Range<usize>, errors: &mut [u8]) {
        let phase: usize = self.phase.into();
        let samples: &[[u8; SIZE]] = block.get(phase..).unwrap_or_default().as_chunks().0;
        let first: usize = range.start.saturating_sub(phase).div_ceil(SIZE);
        let errors: &mut [u8] =
            errors.get_mut(phase + first * SIZE - range.start..).unwrap_or_default();
        for (error, at) in errors.as_chunks_mut::<SIZE>().0.iter_mut().zip(first..) {
            let signed: i32 =
                signed::<SIZE>(value(samples[at]).wrapping_sub(self.predict(samples, at)));
            *error = bytes(signed << 1 ^ signed >> 31);
        }
    }

    fn add<const SIZE: usize>(self, samples: &mut [[u8; SIZE]]) {
        for at in 0..samples.len() {
            let folded: i32 = value(samples[at]);
            let error: i32 = (folded.cast_unsigned() >> 1).cast_signed() ^ -(folded & 1);
            samples[at] = bytes(self.predict(samples, at).wrapping_add(error));
        }
    }

    /// (3 left + 3 above - 2 corner) / 4, in differences, so that signed and unsigned samples agree.
    #[inline(always)]
    fn predict<const SIZE: usize>(self, samples: &[[u8; SIZE]], at: usize) -> i32 {
        let channels: usize = self.channels.into();
        let back = |distance: usize| {
            samples.get(at.wrapping_sub(distance)).map_or(0, |&sample| value(sample))
        };
        let left: i32 = back(channels);
        if self.row == 0 {
            return left;
        }
        let corner: i32 = back(self.row + channels);
        let slope = |sample: i32| i64::from(signed::<SIZE>(sample.wrapping_sub(corner)));
        left.wrapping_add(((3 * slope(back(self.row)) + 2 - slope(left)) >> 2) as i32)
    }
}

#[inline(always)]
fn value<const SIZE: usize>(sample: [u8; SIZE]) -> i32 {
    let mut word: [u8; 4] = [0; 4];
    word[..SIZE].copy_from_slice(&sample);
    i32::from_le_bytes(word)
}

#[inline(always)]
fn bytes<const SIZE: usize>(value: i32) -> [u8; SIZE] {
    std::array::from_fn(|at| value.to_le_bytes()[at])
}

/// The low `SIZE` bytes of `value`, as a signed number.
#[inline(always)]
fn signed<const SIZE: usize>(value: i32) -> i32 {
    value << (32 - 8 * SIZE) >> (32 - 8 * SIZE)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::testing::inputs;

    #[test]
    fn small_errors_become_small_bytes() {
        let mut errors = [0; 4];
        Samples { size: 1, phase: 0, channels: 1, row: 0 }.apply(
            &[10, 11, 13, 12],
            0..4,
            &mut errors,
        );
        assert_eq!(errors, [20, 2, 4, 1]);
    }

    #[test]
    fn any_bytes_come_back_under_any_layout() {
        let mut rng = fastrand::Rng::with_seed(1);
        for block in inputs(400, 600) {
            let size = 1 << rng.u8(..3);
            let layout = Samples {
                size,
                phase: rng.u8(..size),
                channels: rng.u8(1..5),
                row: rng.usize(..9).pow(2),
            };
            let mut bytes = vec![0; block.len()];
            layout.apply(&block, 0..block.len(), &mut bytes);
            layout.undo(&mut bytes);
            assert_eq!(bytes, block);
        }
    }

    #[test]
    fn impossible_layouts_are_refused() {
        for parameters in [[3, 0, 1, 0], [2, 2, 1, 0], [1, 0, 0, 0], [1, 0, 1, 0x80]] {
            assert!(Samples::read(&mut &parameters[..]).is_err());
        }
    }
}

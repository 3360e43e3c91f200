//! Delta coding, or linear prediction: replaces each audio or image sample by its residual.
//!
//! Samples are integers of 1, 2 or 4 bytes; neighbouring floating-point numbers are close as
//! integers too. The prediction is the sample to the left, corrected by the slope of the row above
//! where there are rows. The residuals, or *errors*, are zigzag-coded: 0, -1, 1, -2 as 0, 1, 2, 3.
//! So without rows the bytes 10 11 13 12 give 20 2 4 1.

mod guess;

use std::cell::Cell;
use std::ops::Range;

use super::{Brief, Filter, Outlook, Output, Role, Split};
use crate::base::{Release, Result, cpu, ensure, varint};

/// What the decoder must be told.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Samples {
    /// The bytes of one sample: 1, 2 or 4.
    size: u8,
    /// The bytes before the first whole sample.
    phase: u8,
    /// How many samples back the left neighbour is.
    channels: u8,
    /// How many samples back the upper neighbour is, or 0.
    row: usize,
    variant: Variant,
}

/// The options of the later form. The default is the first form.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
struct Variant {
    /// Whether a sample's highest byte comes first. An error's lowest byte always does.
    big_endian: bool,
    /// Whether to follow the slope of the row above in full, which suits smooth surfaces.
    planar: bool,
}

impl Variant {
    const SINCE: Release = Release::V1_1;
}

/// The longest row, in samples.
const MAX_ROW: usize = 1 << 16;

impl Filter for Samples {
    const ID: u8 = 2;
    const NAME: &str = "samples";
    const SINCE: Release = Release::V1_0;
    const OUTPUT: Output = Output::InPlace;
    const ROLE: Role = Role::Signal;
    const LATER_ID: Option<u8> = Some(7);
    /// The errors of a prediction lack the far-off contexts from which the sort learns.
    const TRIAL_BIAS: i64 = 5;

    fn propose(text: &[u8], brief: &Brief) -> Option<Self> {
        Self::guess(text, brief.record_len, brief.release >= Variant::SINCE)
    }

    fn outlook(&self) -> Outlook {
        let period = usize::from(self.size) * usize::from(self.channels);
        Outlook { value_len: self.size, period, ..Outlook::SURE }
    }

    fn id(&self) -> u8 {
        Self::LATER_ID.filter(|_| self.variant != Variant::default()).unwrap_or(Self::ID)
    }

    fn apply(&self, text: &[u8], out: &mut [u8], header: &mut Vec<u8>) -> Result<Option<Split>> {
        header.extend([self.size, self.phase, self.channels]);
        varint::write(header, self.row as u64);
        let flags = u8::from(self.variant.big_endian) | u8::from(self.variant.planar) << 1;
        header.extend((self.id() != Self::ID).then_some(flags));
        self.subtract_all(text, 0..text.len(), out);
        Ok(Some(Split::alone(text.len())))
    }

    fn apply_to_piece(&self, text: &[u8], piece: Range<usize>, out: &mut [u8]) -> bool {
        self.subtract_all(text, piece, out);
        true
    }

    fn read(id: u8, input: &mut &[u8]) -> Result<Self> {
        const IMPOSSIBLE: &str = "an impossible layout of samples";
        let [size, phase, channels]: [u8; 3] = varint::read_bytes(input)?;
        ensure(matches!(size, 1 | 2 | 4) && phase < size && channels > 0, IMPOSSIBLE)?;
        let row = varint::read_up_to(input, MAX_ROW)?;
        let [flags] = if id == Self::ID { [0] } else { varint::read_bytes(input)? };
        ensure(flags < 4, IMPOSSIBLE)?;
        let variant = Variant { big_endian: flags & 1 != 0, planar: flags & 2 != 0 };
        Ok(Self { size, phase, channels, row, variant })
    }

    fn undo(&self, _: &[&[u8]], text: &mut [u8]) -> Result<()> {
        let bytes: &mut [u8] = text.get_mut(self.phase.into()..).unwrap_or_default();
        match self.size {
            1 => self.add::<1>(bytes.as_chunks_mut().0),
            2 => self.add::<2>(bytes.as_chunks_mut().0),
            _ => self.add::<4>(bytes.as_chunks_mut().0),
        }
        Ok(())
    }
}

impl Samples {
    /// Fills `errors` with the filtered form of `block[range]`.
    fn subtract_all(self, block: &[u8], range: Range<usize>, errors: &mut [u8]) {
        errors.copy_from_slice(&block[range.clone()]);
        match (self.size, self.variant.big_endian) {
            (1, _) => self.subtract::<1, false>(block, range, errors),
            (2, false) => self.subtract::<2, false>(block, range, errors),
            (2, true) => self.subtract::<2, true>(block, range, errors),
            (_, false) => self.subtract::<4, false>(block, range, errors),
            (_, true) => self.subtract::<4, true>(block, range, errors),
        }
    }

    /// Samples that `range` cuts in two stay as they are.
    fn subtract<const SIZE: usize, const BIG_ENDIAN: bool>(
        self,
        block: &[u8],
        range: Range<usize>,
        errors: &mut [u8],
    ) {
        let value = |sample: [u8; SIZE]| match BIG_ENDIAN {
            true => (value(sample).swap_bytes().cast_unsigned() >> (32 - 8 * SIZE)).cast_signed(),
            false => value(sample),
        };
        let phase: usize = self.phase.into();
        let samples: &[[u8; SIZE]] = block.get(phase..).unwrap_or_default().as_chunks().0;
        let first = range.start.saturating_sub(phase).div_ceil(SIZE);
        let errors = errors.get_mut(phase + first * SIZE - range.start..).unwrap_or_default();
        let errors = errors.as_chunks_mut::<SIZE>().0;
        let error = |sample: [u8; SIZE], prediction: i32| {
            let signed = signed::<SIZE>(value(sample).wrapping_sub(prediction));
            bytes(signed << 1 ^ signed >> 31)
        };
        let distances = self.distances();
        let (edge, errors) =
            errors.split_at_mut(distances[2].saturating_sub(first).min(errors.len()));
        for (place, at) in edge.iter_mut().zip(first..) {
            let neighbours =
                distances.map(|back| samples.get(at.wrapping_sub(back)).map_or(0, |&it| value(it)));
            *place = error(samples[at], self.predict::<SIZE>(neighbours));
        }
        if errors.is_empty() {
            return;
        }
        // Away from the edge every neighbour exists, and the loop is fit for vectors.
        let behind = |back: usize| &samples[first + edge.len() - back..][..errors.len()];
        let (own, [left, above, corner]) = (behind(0), distances.map(behind));
        let neighbours = left.iter().zip(above).zip(corner);
        cpu::dispatch(
            #[inline(always)]
            move || {
                for ((place, &own), ((&left, &above), &corner)) in
                    errors.iter_mut().zip(own).zip(neighbours)
                {
                    *place = error(
                        own,
                        self.predict::<SIZE>([value(left), value(above), value(corner)]),
                    );
                }
            },
        );
    }

    fn add<const SIZE: usize>(self, samples: &mut [[u8; SIZE]]) {
        let distances = self.distances();
        // With one channel, each sample waits for the one before, which should stay in a register.
        let edge = if self.channels == 1 { distances[2].min(samples.len()) } else { samples.len() };
        for at in 0..edge {
            let neighbours =
                distances.map(|back| samples.get(at.wrapping_sub(back)).map_or(0, |&it| value(it)));
            samples[at] =
                bytes(self.predict::<SIZE>(neighbours).wrapping_add(error_of(samples[at])));
        }
        if edge < samples.len() {
            let cells = Cell::from_mut(&mut *samples).as_slice_of_cells();
            // With a loop for each variant, no sample waits for the choice between them.
            match self.variant.planar {
                true => self.with_planar(true).add_along(cells, edge),
                false => self.with_planar(false).add_along(cells, edge),
            }
        }
        if self.variant.big_endian {
            samples.iter_mut().for_each(|sample| sample.reverse());
        }
    }

    #[inline(always)]
    fn with_planar(self, planar: bool) -> Self {
        Self { variant: Variant { planar, ..self.variant }, ..self }
    }

    /// Restores the samples of one channel from the `first` on, which is the first with all its neighbours.
    #[inline(always)]
    fn add_along<const SIZE: usize>(self, cells: &[Cell<[u8; SIZE]>], first: usize) {
        let (mut left, mut corner) = (value(cells[first - 1].get()), value(cells[0].get()));
        for (own, above) in cells[first..].iter().zip(&cells[1..]) {
            let above = value(above.get());
            left = self.predict::<SIZE>([left, above, corner]).wrapping_add(error_of(own.get()));
            own.set(bytes(left));
            corner = above;
        }
    }

    /// How many samples back the left neighbour, the upper one and their corner are.
    fn distances(self) -> [usize; 3] {
        [self.channels.into(), self.row, self.row + usize::from(self.channels)]
    }

    /// (3 left + 3 above - 2 corner) / 4, in differences, so that signed and unsigned samples agree.
    /// The planar variant takes left + above - corner.
    #[inline(always)]
    fn predict<const SIZE: usize>(self, [left, above, corner]: [i32; 3]) -> i32 {
        let slope = |sample: i32| signed::<SIZE>(sample.wrapping_sub(corner));
        let correction = match SIZE {
            4 => ((3 * i64::from(slope(above)) + 2 - i64::from(slope(left))) >> 2) as i32,
            _ => (3 * slope(above) + 2 - slope(left)) >> 2,
        };
        left.wrapping_add(match (self.row, self.variant.planar) {
            (0, _) => 0,
            (_, true) => above.wrapping_sub(corner),
            (_, false) => correction,
        })
    }
}

#[inline(always)]
fn value<const SIZE: usize>(sample: [u8; SIZE]) -> i32 {
    let mut word: [u8; 4] = [0; 4];
    word[..SIZE].copy_from_slice(&sample);
    i32::from_le_bytes(word)
}

/// The error that a stored `sample` stands for.
#[inline(always)]
fn error_of<const SIZE: usize>(sample: [u8; SIZE]) -> i32 {
    (value(sample).cast_unsigned() >> 1).cast_signed() ^ -(value(sample) & 1)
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
    use crate::filter::testing::round_trip;

    #[test]
    fn small_errors_become_small_bytes() {
        let layout = Samples::read(2, &mut &[1, 0, 1, 0][..]).unwrap();
        assert_eq!(round_trip(&layout, &[10, 11, 13, 12]).unwrap(), [[20, 2, 4, 1]]);
    }

    #[test]
    fn impossible_layouts_are_refused() {
        for parameters in [[3, 0, 1, 0], [2, 2, 1, 0], [1, 0, 0, 0], [1, 0, 1, 0x80]] {
            assert!(Samples::read(2, &mut &parameters[..]).is_err());
        }
    }
}

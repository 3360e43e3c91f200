//! Finding the layout of samples from the bytes alone.

use std::ops::Range;

use super::{Samples, Variant};
use crate::base::compare::{Compare, WIDTH, with_compare};
use crate::base::log2::entropy_bits;
use crate::base::sample;
use crate::filter::Filter;

/// Sample sizes and channel counts: grey, colour and colour with alpha; mono and stereo; numbers of
/// four bytes, and of eight as two halves.
const FORMATS: [(u8, u8); 8] = [(1, 1), (1, 2), (1, 3), (1, 4), (2, 1), (2, 2), (4, 1), (4, 2)];
/// The longest row that is looked for, in bytes.
const LONGEST_ROW: usize = 16 << 10;
/// Fewer rows would not repay the time of looking so far.
const MIN_ROWS: usize = 32;
/// The bytes compared at each place in the search for rows.
const COMPARE_LEN: usize = 2 * WIDTH;
/// Every distance is compared at a few places, and so many of the best at many.
const FEW_PLACES: usize = 12;
const ROW_FINALISTS: usize = 64;
const MANY_PLACES: usize = 512;
/// Layouts are screened on this many pieces, and the last few compared on this many.
const SCREENED: usize = 16;
const COMPARED: usize = 96;
const PIECE_LEN: usize = 256;

impl Samples {
    /// The layout whose errors look cheapest, if they look clearly cheaper than the bytes.
    /// `record` is the width of the block's records, if it seems to have some.
    pub fn guess(block: &[u8], record: Option<u8>, with_variants: bool) -> Option<Self> {
        let as_record = record.filter(|&width| width > 4).map(|width| {
            let size = 1 << width.trailing_zeros().min(2);
            (size, width / size)
        });
        let flat = FORMATS.into_iter().chain(as_record).flat_map(|(size, channels)| {
            let orders = [false].into_iter().chain((with_variants && size > 1).then_some(true));
            orders.flat_map(move |big_endian| {
                let variant = Variant { big_endian, planar: false };
                (0..size).map(move |phase| Self { size, phase, channels, row: 0, variant })
            })
        });
        let cheapest = |layouts: &mut dyn Iterator<Item = Self>, pieces: usize| {
            layouts
                .map(|layout| (cost(Some(layout), block, pieces), layout))
                .min_by_key(|&(cost, _)| cost)
        };
        let plain = cost(None, block, SCREENED);
        let (_, best) = cheapest(&mut { flat }, SCREENED).filter(|&(cost, _)| cost < plain)?;
        // A row of one sample makes the predictor second-order, which follows the slope of audio.
        let rows = [0, best.channels.into()].into_iter().chain(best.likeliest_rows(block));
        let rows: Vec<Self> = rows.map(|row| Self { row, ..best }).collect();
        let planar = rows[1..].iter().map(|layout| layout.with_planar(true));
        cheapest(&mut rows.iter().copied().chain(planar.filter(|_| with_variants)), COMPARED)
            .map(|(_, layout)| layout)
    }

    /// What a sample of `block` costs in a `layout`, or in none.
    pub fn cost_of(layout: Option<Self>, block: &[u8]) -> u64 {
        cost(layout, block, COMPARED)
    }

    /// The distances, in samples, at which the bytes differ least: a short one and a long one, since
    /// in a smooth image a few pixels to the left are as near as the row above.
    fn likeliest_rows(self, block: &[u8]) -> impl Iterator<Item = usize> {
        const SHORT_ROWS: Range<usize> = 16..128;
        let pixel = self.outlook().period;
        let reach = LONGEST_ROW.min(block.len() / MIN_ROWS);
        let starts = |count: usize| -> Vec<usize> {
            let count = count.min((block.len() - reach) / (2 * COMPARE_LEN)).max(1);
            let pieces = sample::spread(block.len() - reach, count, COMPARE_LEN, 1);
            pieces.filter(|it| it.len() == COMPARE_LEN).map(|it| it.start).collect()
        };
        let (few, many) = (starts(FEW_PLACES), starts(MANY_PLACES));
        let [short, long] =
            [SHORT_ROWS.start, SHORT_ROWS.end].map(|pixels| reach.min(pixels * pixel));
        [short..long, long..reach].into_iter().filter_map(move |distances| {
            let mut distances: Vec<usize> = distances.step_by(pixel).collect();
            with_compare!(|compare| {
                keep_most_alike(block, &few, &mut distances, ROW_FINALISTS, compare);
                keep_most_alike(block, &many, &mut distances, 1, compare);
            });
            Some(distances.first()? / usize::from(self.size))
        })
    }
}

/// Keeps the `count` of the `distances` at which [`COMPARE_LEN`] bytes at each of `starts` change least.
#[inline(always)]
fn keep_most_alike(
    block: &[u8],
    starts: &[usize],
    distances: &mut Vec<usize>,
    count: usize,
    compare: impl Compare,
) {
    let mut scored: Vec<(u64, usize)> = Vec::with_capacity(distances.len());
    for &distance in &*distances {
        let mut sums = [0; 4];
        for &start in starts {
            let halves = |at: usize| block[at..at + COMPARE_LEN].as_chunks().0;
            for (a, b) in halves(start).iter().zip(halves(start + distance)) {
                let differences = compare.differences(a, b);
                sums = std::array::from_fn(|lane| sums[lane] + differences[lane]);
            }
        }
        scored.push((sums.iter().sum(), distance));
    }
    if count < scored.len() {
        scored.select_nth_unstable(count);
    }
    *distances = scored.iter().take(count).map(|&(_, distance)| distance).collect();
}

/// The order-0 entropy of some pieces in a `layout`, each byte of a sample counted apart. Without
/// one it is an eighth less: the BWT gains more on raw bytes than on residuals.
fn cost(layout: Option<Samples>, block: &[u8], pieces: usize) -> u64 {
    let size: usize = layout.map_or(1, |layout| layout.size.into());
    let (mut bytes, mut counts) = (Vec::new(), [[0; 256]; 4]);
    for piece in sample::spread(block.len(), pieces, PIECE_LEN, 4) {
        bytes.resize(piece.len(), 0);
        match layout {
            Some(layout) => layout.subtract_all(block, piece, &mut bytes),
            None => bytes.copy_from_slice(&block[piece]),
        }
        for word in bytes.as_chunks::<4>().0 {
            counts.iter_mut().zip(word).for_each(|(counts, &byte)| counts[usize::from(byte)] += 1);
        }
    }
    let plane = |offset: usize| -> [u32; 256] {
        std::array::from_fn(|byte| (offset..4).step_by(size).map(|at| counts[at][byte]).sum())
    };
    let bits: u64 = (0..size).map(|offset| entropy_bits(&plane(offset))).sum();
    if layout.is_some() { bits } else { bits * 7 / 8 }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::testing::noise;

    #[test]
    fn the_rows_of_a_sixteen_bit_image_are_found_unless_they_are_few() {
        let (across, down) = (noise(1, 300), noise(2, 200));
        let height = |steps: &[u8], at: usize| {
            steps[..at].iter().map(|&step| i32::from(step % 31) - 15).sum::<i32>()
        };
        let pixel = |at: usize| {
            ((3000 + height(&across, at % 300) + height(&down, at / 300)) as u16).to_le_bytes()
        };
        let block: Vec<u8> = [0].into_iter().chain((0..300 * 200).flat_map(pixel)).collect();
        assert_eq!(
            Samples::guess(&block, None, false),
            Some(Samples { size: 2, phase: 1, channels: 1, row: 300, variant: Variant::default() })
        );
        let layout = Samples::guess(&block, None, false).unwrap();
        let is_found =
            |rows| layout.likeliest_rows(&noise(3, 600).repeat(rows)).any(|it| it == 300);
        assert_eq!([MIN_ROWS - 1, MIN_ROWS + 1].map(is_found), [false, true]);
    }

    #[test]
    fn noise_has_no_layout() {
        assert_eq!(Samples::guess(&noise(3, 100_000), None, true), None);
    }
}

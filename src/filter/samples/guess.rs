//! Finding the layout of samples from the bytes alone.

use super::{Samples, Variant};
use crate::base::log2::entropy_bits;
use crate::base::{cpu, histogram, sample};

/// Sample sizes and channel counts: grey, colour and colour with alpha; mono and stereo; integers.
const SHAPES: [(u8, u8); 7] = [(1, 1), (1, 2), (1, 3), (1, 4), (2, 1), (2, 2), (4, 1)];
/// The longest row that is looked for, in bytes.
const LONGEST_ROW: usize = 16 << 10;
/// Every layout is measured on this many pieces of this length.
const PIECES: usize = 16;
const PIECE_LEN: usize = 256;

impl Samples {
    /// The layout whose errors look cheapest, if they look clearly cheaper than the bytes.
    /// `record` is the width of the block's records, if it seems to have some.
    pub fn guess(block: &[u8], record: Option<u8>, with_variants: bool) -> Option<Self> {
        let as_record = record.filter(|&width| width > 4).map(|width| {
            let size = 1 << width.trailing_zeros().min(2);
            (size, width / size)
        });
        let flat = SHAPES.into_iter().chain(as_record).flat_map(|(size, channels)| {
            let orders = [false].into_iter().chain((with_variants && size > 1).then_some(true));
            orders.flat_map(move |big_endian| {
                let variant = Variant { big_endian, planar: false };
                (0..size).map(move |phase| Self { size, phase, channels, row: 0, variant })
            })
        });
        let cheapest = |layouts: &mut dyn Iterator<Item = Self>| {
            layouts.map(|layout| (layout.cost(block), layout)).min_by_key(|&(cost, _)| cost)
        };
        let plain = cost(block.len(), 1, |range, out| out.copy_from_slice(&block[range]));
        let (_, best) = cheapest(&mut { flat }).filter(|&(cost, _)| cost * 8 < plain * 7)?;
        // With the left neighbour as the upper one too, the prediction continues a sound's slope.
        let rows =
            [0, best.channels.into(), best.likeliest_row(block)].map(|row| Self { row, ..best });
        let planar =
            rows[1..].iter().map(|layout| layout.with(Variant { planar: true, ..best.variant }));
        cheapest(&mut rows.into_iter().chain(planar.filter(|_| with_variants)))
            .map(|(_, layout)| layout)
    }

    fn cost(self, block: &[u8]) -> u64 {
        cost(block.len(), self.size.into(), |range, out| self.apply(block, range, out))
    }

    /// The distance, in samples, at which the bytes differ least; a left neighbour does not count.
    fn likeliest_row(self, block: &[u8]) -> usize {
        const SHORTEST_ROW: usize = 16;
        let pixel: usize = self.period();
        let reach: usize = LONGEST_ROW.min(block.len() / 4);
        let pieces: Vec<usize> =
            sample::spread(block.len() - reach, 24, 64, 1).map(|piece| piece.start).collect();
        let difference = |&distance: &usize| {
            let apart = |&at: &usize| match (
                block[at..].first_chunk::<64>(),
                block[at + distance..].first_chunk::<64>(),
            ) {
                (Some(a), Some(b)) => {
                    a.iter().zip(b).map(|(a, b)| u32::from(a.abs_diff(*b))).sum::<u32>()
                }
                _ => 0,
            };
            pieces.iter().map(apart).sum::<u32>()
        };
        let distance: Option<usize> = cpu::accelerated(|| {
            (SHORTEST_ROW * pixel..reach).step_by(pixel).min_by_key(difference)
        });
        distance.unwrap_or(0) / usize::from(self.size)
    }
}

/// The order-0 entropy of some filtered pieces, each byte of a sample counted apart.
fn cost(len: usize, size: usize, filter: impl Fn(std::ops::Range<usize>, &mut [u8])) -> u64 {
    let mut bytes: Vec<u8> = Vec::new();
    for piece in sample::spread(len, PIECES, PIECE_LEN, 4) {
        let start: usize = bytes.len();
        bytes.resize(start + piece.len(), 0);
        filter(piece, &mut bytes[start..]);
    }
    let plane =
        |offset: usize| bytes.iter().skip(offset).step_by(size).copied().collect::<Vec<u8>>();
    (0..size).map(|offset| entropy_bits(&histogram(&plane(offset)))).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::testing::noise;

    #[test]
    fn the_rows_of_a_sixteen_bit_image_are_found() {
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
    }

    #[test]
    fn noise_has_no_layout() {
        assert_eq!(Samples::guess(&noise(3, 100_000), None, true), None);
    }
}

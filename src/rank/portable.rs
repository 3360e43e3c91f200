//! The decoder's move-to-front list on any CPU: its first 32 entries move without a branch.

use bytemuck::cast;
use wide::u8x16;

use super::Pieces;
use super::zero_runs::{self, SPLAT};
use crate::base::{Result, const_array};

const FRONT_LEN: usize = 32;

/// For each rank, ones in the places that move.
static MOVING: [[u8; FRONT_LEN]; FRONT_LEN] =
    const_array!(FRONT_LEN, |rank| const_array!(FRONT_LEN, |place| (place <= rank) as u8 * !0));

pub fn decode<'a>(
    symbols: impl Pieces<'a>,
    mut list: [u8; 256],
    column: &mut [u8],
) -> Result<usize> {
    let [mut first, mut second, ..]: [u8x16; 16] = cast(list);
    zero_runs::decode(symbols, column, |symbol| {
        let rank = symbol.saturating_sub(1);
        let byte = *list.get(rank)?;
        if rank >= FRONT_LEN {
            list.copy_within(FRONT_LEN - 1..rank, FRONT_LEN);
        }
        let moving: [u8x16; 2] = cast(MOVING[rank.min(FRONT_LEN - 1)]);
        second = moving[1].select(pushed(first, second), second);
        first = moving[0].select(pushed(u8x16::splat(byte), first), first);
        list[..FRONT_LEN].copy_from_slice(bytemuck::bytes_of(&[first, second]));
        Some([byte; SPLAT])
    })
}

/// `part` moved up one place, with the last of `before` as its first.
#[inline(always)]
fn pushed(before: u8x16, part: u8x16) -> u8x16 {
    let both: [u8; 32] = cast([before, part]);
    u8x16::from(std::array::from_fn::<u8, 16, _>(|place| both[15 + place]))
}

//! Groups stored by table: all those of the first table, then all those of the second, and so on.
//!
//! The decoder then works with one table at a time, which can be wide enough to give several symbols for a
//! look-up and yet stay in the first-level cache. The groups of a table are dealt in turn to a few bit
//! streams, the *lanes*, whose look-ups overlap.

use super::decode::WideTable;
use super::tables::GROUP_LEN;
use super::{DecodeTable, MAX_TABLES};
use crate::base::{Result, cpu, histogram, memory};
use crate::entropy::bits::BitReader;

pub const LANES: usize = 4;
/// A table with fewer groups does not repay its wide form.
const MIN_WIDE_GROUPS: usize = 64;

/// Calls `visit` with the table and the lane of each group.
#[inline(always)]
fn each_group(selectors: &[u8], mut visit: impl FnMut(usize, usize)) {
    let mut dealt: [u32; MAX_TABLES] = [0; MAX_TABLES];
    for &selector in selectors {
        let table = usize::from(selector) % MAX_TABLES;
        visit(table, dealt[table] as usize % LANES);
        dealt[table] += 1;
    }
}

/// How many groups each table has in each lane.
fn shares(selectors: &[u8]) -> [[usize; LANES]; MAX_TABLES] {
    let counts = histogram(selectors);
    let share = |table: usize, lane: usize| (counts[table] as usize + LANES - 1 - lane) / LANES;
    std::array::from_fn(|table| std::array::from_fn(|lane| share(table, lane)))
}

/// The numbers of the groups in each lane, in their order there.
pub fn deal(selectors: &[u8]) -> Vec<Vec<u32>> {
    let (mut next, mut lens, mut group) = (shares(selectors), [0; LANES], 0);
    for shares in &mut next {
        shares
            .iter_mut()
            .zip(&mut lens)
            .for_each(|(share, len)| *len += std::mem::replace(share, *len));
    }
    let mut lanes: Vec<Vec<u32>> = lens.iter().map(|&len| vec![0; len]).collect();
    each_group(selectors, |table, lane| {
        lanes[lane][next[table][lane]] = group;
        (next[table][lane], group) = (next[table][lane] + 1, group + 1);
    });
    lanes
}

/// Fills `stored` with the groups of `count` symbols, by table and then by lane. Returns the place of each.
pub fn decode(
    tables: &[DecodeTable],
    selectors: &[u8],
    lanes: &mut [BitReader; LANES],
    count: usize,
    mut stored: &mut [[u16; GROUP_LEN]],
) -> Result<Vec<u32>> {
    let (shares, mut next, mut start) = (shares(selectors), [[0; LANES]; MAX_TABLES], 0);
    for (number, table) in tables.iter().enumerate() {
        let groups: usize = shares[number].iter().sum();
        let mut parts: [&mut [u16]; LANES] = std::array::from_fn(|lane| {
            (next[number][lane], start) = (start, start + shares[number][lane] as u32);
            stored.split_off_mut(..shares[number][lane]).expect("there is room").as_flattened_mut()
        });
        // The last group may be short.
        if selectors.last() == Some(&(number as u8)) {
            let part = &mut parts[(groups - 1) % LANES];
            let len = part.len() + count - selectors.len() * GROUP_LEN;
            *part = &mut std::mem::take(part)[..len];
        }
        if groups >= MIN_WIDE_GROUPS {
            cpu::accelerated!({
                let wide = WideTable::new(table);
                wide.read(lanes, &mut parts);
                for (lane, part) in lanes.iter_mut().zip(&mut parts) {
                    wide.read(std::array::from_mut(lane), std::array::from_mut(part));
                }
            });
        }
        lanes.iter_mut().zip(parts).for_each(|(lane, part)| part.fill_with(|| table.read(lane)));
    }
    let mut places = Vec::new();
    memory::reserve(&mut places, selectors.len())?;
    each_group(selectors, |table, lane| {
        places.push(next[table][lane]);
        next[table][lane] += 1;
    });
    Ok(places)
}

//! What the frames of a parity stream hold.

use super::conventions::{crc, varint};

const BASIS: [u16; 16] = [
    0x0001, 0xACCA, 0x3C0E, 0x163E, 0xC582, 0xED2E, 0x914C, 0x4012, 0x6C98, 0x10D8, 0x6A72, 0xB900,
    0xFDB8, 0xFB34, 0xFF38, 0x991E,
];

/// The polynomial that `number` stands for.
fn element(number: usize) -> u16 {
    (0..16).filter(|bit| number >> bit & 1 == 1).fold(0, |sum, bit| sum ^ BASIS[bit])
}

fn times(a: u16, b: u16) -> u16 {
    (0..16).rev().fold(0, |product: u16, bit| {
        let doubled: u16 = product << 1 ^ if product >> 15 == 1 { 0x2D } else { 0 };
        doubled ^ if b >> bit & 1 == 1 { a } else { 0 }
    })
}

/// `a` to the power 2^16 - 2.
fn inverse(a: u16) -> u16 {
    let power: u16 = (0..15).fold(1, |power, _| times(times(power, power), a));
    times(power, power)
}

/// The `m` parity shards of `data`, which is filled up to `count` shards of `length` bytes.
fn parity_shards(data: &[u8], count: usize, length: usize, m: usize) -> Vec<Vec<u8>> {
    let mut numbers: Vec<u16> = vec![0; 1 << 16];
    (0..=u16::MAX).for_each(|number| numbers[usize::from(element(number.into()))] = number);
    let byte = |at: usize| -> usize { data.get(at).copied().unwrap_or(0).into() };
    let c: usize = m.next_power_of_two();
    let shard = |j: usize| -> Vec<u8> {
        let factor = |i: usize| times(element((c + i) / c), inverse(element((c + i) ^ j)));
        let factors: Vec<u16> = (0..count).map(factor).collect();
        let mut shard: Vec<u8> = vec![0; length];
        for low in (0..length).filter(|at| at % 64 < 32) {
            let d = |i: usize| element(byte(i * length + low) + 256 * byte(i * length + low + 32));
            let sum: u16 = (0..count).fold(0, |sum, i| sum ^ times(d(i), factors[i]));
            [shard[low], shard[low + 32]] = numbers[usize::from(sum)].to_le_bytes();
        }
        shard
    };
    (0..m).map(shard).collect()
}

/// The bodies of the `m` frames that protect `group` in shards of `s` bytes.
pub fn bodies(group: &[u8], s: usize, m: usize) -> Vec<Vec<u8>> {
    let (n, k): (usize, usize) = (group.len().div_ceil(s), (m / 4).max(1));
    let table: Vec<u8> = group.chunks(s).flat_map(|shard| crc(shard).to_le_bytes()).collect();
    let pieces = parity_shards(&table, k, (4 * n).div_ceil(k).next_multiple_of(64), m);
    let head: Vec<u8> =
        [varint(group.len()), varint(s), varint(m), crc(group).to_le_bytes().into()].concat();
    (pieces.iter().zip(parity_shards(group, n, s, m)).zip(0_u16..))
        .map(|((piece, shard), j)| [&head[..], &j.to_le_bytes(), piece, &shard].concat())
        .collect()
}

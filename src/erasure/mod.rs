//! Reed-Solomon erasure coding: any `n` of `n` data shards and `m` parity shards give the others back.
//!
//! The arithmetic is that of Leopard-RS, in O(n log n) by an additive FFT over GF(2^16). A code mends
//! only shards that are known to be lost, so [`locate`] first finds the intact ones by their checksums.

mod locate;

pub use locate::locate;

use reed_solomon_simd::engine::DefaultEngine;
use reed_solomon_simd::rate::{HighRateDecoder, HighRateEncoder, RateDecoder, RateEncoder};

use crate::base::{Result, memory};

/// The length of a shard is a multiple of this.
pub const GRAIN: usize = 64;
/// The most shards of data, and of parity.
pub const MAX_SHARDS: usize = 1 << 15;

/// The columns of the shards are independent, so they are coded a stripe at a time. A stripe of all
/// shards takes about this many bytes, which bounds the memory and stays in the cache.
const STRIPE_BYTES: usize = 4 << 20;

const IN_RANGE: &str = "the caller has checked the counts and the lengths";

/// About the most memory that coding takes besides its shards, if those have `len` bytes in all.
pub fn scratch_len(len: usize) -> usize {
    2 * len.min(STRIPE_BYTES)
}

/// The `count` parity shards of `data`, which is whole shards of `shard_len` bytes.
pub fn encode(data: &[u8], shard_len: usize, count: usize) -> Result<Vec<u8>> {
    let shards = data.len() / shard_len;
    let mut parity = Vec::new();
    memory::resize(&mut parity, count * shard_len)?;
    let width = stripe_width(shard_len, shards + count);
    let mut encoder =
        HighRateEncoder::new(shards, count, width, DefaultEngine::new(), None).expect(IN_RANGE);
    for at in (0..shard_len).step_by(width) {
        for shard in data.chunks(shard_len) {
            encoder.add_original_shard(&shard[at..at + width]).expect(IN_RANGE);
        }
        let stripe = encoder.encode().expect(IN_RANGE);
        for (shard, part) in parity.chunks_mut(shard_len).zip(stripe.recovery_iter()) {
            shard[at..at + width].copy_from_slice(part);
        }
    }
    Ok(parity)
}

/// Fills in the shards of `data` that are not `present`, from at least as many of its `count` parity
/// shards. Each of those comes with its number.
pub fn decode(data: &mut [u8], present: &[bool], count: usize, parity: &[(usize, &[u8])]) {
    let (shard_len, lost) = (data.len() / present.len(), present.iter().filter(|&&it| !it).count());
    if lost == 0 {
        return;
    }
    let width = stripe_width(shard_len, present.len() + count);
    let mut decoder = HighRateDecoder::new(present.len(), count, width, DefaultEngine::new(), None)
        .expect(IN_RANGE);
    for at in (0..shard_len).step_by(width) {
        for (number, shard) in data.chunks(shard_len).enumerate().filter(|&(it, _)| present[it]) {
            decoder.add_original_shard(number, &shard[at..at + width]).expect(IN_RANGE);
        }
        for &(number, shard) in &parity[..lost] {
            decoder.add_recovery_shard(number, &shard[at..at + width]).expect(IN_RANGE);
        }
        for (number, part) in decoder.decode().expect(IN_RANGE).restored_original_iter() {
            data[number * shard_len + at..][..width].copy_from_slice(part);
        }
    }
}

/// The widest stripe that divides a shard and keeps to [`STRIPE_BYTES`], or else the narrowest.
fn stripe_width(shard_len: usize, shards: usize) -> usize {
    let widths = (1..=shard_len.min(STRIPE_BYTES / shards) / GRAIN).map(|grains| grains * GRAIN);
    widths.rev().find(|&width| shard_len.is_multiple_of(width)).unwrap_or(GRAIN)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::testing::noise;

    #[test]
    fn as_many_shards_as_there_is_parity_come_back() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (shards, count, shard_len) in
            [(1, 18, 256), (7, 1, 64), (100, 9, 192), (1500, 80, 4096)]
        {
            let data = noise(2, shards * shard_len);
            let parity = encode(&data, shard_len, count).unwrap();
            let (mut damaged, mut present) = (data.clone(), vec![true; shards]);
            for lost in rng.choose_multiple(0..shards, count) {
                damaged[lost * shard_len..][..shard_len].fill(0);
                present[lost] = false;
            }
            let numbered = Vec::from_iter(parity.chunks(shard_len).enumerate().rev());
            decode(&mut damaged, &present, count, &numbered);
            assert!(damaged == data, "{shards} shards");
        }
    }
}

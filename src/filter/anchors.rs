//! *Anchors*: the few positions of a text that their content picks.
//!
//! A copy has the anchors of its source. So only they need be hashed to find it, and the match is then
//! extended both ways. That is several times as fast as hashing every position.

use crate::base::compare::{Bytes, Compare, WIDTH};

/// The positions that are looked at together.
pub const SCAN_LEN: usize = 2 * WIDTH;

/// The limit under which about one position in `spacing` is an anchor.
pub const fn limit(spacing: usize) -> Bytes {
    [(256 / spacing - 1) as u8; WIDTH]
}

/// A bit for each of the first [`SCAN_LEN`] positions at which a one-byte hash of `GRAM` bytes is at most `limit`.
#[inline(always)]
pub fn find<const GRAM: usize>(window: &[u8], limit: &Bytes, compare: impl Compare) -> u64 {
    let window = &window[..SCAN_LEN + GRAM];
    let times_five = |byte: u8| byte.wrapping_mul(5);
    let mut digests = [0; SCAN_LEN];
    for (at, digest) in digests.iter_mut().enumerate() {
        let sum = (1..GRAM).fold(window[at], |sum, next| times_five(sum) ^ window[at + next]);
        *digest = times_five(times_five(sum).wrapping_add(0x6b));
    }
    let halves = digests.as_chunks().0;
    u64::from(compare.at_most(&halves[0], limit))
        | u64::from(compare.at_most(&halves[1], limit)) << WIDTH
}

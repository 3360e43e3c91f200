//! A short, seeded run of every fuzz target.

use std::panic::catch_unwind;

use fastrand::Rng;

use crate::targets::Target;

/// `seed` with a few small changes. Headers come first, so the front is hit more often.
fn mutant(seed: &[u8], rng: &mut Rng) -> Vec<u8> {
    let mut bytes = seed.to_vec();
    for _ in 0..rng.choice([1, 1, 1, 2, 4]).unwrap() {
        let Some(last) = bytes.len().checked_sub(1) else { break };
        let reach = if rng.bool() { last } else { last.min(40) };
        let (at, other) = (rng.usize(..=reach), rng.usize(..=last));
        match rng.u8(..10) {
            0..3 => bytes[at] ^= 1 << rng.u8(..8),
            3 => bytes[at] = rng.choice([0, 1, 0x7f, 0x80, 0xff]).unwrap(),
            4 => bytes[at] = bytes[at].wrapping_add_signed(rng.i8(-2..=2)),
            5 => bytes.swap(at, other),
            6 => drop(bytes.drain(at..=other.clamp(at, at + 8))),
            7 => drop(bytes.splice(at..at, vec![0xff; rng.usize(1..9)])),
            8 => drop(bytes.splice(at..at, bytes[other..=last.min(other + 20)].to_vec())),
            _ => bytes.truncate(other),
        }
    }
    bytes
}

pub fn withstands(target: &Target, rounds: usize) {
    let seeds = (target.seeds)();
    for (number, seed) in seeds.iter().enumerate() {
        assert!((target.check)(seed).is_ok(), "seed {number} is refused");
    }
    let (mut rng, mut accepted) = (Rng::with_seed(1), 0);
    for seed in seeds.iter().cycle().take(rounds) {
        let input = mutant(seed, &mut rng);
        let verdict = catch_unwind(|| (target.check)(&input))
            .unwrap_or_else(|_| panic!("the input was b\"{}\"", input.escape_ascii()));
        accepted += usize::from(verdict.is_ok() && input != *seed);
    }
    assert!(accepted > 0, "no mutant gets through, so something stops them all early");
}

//! Seeded inputs for the property tests of the stages.

use fastrand::Rng;

use super::ThreadBudget;

/// `count` inputs of up to `max_len` bytes: every alphabet size, with runs, repeats and noise.
pub fn inputs(count: u64, max_len: usize) -> impl Iterator<Item = Vec<u8>> {
    (0..count).map(move |seed| {
        let mut rng = Rng::with_seed(seed);
        let len = if seed < 8 { seed as usize } else { rng.usize(..=max_len) };
        let alphabet = rng.choice([1, 2, 3, 20, 40, 256]).unwrap();
        let (first, longest) = (rng.u8(..), rng.choice([2, 9, 70, 700]).unwrap());
        let mut bytes: Vec<u8> = Vec::new();
        while bytes.len() < len {
            let byte = first.wrapping_add(rng.usize(..alphabet) as u8);
            match rng.u8(..12) {
                0 => bytes.extend(std::iter::repeat_n(byte, rng.usize(..longest))),
                1 if !bytes.is_empty() => {
                    let from = rng.usize(..bytes.len());
                    (from..from + rng.usize(..longest)).for_each(|at| bytes.push(bytes[at]));
                }
                _ => bytes.push(byte),
            }
        }
        bytes.truncate(len);
        bytes
    })
}

/// `len` bytes that nothing compresses.
pub fn noise(seed: u64, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

/// The budget of a pool's only job, with so many threads idle.
pub fn budget_with(helpers: usize) -> ThreadBudget {
    let budget = ThreadBudget::default();
    budget.set_threads(1 + helpers);
    budget.add_jobs(1);
    budget
}

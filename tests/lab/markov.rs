//! A seeded Markov source of known entropy, on which a code's redundancy can be measured.

/// The letters, and so the states: the source remembers one letter.
const LETTERS: usize = 4;
/// In sixteenths, how likely each letter is after each letter. The columns sum to one as the rows do,
/// so in the long run every state is as likely as any other.
const TRANSITIONS: [[u8; LETTERS]; LETTERS] =
    [[1, 12, 2, 1], [2, 1, 9, 4], [5, 2, 1, 8], [8, 1, 4, 3]];

/// The source's entropy rate, in bits a letter.
pub fn entropy() -> f64 {
    let probabilities = TRANSITIONS.as_flattened().iter().map(|&share| f64::from(share) / 16.0);
    probabilities.map(|probability| -probability * probability.log2()).sum::<f64>() / LETTERS as f64
}

/// `len` letters from `a` to `d`.
pub fn text(seed: u64, len: usize) -> Vec<u8> {
    let mut random = seed;
    let mut state: usize = 0;
    let next_letter = || {
        // Knuth's linear congruential generator, of which only the top bits are used.
        random =
            random.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        let mut draw: u8 = (random >> 60) as u8;
        let shares = TRANSITIONS[state];
        state = 0;
        while draw >= shares[state] {
            draw -= shares[state];
            state += 1;
        }
        b'a' + state as u8
    };
    std::iter::repeat_with(next_letter).take(len).collect()
}

/// The bits that a coder who knows the source needs for one of its texts.
///
/// On average that is [`entropy`] a letter. Measuring against it instead takes the luck of the draw
/// out of a redundancy.
pub fn information(text: &[u8]) -> f64 {
    let states = std::iter::once(&b'a').chain(text);
    let share = |(state, letter): (&u8, &u8)| {
        TRANSITIONS[usize::from(state - b'a')][usize::from(letter - b'a')]
    };
    states.zip(text).map(share).map(|share| (16.0 / f64::from(share)).log2()).sum()
}

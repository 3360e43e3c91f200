//! Exponentially decaying byte frequencies, summed in binary trees over the byte's bits.
//!
//! A node holds its counts in several trees side by side, so that one vector operation serves them all.

/// The leaf of byte `b` is node `LEAVES + b`, the root is 1, and the children of `n` are 2n and 2n + 1.
pub const LEAVES: usize = 256;
/// What the first byte adds to its count.
const FIRST_INCREMENT: u32 = 1 << 12;
/// Once a root reaches this, its tree's counts and increment are shifted right by the next.
const RESCALE_AT: u32 = 1 << 30;
const RESCALE_SHIFT: u32 = 7;

/// `N` trees. An increment grows with each byte, which has the effect of a decay of all older counts.
#[derive(Clone, Copy)]
pub struct FrequencyTrees<const N: usize> {
    counts: [[u32; N]; 2 * LEAVES],
    /// What the next byte adds. Each grows by its own value shifted right by its decay.
    increments: [u32; N],
    decays: [u32; N],
}

impl<const N: usize> FrequencyTrees<N> {
    /// Each tree remembers about 2 to the power of its decay bytes.
    pub fn new(decays: [u32; N]) -> Self {
        Self { counts: [[0; N]; 2 * LEAVES], increments: [FIRST_INCREMENT; N], decays }
    }

    /// Makes the first tree one of the bytes that are still to come, for [`Self::add`] to count down.
    pub fn with_remaining(mut self, counts: &[u32; 256]) -> Self {
        // The longer the column, the less a byte counts, so that the root fits its word.
        self.increments[0] =
            1 << counts.iter().sum::<u32>().leading_zeros().saturating_sub(2).min(8);
        for node in (1..2 * LEAVES).rev() {
            self.counts[node][0] = match node.checked_sub(LEAVES) {
                Some(byte) => counts[byte] * self.increments[0],
                None => self.counts[2 * node][0] + self.counts[2 * node + 1][0],
            };
        }
        self
    }

    /// Counts `byte` in the trees whose sign is 1, and takes it from those whose sign is -1.
    #[inline(always)]
    pub fn add(&mut self, byte: u8, signs: [i32; N]) {
        let mut steps = [0; N];
        for tree in 0..N {
            let growth = self.increments[tree] >> self.decays[tree];
            self.increments[tree] += if signs[tree] > 0 { growth } else { 0 };
            steps[tree] = self.increments[tree].wrapping_mul(signs[tree].cast_unsigned());
        }
        for up in 0..=u8::BITS {
            let counts = &mut self.counts[(LEAVES + usize::from(byte)) >> up];
            *counts = std::array::from_fn(|tree| counts[tree].wrapping_add(steps[tree]));
        }
        if self.counts[1].iter().fold(0, |any, root| any | root) >= RESCALE_AT {
            self.rescale();
        }
    }

    #[inline(always)]
    fn rescale(&mut self) {
        let shifts = self.counts[1].map(|root| if root >= RESCALE_AT { RESCALE_SHIFT } else { 0 });
        for counts in self.counts.iter_mut().chain([&mut self.increments]) {
            *counts = std::array::from_fn(|tree| counts[tree] >> shifts[tree]);
        }
    }

    /// The counts of one side of a decision.
    #[inline(always)]
    pub fn counts(&self, side: Subtree) -> [u32; N] {
        let of = |node: usize| &self.counts[node % (2 * LEAVES)];
        let (all, first, second) = (of(side.node), of(side.excluded[0]), of(side.excluded[1]));
        std::array::from_fn(|tree| all[tree].saturating_sub(first[tree] + second[tree]))
    }

    /// What is added to each tree's counts before their logarithm is taken.
    #[inline(always)]
    pub fn floors(&self) -> [u32; N] {
        self.increments.map(|increment| increment >> 4)
    }
}

/// The bytes under a node, but for up to two leaves. Node 0, which is always empty, stands for none.
#[derive(Clone, Copy)]
pub struct Subtree {
    pub node: usize,
    pub excluded: [usize; 2],
}

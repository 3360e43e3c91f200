//! The adaptive coders: a last column as runs, each a byte and a length.
//!
//! `aaabbc` is `a` 3, `b` 2, `c` 1. A run takes three choices among sixteen: the byte's high nibble,
//! its low nibble, and the class of the length. Sixteen odds fill one vector register, and the steps
//! never vary, so there is little to mispredict. Odds that fade at several speeds know all that a
//! move-to-front rank would say, and how often a byte came as well.

mod blend;
mod heat;
mod mixer;
mod mixing;
mod quick;

use std::marker::PhantomData;

pub use mixing::Mixing;
pub use quick::Quick;

use super::range::{Decoder, Encoder, Side};
use crate::base::lanes::{self, Lanes, Work};
use crate::base::{Fault, ensure, memory, varint};

/// A column of this length or more is coded as two halves, which the decoder works on in turn to
/// hide the latency of each choice. Each half learns on its own, which a shorter one cannot afford.
const SPLIT_LEN: usize = 1 << 20;
/// Lengths up to this one are their own class; beyond it, classes double in size.
const EXACT_LENGTHS: usize = 6;
/// The last class, which spells out its own width in [`WIDTH_BITS`].
const OPEN_CLASS: usize = 15;
const WIDTH_BITS: u32 = 5;

/// Predicts the three choices of each run, and learns from them. `known` is as in [`Side`].
pub trait Model: Sized {
    /// A model that knows nothing, but that the byte before the first run was `before`.
    fn new(before: u8) -> Result<Self, Fault>;
    fn high_nibble<V: Lanes>(&mut self, side: &mut impl Side, known: usize) -> usize;
    fn low_nibble<V: Lanes>(&mut self, side: &mut impl Side, high: usize, known: usize) -> usize;
    fn length_class<V: Lanes>(&mut self, side: &mut impl Side, byte: u8, known: usize) -> usize;
}

/// Appends the coded form of `column`, which is not empty.
pub fn encode<M: Model>(column: &[u8], out: &mut Vec<u8>) -> Result<(), Fault> {
    let mut rest: &[u8] = column;
    if column.len() >= SPLIT_LEN {
        let (half, start): (&[u8], usize) = (&column[..column.len() / 2], out.len());
        lanes::dispatch(Encode::<M> { part: half, out, model: PhantomData })?;
        varint::insert_length(out, start);
        rest = &column[half.len()..];
    }
    lanes::dispatch(Encode::<M> { part: rest, out, model: PhantomData })
}

/// Fills `column` from all of `coded`.
pub fn decode<M: Model>(coded: &[u8], column: &mut [u8]) -> Result<(), Fault> {
    lanes::dispatch(Decode::<M> { coded, column, model: PhantomData })
}

struct Encode<'a, M> {
    part: &'a [u8],
    out: &'a mut Vec<u8>,
    model: PhantomData<M>,
}

impl<M: Model> Work for Encode<'_, M> {
    type Output = Result<(), Fault>;

    #[inline(always)]
    fn run<V: Lanes>(self) -> Self::Output {
        /// More than one run and the coder's end can take.
        const ROOM: usize = 64;
        let mut side = Encoder::new(self.out);
        let before: u8 = self.part[0] ^ 1;
        side.plain(u8::BITS, before.into());
        let mut model: M = M::new(before)?;
        let mut rest: &[u8] = self.part;
        while let Some(&byte) = rest.first() {
            if side.out.capacity() - side.out.len() < ROOM {
                memory::reserve(side.out, side.out.len() + ROOM + self.part.len() / 4)?;
            }
            let len: usize = run_length(rest);
            let high: usize = model.high_nibble::<V>(&mut side, usize::from(byte >> 4));
            model.low_nibble::<V>(&mut side, high, usize::from(byte & 15));
            let class: usize = model.length_class::<V>(&mut side, byte, class_of(len));
            length_within(class, &mut side, len);
            rest = &rest[len..];
        }
        side.finish();
        Ok(())
    }
}

#[inline(always)]
fn run_length(bytes: &[u8]) -> usize {
    let copies: u64 = u64::from_le_bytes([bytes[0]; 8]);
    let mut len: usize = 0;
    for word in bytes.as_chunks::<8>().0 {
        let differs: u64 = u64::from_le_bytes(*word) ^ copies;
        if differs != 0 {
            return len + differs.trailing_zeros() as usize / 8;
        }
        len += 8;
    }
    len + bytes[len..].iter().take_while(|&&byte| byte == bytes[0]).count()
}

#[inline(always)]
fn class_of(len: usize) -> usize {
    let width: usize = (len.saturating_sub(EXACT_LENGTHS - 1) | 1).ilog2() as usize;
    (len.min(EXACT_LENGTHS) - 1 + width).min(OPEN_CLASS)
}

/// Codes what its class leaves open of a length.
#[inline(always)]
fn length_within(class: usize, side: &mut impl Side, known: usize) -> usize {
    if class < EXACT_LENGTHS {
        return class + 1;
    }
    let excess: usize = known.saturating_sub(EXACT_LENGTHS - 1) | usize::from(known == 0);
    let width: usize = match class {
        OPEN_CLASS => side.plain(WIDTH_BITS, excess.ilog2() as usize),
        _ => class + 1 - EXACT_LENGTHS,
    };
    let low_bits: usize = side.plain(width as u32, excess & ((1 << width) - 1));
    (1 << width | low_bits).saturating_add(EXACT_LENGTHS - 1)
}

struct Decode<'a, M> {
    coded: &'a [u8],
    column: &'a mut [u8],
    model: PhantomData<M>,
}

impl<M: Model> Work for Decode<'_, M> {
    type Output = Result<(), Fault>;

    #[inline(always)]
    fn run<V: Lanes>(mut self) -> Self::Output {
        if self.column.len() < SPLIT_LEN {
            return Part::<M>::new(self.coded, self.column)?.finish::<V>();
        }
        let (first, second): (&mut [u8], &mut [u8]) =
            self.column.split_at_mut(self.column.len() / 2);
        let mut a: Part<M> = Part::new(varint::read_slice(&mut self.coded)?, first)?;
        let mut b: Part<M> = Part::new(self.coded, second)?;
        while !a.rest.is_empty() && !b.rest.is_empty() {
            let highs: [usize; 2] = [a.high_nibble::<V>(), b.high_nibble::<V>()];
            let bytes: [u8; 2] = [a.byte::<V>(highs[0]), b.byte::<V>(highs[1])];
            let classes: [usize; 2] = [a.class::<V>(bytes[0]), b.class::<V>(bytes[1])];
            a.write(bytes[0], classes[0])?;
            b.write(bytes[1], classes[1])?;
        }
        for part in [a, b] {
            part.finish::<V>()?;
        }
        Ok(())
    }
}

/// A part of the column that is being decoded.
struct Part<'a, M> {
    model: M,
    side: Decoder<'a>,
    rest: &'a mut [u8],
}

impl<'a, M: Model> Part<'a, M> {
    fn new(coded: &'a [u8], rest: &'a mut [u8]) -> Result<Self, Fault> {
        let mut side = Decoder::new(coded);
        Ok(Self { model: M::new(side.plain(u8::BITS, 0) as u8)?, side, rest })
    }

    #[inline(always)]
    fn high_nibble<V: Lanes>(&mut self) -> usize {
        self.model.high_nibble::<V>(&mut self.side, 0)
    }

    #[inline(always)]
    fn byte<V: Lanes>(&mut self, high: usize) -> u8 {
        (high << 4 | self.model.low_nibble::<V>(&mut self.side, high, 0)) as u8
    }

    #[inline(always)]
    fn class<V: Lanes>(&mut self, byte: u8) -> usize {
        self.model.length_class::<V>(&mut self.side, byte, 0)
    }

    #[inline(always)]
    fn write(&mut self, byte: u8, class: usize) -> Result<(), Fault> {
        let len: usize = length_within(class, &mut self.side, 0);
        ensure(
            len <= self.rest.len() && !self.side.overran(),
            "a run overruns the block or its code",
        )?;
        match self.rest.first_chunk_mut::<32>() {
            Some(place) if len <= 32 => *place = [byte; 32],
            _ => self.rest[..len].fill(byte),
        }
        self.rest = &mut std::mem::take(&mut self.rest)[len..];
        Ok(())
    }

    #[inline(always)]
    fn finish<V: Lanes>(mut self) -> Result<(), Fault> {
        while !self.rest.is_empty() {
            let high: usize = self.high_nibble::<V>();
            let byte: u8 = self.byte::<V>(high);
            let class: usize = self.class::<V>(byte);
            self.write(byte, class)?;
        }
        ensure(self.side.is_at_end(), "the code of the runs has bytes left over")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::lanes::Portable;
    use crate::base::testing::{inputs, noise};

    fn columns_come_back<M: Model>() {
        let long = [vec![5; SPLIT_LEN - 3000], noise(1, 3000)].concat();
        for column in inputs(60, 3000).skip(1).chain([long]) {
            let mut coded = Vec::new();
            encode::<M>(&column, &mut coded).unwrap();
            let (mut ours, mut twin) = (vec![0; column.len()], vec![0; column.len()]);
            decode::<M>(&coded, &mut ours).unwrap();
            Decode::<M> { coded: &coded, column: &mut twin, model: PhantomData }
                .run::<Portable>()
                .unwrap();
            assert!(ours == column && twin == column);
            assert!(decode::<M>(&coded[..coded.len() - 1], &mut ours).is_err());
        }
    }

    #[test]
    fn the_quick_coder_restores_columns_on_vector_and_portable_lanes() {
        columns_come_back::<Quick>();
    }

    #[test]
    fn the_mixing_coder_restores_columns_on_vector_and_portable_lanes() {
        columns_come_back::<Mixing>();
    }

    #[test]
    fn noise_is_no_code() {
        for seed in 0..30 {
            assert!(decode::<Quick>(&noise(seed, 2001), &mut [0; 5000]).is_err());
            assert!(decode::<Mixing>(&noise(seed, 2001), &mut [0; 5000]).is_err());
        }
    }
}

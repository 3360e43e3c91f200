//! Decoding the runs of a column.
//!
//! Decoding a symbol is one long dependency chain, so the parts of the column are interleaved: each
//! step is done for all of them, and the CPU overlaps the chains.

use std::marker::PhantomData;

use super::{Choice, Model, PARTS, lengths, part_len};
use crate::base::lanes::{Lanes, Work};
use crate::base::{Result, ensure, varint};
use crate::entropy::range::RangeDecoder;

/// Fills `column` from all of `coded`.
pub struct Decode<'a, M> {
    pub coded: &'a [u8],
    pub column: &'a mut [u8],
    pub model: PhantomData<M>,
}

/// A part of the column, and what remains of it to be written.
struct ColumnPart<'a, M> {
    model: M,
    coder: RangeDecoder<'a>,
    rest: &'a mut [u8],
}

impl<M: Model> Work for Decode<'_, M> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<V: Lanes>(mut self) -> Self::Output {
        let mut parts: Vec<ColumnPart<M>> = Vec::new();
        for rest in self.column.chunks_mut(part_len(self.column.len())) {
            let mut coder = RangeDecoder::new(varint::read_slice(&mut self.coded)?);
            parts.push(ColumnPart { model: M::new(coder.direct(u8::BITS) as u8)?, coder, rest });
        }
        ensure(self.coded.is_empty(), "the code of the runs has bytes left over")?;
        // Parts differ in their number of runs, so fewer are interleaved as they end.
        while !parts.is_empty() {
            if let Some(batch) = parts.first_chunk_mut::<PARTS>() {
                until_one_ends::<V, M, PARTS>(batch)?;
            } else if let Some(batch) = parts.first_chunk_mut::<2>() {
                until_one_ends::<V, M, 2>(batch)?;
            } else if let Some(batch) = parts.first_chunk_mut::<1>() {
                until_one_ends::<V, M, 1>(batch)?;
            }
            let ended_well = |part: &ColumnPart<M>| !part.rest.is_empty() || part.coder.is_at_end();
            ensure(parts.iter().all(ended_well), "the code of the runs has bytes left over")?;
            parts.retain(|part| !part.rest.is_empty());
        }
        Ok(())
    }
}

#[inline(always)]
fn until_one_ends<V: Lanes, M: Model, const N: usize>(
    parts: &mut [ColumnPart<M>; N],
) -> Result<()> {
    while parts.iter().all(|part| !part.rest.is_empty()) {
        let highs = take::<V, M, N>(parts, |_| Choice::High);
        let lows = take::<V, M, N>(parts, |at| Choice::Low { high: highs[at] });
        let byte = |at: usize| highs[at] << 4 | lows[at];
        let classes = take::<V, M, N>(parts, |at| Choice::Length { byte: byte(at) });
        for (at, part) in parts.iter_mut().enumerate() {
            part.write(byte(at), classes[at].into())?;
        }
    }
    Ok(())
}

/// Decodes one choice in each part.
#[inline(always)]
fn take<V: Lanes, M: Model, const N: usize>(
    parts: &mut [ColumnPart<M>; N],
    choice: impl Fn(usize) -> Choice,
) -> [u8; N] {
    let mut cdf = [V::splat(0); N];
    for at in 0..N {
        cdf[at] = parts[at].model.freqs::<V>(choice(at)).prefix_sums();
    }
    let mut chosen: [u8; N] = [0; N];
    for at in 0..N {
        chosen[at] = parts[at].coder.find(cdf[at]) as u8;
    }
    for at in 0..N {
        parts[at].coder.consume(cdf[at], usize::from(chosen[at] % 16));
    }
    for at in 0..N {
        parts[at].model.update::<V>(choice(at), usize::from(chosen[at] % 16));
    }
    chosen
}

impl<M> ColumnPart<'_, M> {
    #[inline(always)]
    fn write(&mut self, byte: u8, class: usize) -> Result<()> {
        let len = lengths::read_within(class, &mut self.coder);
        ensure(
            len <= self.rest.len() && !self.coder.overran(),
            "a run overruns the block or its code",
        )?;
        match self.rest.first_chunk_mut::<32>() {
            Some(place) if len <= 32 => *place = [byte; 32],
            _ => self.rest[..len].fill(byte),
        }
        self.rest = &mut std::mem::take(&mut self.rest)[len..];
        Ok(())
    }
}

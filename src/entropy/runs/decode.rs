//! Decoding the runs of a column.
//!
//! Decoding a symbol is one long dependency chain, so the parts of the column are interleaved: each
//! step is done for all of them, and the CPU overlaps the chains.

use std::marker::PhantomData;

use super::{Choice, Model, REPORT_LEN, lengths};
use crate::base::lanes::{Lanes, Work};
use crate::base::{Progress, Result, ensure};
use crate::entropy::range::RangeDecoder;

/// Fills each of up to four parts of a column from all of its code.
pub struct Decode<'a, 'b, M> {
    pub parts: &'a mut [(&'b [u8], &'b mut [u8])],
    pub progress: &'a Progress,
    pub model: PhantomData<M>,
}

/// A part of the column, and what remains of it to be written.
struct ColumnPart<'a, M: Model> {
    model: M,
    coder: M::Decoder<'a>,
    rest: &'a mut [u8],
}

impl<M: Model> Work for Decode<'_, '_, M> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<V: Lanes>(self) -> Self::Output {
        let mut parts: Vec<ColumnPart<M>> = Vec::new();
        for (coded, rest) in self.parts {
            let mut coder = M::Decoder::new(coded);
            parts.push(ColumnPart { model: M::new(coder.direct(u8::BITS) as u8)?, coder, rest });
        }
        // Parts differ in their number of runs, so fewer are interleaved as they end.
        while !parts.is_empty() {
            let unwritten =
                |parts: &[ColumnPart<M>]| parts.iter().map(|it| it.rest.len()).sum::<usize>();
            let before = unwritten(&parts);
            if let (4, Some(batch)) = (M::PARTS.interleaved(), parts.first_chunk_mut()) {
                for_a_while::<V, M, 4>(batch)?;
            } else if let Some(batch) = parts.first_chunk_mut() {
                for_a_while::<V, M, 2>(batch)?;
            } else if let Some(batch) = parts.first_chunk_mut() {
                for_a_while::<V, M, 1>(batch)?;
            }
            self.progress.advance(before - unwritten(&parts));
            let ended_well = |part: &ColumnPart<M>| !part.rest.is_empty() || part.coder.is_at_end();
            ensure(parts.iter().all(ended_well), super::parts::LEFT_OVER)?;
            parts.retain(|part| !part.rest.is_empty());
        }
        Ok(())
    }
}

/// Decodes until a part ends, or progress is due.
#[inline(always)]
fn for_a_while<V: Lanes, M: Model, const N: usize>(parts: &mut [ColumnPart<M>; N]) -> Result<()> {
    let stop = parts[0].rest.len().saturating_sub(REPORT_LEN);
    while parts[0].rest.len() > stop && parts[1..].iter().all(|part| !part.rest.is_empty()) {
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
        cdf[at] = parts[at].model.cdf::<V>(choice(at));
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

impl<M: Model> ColumnPart<'_, M> {
    #[inline(always)]
    fn write(&mut self, byte: u8, class: usize) -> Result<()> {
        self.coder.refill();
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

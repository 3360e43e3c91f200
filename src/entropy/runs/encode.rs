//! Encoding the runs of one part of a column.

use std::marker::PhantomData;

use super::{Choice, Model, REPORT_LEN, lengths};
use crate::base::lanes::{Lanes, Work};
use crate::base::{Progress, Result, memory};
use crate::entropy::range::RangeEncoder;

/// An upper bound on the output of one run and the range coder's final flush.
const MAX_RUN_BYTES: usize = 64;

/// Appends the code of `part`, which is not empty.
pub struct Encode<'a, M> {
    pub part: &'a [u8],
    pub out: &'a mut Vec<u8>,
    pub progress: &'a Progress,
    pub model: PhantomData<M>,
}

impl<M: Model> Work for Encode<'_, M> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<V: Lanes>(self) -> Self::Output {
        let mut coder = M::Encoder::new(self.out);
        let before = self.part[0] ^ 1;
        coder.direct(u8::BITS, before.into());
        let mut model = M::new(before)?;
        let (mut rest, mut reported) = (self.part, self.part.len());
        while let Some(&byte) = rest.first() {
            let out = coder.out();
            if out.capacity() - out.len() < MAX_RUN_BYTES {
                memory::reserve(out, out.len() + MAX_RUN_BYTES + self.part.len() / 2)?;
            }
            if reported - rest.len() >= REPORT_LEN {
                self.progress.advance(std::mem::replace(&mut reported, rest.len()) - rest.len());
            }
            let len = run_length(rest);
            let class = lengths::class_of(len);
            let (high, low) = (byte >> 4, byte & 15);
            put::<V>(&mut model, &mut coder, Choice::High, high.into());
            put::<V>(&mut model, &mut coder, Choice::Low { high }, low.into());
            put::<V>(&mut model, &mut coder, Choice::Length { byte }, class);
            coder.flush();
            lengths::write_within(class, len, &mut coder);
            rest = &rest[len..];
        }
        coder.finish();
        Ok(())
    }
}

#[inline(always)]
fn put<'a, V: Lanes>(
    model: &mut impl Model,
    coder: &mut impl RangeEncoder<'a>,
    choice: Choice,
    chosen: usize,
) {
    coder.symbol(model.cdf::<V>(choice), chosen % 16);
    model.update::<V>(choice, chosen % 16);
}

#[inline(always)]
fn run_length(bytes: &[u8]) -> usize {
    1 + crate::base::common_prefix(bytes, &bytes[1..])
}

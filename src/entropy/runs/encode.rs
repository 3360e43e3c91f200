//! A part of a column to its code.

use std::marker::PhantomData;

use super::{Choice, Model, lengths};
use crate::base::lanes::{Lanes, Work};
use crate::base::{Fault, memory};
use crate::entropy::range::Encoder;

/// More bytes than one run and the coder's end can take.
const ROOM: usize = 64;

/// Appends the code of `part`, which is not empty.
pub struct Encode<'a, M> {
    pub part: &'a [u8],
    pub out: &'a mut Vec<u8>,
    pub model: PhantomData<M>,
}

impl<M: Model> Work for Encode<'_, M> {
    type Output = Result<(), Fault>;

    #[inline(always)]
    fn run<V: Lanes>(self) -> Self::Output {
        let mut coder = Encoder::new(self.out);
        let before: u8 = self.part[0] ^ 1;
        coder.plain(u8::BITS, before.into());
        let mut model: M = M::new(before)?;
        let mut rest: &[u8] = self.part;
        while let Some(&byte) = rest.first() {
            if coder.out.capacity() - coder.out.len() < ROOM {
                memory::reserve(coder.out, coder.out.len() + ROOM + self.part.len() / 2)?;
            }
            let len: usize = run_length(rest);
            let class: usize = lengths::class_of(len);
            put::<V>(&mut model, &mut coder, Choice::High, usize::from(byte >> 4));
            put::<V>(
                &mut model,
                &mut coder,
                Choice::Low { high: byte >> 4 },
                usize::from(byte & 15),
            );
            put::<V>(&mut model, &mut coder, Choice::Length { byte }, class);
            lengths::write_within(class, len, &mut coder);
            rest = &rest[len..];
        }
        coder.finish();
        Ok(())
    }
}

#[inline(always)]
fn put<V: Lanes>(model: &mut impl Model, coder: &mut Encoder, choice: Choice, chosen: usize) {
    coder.choose(model.odds::<V>(choice), chosen % 16);
    model.learn::<V>(choice, chosen % 16);
}

#[inline(always)]
fn run_length(bytes: &[u8]) -> usize {
    1 + crate::base::common_prefix(bytes, &bytes[1..])
}

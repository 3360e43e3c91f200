//! From the skeleton and the side streams back to the text.

use super::notation::PRINT_ROOM;
use super::predictor::History;
use super::residuals::unzigzag;
use super::schema::{Field, LITERAL, MAX_GAP, Schema};
use crate::base::{Fault, Result, cpu, ensure, varint};
use crate::entropy::bits::BitReader;

const OVERRUN: Fault = Fault::Damaged("the fields overrun the block");

/// One number of a mark, and the bytes before it.
struct MarkStep {
    gap: [u8; MAX_GAP],
    gap_len: usize,
    field: u8,
}

/// Fills `text` from all of `skeleton` and of the side streams: the schema, the raw bits, and the
/// tokens of each field that has a code.
pub fn undo(skeleton: &[u8], sides: &[&[u8]], text: &mut [u8]) -> Result<()> {
    const MISCOUNTED: Fault = Fault::Damaged("the fields have the wrong number of side streams");
    let [schema, bits, streams @ ..] = sides else { return Err(MISCOUNTED) };
    let schema = Schema::read(schema)?;
    let mut streams = streams.iter().copied();
    let tokens = (schema.fields.iter())
        .map(|field| if field.code.is_some() { streams.next() } else { Some(&[][..]) })
        .collect::<Option<_>>()
        .filter(|_| streams.next().is_none())
        .ok_or(MISCOUNTED)?;
    let mut decoder = FieldDecoder {
        fields: &schema.fields,
        history: History::new(schema.fields.iter().map(|field| &field.predictor))?,
        skeleton,
        bits: BitReader::new(bits),
        tokens,
        text,
        len: 0,
    };
    cpu::accelerated!(decoder.run(&schema))?;
    let used_up = decoder.tokens.iter().all(|tokens| tokens.is_empty())
        && decoder.bits.position().div_ceil(8) == bits.len();
    ensure(used_up && decoder.len == decoder.text.len(), "the fields do not end with the block")
}

/// Each mark's own step; and for each mark, the marks whose steps it expands to, in order.
fn steps(schema: &Schema) -> (Vec<MarkStep>, Vec<Vec<u8>>) {
    let fields = 0..schema.fields.len() as u8;
    let alone = |field: u8| (MarkStep { gap: [0; MAX_GAP], gap_len: 0, field }, vec![field]);
    let (mut steps, mut paths): (Vec<_>, Vec<_>) = fields.map(alone).unzip();
    for chain in &schema.chains {
        let mut gap = [0; MAX_GAP];
        gap[..chain.gap.len()].copy_from_slice(&chain.gap);
        paths.push([&paths[usize::from(chain.head)][..], &[steps.len() as u8]].concat());
        steps.push(MarkStep { gap, gap_len: chain.gap.len(), field: chain.field });
    }
    (steps, paths)
}

struct FieldDecoder<'a> {
    fields: &'a [Field],
    history: History,
    /// What is left of each stream.
    skeleton: &'a [u8],
    bits: BitReader<'a>,
    tokens: Vec<&'a [u8]>,
    text: &'a mut [u8],
    /// The bytes restored so far.
    len: usize,
}

impl FieldDecoder<'_> {
    #[inline(always)]
    fn run(&mut self, schema: &Schema) -> Result<()> {
        let (steps, paths) = steps(schema);
        loop {
            let literals = find(schema.escape, self.skeleton);
            self.put(self.skeleton, literals)?;
            let Some(rest) = self.skeleton.get(literals + 1..) else { return Ok(()) };
            self.skeleton = rest;
            let [mark] = varint::read_bytes(&mut self.skeleton)?;
            if mark == LITERAL {
                self.put(&[schema.escape], 1)?;
                continue;
            }
            let path = paths.get(usize::from(mark)).ok_or(Fault::Damaged("an unknown mark"))?;
            for step in path.iter().map(|&mark| &steps[usize::from(mark)]) {
                self.put(&step.gap, step.gap_len)?;
                self.number(step.field)?;
            }
        }
    }

    /// Restores the first `len` of `bytes`. A short copy is one fixed-size move, which overshoots.
    #[inline(always)]
    fn put(&mut self, bytes: &[u8], len: usize) -> Result<()> {
        let rest = &mut self.text[self.len..];
        match (rest.first_chunk_mut::<MAX_GAP>(), bytes.first_chunk()) {
            (Some(place), Some(window)) if len <= MAX_GAP => *place = *window,
            _ => rest.get_mut(..len).ok_or(OVERRUN)?.copy_from_slice(&bytes[..len]),
        }
        self.len += len;
        Ok(())
    }

    #[inline(always)]
    fn number(&mut self, index: u8) -> Result<()> {
        let field = &self.fields[usize::from(index)];
        let residual = match &field.code {
            Some(code) => {
                let [token] = varint::read_bytes(&mut self.tokens[usize::from(index)])?;
                code.centre.wrapping_add(code.offset(token, &mut self.bits))
            }
            None => unzigzag(varint::read(&mut self.skeleton)?),
        };
        let prediction = self.history.predict(index, &field.predictor, &self.text[..self.len]);
        let value = prediction.value.wrapping_add(residual);
        self.history.learn(index, prediction, value);
        match self.text[self.len..].first_chunk_mut() {
            Some(place) => self.len += field.notation.print(value, place),
            None => self.put_near_the_end(field, value)?,
        }
        Ok(())
    }

    #[cold]
    fn put_near_the_end(&mut self, field: &Field, value: i64) -> Result<()> {
        let mut printed = [0; PRINT_ROOM];
        let len = field.notation.print(value, &mut printed);
        self.put(&printed, len)
    }
}

/// The position of `byte`, or the length. It is mostly within 16 bytes, too few for `memchr`.
#[inline(always)]
fn find(byte: u8, bytes: &[u8]) -> usize {
    const EACH_BYTE: u128 = u128::MAX / 255;
    if let Some(window) = bytes.first_chunk() {
        let differences = u128::from_le_bytes(*window) ^ (EACH_BYTE * u128::from(byte));
        // The lowest byte that borrows is the first that is zero.
        let zeros = differences.wrapping_sub(EACH_BYTE) & !differences & (0x80 * EACH_BYTE);
        if zeros != 0 {
            return zeros.trailing_zeros() as usize / 8;
        }
    }
    memchr::memchr(byte, bytes).unwrap_or(bytes.len())
}

//! From the skeleton and the side streams back to the text.

use super::notation::{Notation, PRINT_ROOM};
use super::predictor::{History, Predictor};
use super::residuals::Residuals;
use super::schema::{LITERAL, MAX_GAP, Schema};
use crate::base::compare::{Compare, WIDTH, with_compare};
use crate::base::varint::unzigzag;
use crate::base::{Fault, Result, ensure, varint};
use crate::entropy::bits::BitReader;

const CUT_SHORT: Fault = Fault::Damaged("a stream of the fields is cut short");
const OVERRUN: Fault = Fault::Damaged("the fields overrun the block");

/// One number of a mark, and the bytes before it.
#[derive(Clone, Copy)]
struct MarkStep {
    gap: [u8; MAX_GAP],
    gap_len: u8,
    field: u8,
}

/// All that restoring the numbers of one field takes.
struct FieldReader<'a> {
    notation: Notation,
    predictor: Predictor,
    /// What is left of its stream.
    tokens: &'a [u8],
    residuals: Option<Residuals>,
}

/// Fills `text` from all of `skeleton` and of the side streams: the schema, the raw bits, and the
/// tokens of each field that has a code.
pub fn undo(skeleton: &[u8], sides: &[&[u8]], text: &mut [u8]) -> Result<()> {
    const MISCOUNTED: Fault = Fault::Damaged("the fields have the wrong number of side streams");
    let [schema, bits, streams @ ..] = sides else { return Err(MISCOUNTED) };
    let schema = Schema::read(schema)?;
    let mut streams = streams.iter().copied();
    let mut fields: Vec<FieldReader> = Vec::with_capacity(schema.fields.len());
    for field in &schema.fields {
        let tokens = if field.code.is_some() { streams.next().ok_or(MISCOUNTED)? } else { &[] };
        let (notation, residuals) =
            (field.notation.clone(), field.code.as_ref().map(Residuals::new));
        fields.push(FieldReader { notation, predictor: field.predictor, tokens, residuals });
    }
    streams.next().map_or(Ok(()), |_| Err(MISCOUNTED))?;
    let mut history = History::new(schema.fields.iter().map(|field| &field.predictor))?;
    let is_whole = with_compare!(|compare| {
        restore(skeleton, bits, &schema, &mut fields, &mut history, text, compare)
    })?;
    let used_up = fields.iter().all(|field| field.tokens.is_empty());
    ensure(used_up && is_whole, "the fields do not end with the block")
}

/// The steps that each mark expands to.
fn paths(schema: &Schema) -> Vec<Vec<MarkStep>> {
    let alone = |field: u8| vec![MarkStep { gap: [0; MAX_GAP], gap_len: 0, field }];
    let mut paths: Vec<Vec<MarkStep>> = (0..schema.fields.len() as u8).map(alone).collect();
    for chain in &schema.chains {
        let mut gap = [0; MAX_GAP];
        gap[..chain.gap.len()].copy_from_slice(&chain.gap);
        let step = MarkStep { gap, gap_len: chain.gap.len() as u8, field: chain.field };
        paths.push([&paths[usize::from(chain.head)][..], &[step]].concat());
    }
    paths
}

/// Returns whether the end of `skeleton` is that of `text` and of the `raw` bits too.
#[inline(always)]
fn restore(
    mut skeleton: &[u8],
    raw: &[u8],
    schema: &Schema,
    fields: &mut [FieldReader],
    history: &mut History,
    text: &mut [u8],
    compare: impl Compare,
) -> Result<bool> {
    let (paths, escape, mut bits, mut len) = (paths(schema), schema.escape, BitReader::new(raw), 0);
    loop {
        let literals = match skeleton.first_chunk().map(|it| compare.equal(it, &[escape; WIDTH])) {
            Some(found @ 1..) => found.trailing_zeros() as usize,
            _ => memchr::memchr(escape, skeleton).unwrap_or(skeleton.len()),
        };
        len = put(skeleton, literals, text, len)?;
        let Some(rest) = skeleton.get(literals + 1..) else {
            return Ok(len == text.len() && bits.position().div_ceil(8) == raw.len());
        };
        skeleton = rest;
        let mark = *skeleton.split_off_first().ok_or(CUT_SHORT)?;
        if mark == LITERAL {
            len = put(&[escape], 1, text, len)?;
            continue;
        }
        for step in paths.get(usize::from(mark)).ok_or(Fault::Damaged("an unknown mark"))? {
            len = put(&step.gap, step.gap_len.into(), text, len)?;
            let field = &mut fields[usize::from(step.field)];
            let residual = match &field.residuals {
                Some(code) => {
                    code.read(*field.tokens.split_off_first().ok_or(CUT_SHORT)?, &mut bits)
                }
                None => {
                    let mut rest = skeleton;
                    let code = varint::read(&mut rest)?;
                    skeleton = rest;
                    unzigzag(code)
                }
            };
            let (before, after) = text.split_at_mut(len);
            let prediction = history.predict(step.field, &field.predictor, before);
            let value = prediction.value.wrapping_add(residual);
            history.learn(step.field, prediction, value);
            len += match after.first_chunk_mut() {
                Some(place) => field.notation.print(value, place),
                None => print_near_the_end(&field.notation, value, after)?,
            };
        }
    }
}

/// Puts `count` of `bytes` at `start` in `text`, and returns where they end. A short copy is one fixed-size
/// move, which overshoots.
#[inline(always)]
fn put(bytes: &[u8], count: usize, text: &mut [u8], start: usize) -> Result<usize> {
    match (text.get_mut(start..start + MAX_GAP), bytes.first_chunk::<MAX_GAP>()) {
        (Some(place), Some(window)) if count <= MAX_GAP => place.copy_from_slice(window),
        _ => text.get_mut(start..start + count).ok_or(OVERRUN)?.copy_from_slice(&bytes[..count]),
    }
    Ok(start + count)
}

#[cold]
fn print_near_the_end(notation: &Notation, value: i64, rest: &mut [u8]) -> Result<usize> {
    let mut printed = [0; PRINT_ROOM];
    let len = notation.print(value, &mut printed);
    put(&printed, len, rest, 0)
}

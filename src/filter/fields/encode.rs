//! From a text to its skeleton and side streams, by a plan.

use std::ops::ControlFlow;

use super::keys::for_each_number;
use super::lexer::Number;
use super::notation::Spelling;
use super::plan::{FieldPlan, Planned, UNUSED_MARK};
use super::predictor::{History, Predictor};
use super::residuals::{Token, Tokenizer};
use super::schema::{Chain, Field, LITERAL, MAX_GAP, Schema};
use crate::base::Result;
use crate::base::compare::{Compare, with_compare};
use crate::base::varint::zigzag;
use crate::filter::split::{Split, StreamWriter};

/// Writes the streams of `text`, unless they outgrow it. `out` is [`Split::room`] long.
pub fn apply(text: &[u8], plan: &FieldPlan, out: &mut [u8]) -> Result<Option<Split>> {
    let mut history = History::new(plan.fields.iter().map(|field| &field.predictor))?;
    let mut coders: Vec<FieldCoder> =
        plan.fields.iter().zip(0..=u8::MAX).map(FieldCoder::new).collect();
    let (columns, mut chains) = (plan.columns(), Vec::new());
    Ok(with_compare!(|compare| {
        let (skeleton, [bits, tokens]) = Split::streams(out, text.len(), [2, 4]);
        let mut encoder = FieldEncoder {
            text,
            plan,
            history: &mut history,
            chains: &mut chains,
            skeleton,
            tokens,
            bits: Bits { stream: bits, pending: 0, width: 0 },
            done: 0,
            next_escape: 0,
            open: OpenMark { mark: 0, place: 0, last_field: LITERAL },
        };
        let flow = for_each_number(
            text,
            0,
            plan.layout,
            &columns,
            compare,
            #[inline(always)]
            |key, number| {
                let Some(index) = plan.field_of(key) else { return ControlFlow::Continue(()) };
                match encoder.put_number(&mut coders[usize::from(index)], number, compare) {
                    Some(()) => ControlFlow::Continue(()),
                    None => ControlFlow::Break(()),
                }
            },
        );
        let is_done = flow.is_continue() && encoder.put_literals(text.len()).is_some();
        if is_done { encoder.finish() } else { None }
    }))
}

/// All that coding the numbers of one field takes.
struct FieldCoder {
    index: u8,
    spelling: Spelling,
    predictor: Predictor,
    /// The field that its mark may join, and the bytes between the two. Without a link, no gap is so long.
    follows: u8,
    gap: [u8; MAX_GAP],
    gap_len: usize,
    tokenizer: Option<Tokenizer>,
    /// For each mark, the chain of it and this field, or 0.
    chain_marks: [u8; 256],
}

impl FieldCoder {
    fn new((field, index): (&Planned, u8)) -> Self {
        let (mut gap, link) = ([0; MAX_GAP], field.link.as_ref());
        gap.iter_mut().zip(link.iter().flat_map(|it| &it.gap)).for_each(|(place, &it)| *place = it);
        Self {
            index,
            spelling: field.spelling,
            predictor: field.predictor,
            follows: link.map_or(0, |link| link.follows),
            gap,
            gap_len: link.map_or(usize::MAX, |link| link.gap.len()),
            tokenizer: field.code.as_ref().map(Tokenizer::new),
            chain_marks: [0; 256],
        }
    }
}

struct FieldEncoder<'a> {
    text: &'a [u8],
    plan: &'a FieldPlan,
    history: &'a mut History,
    chains: &'a mut Vec<Chain>,
    skeleton: StreamWriter<'a>,
    /// Pairs of a field and a token, in the order of the text.
    tokens: StreamWriter<'a>,
    bits: Bits<'a>,
    /// The bytes of the text that the streams stand for so far.
    done: usize,
    /// No escape occurs in the text from `done` up to here.
    next_escape: usize,
    open: OpenMark,
}

/// The last mark, which the next number may join.
#[derive(Clone, Copy)]
struct OpenMark {
    mark: u8,
    /// Its place in the skeleton.
    place: usize,
    last_field: u8,
}

impl FieldEncoder<'_> {
    /// Codes `number`, if it is spelt as the others of its field.
    #[inline(always)]
    fn put_number(
        &mut self,
        coder: &mut FieldCoder,
        number: &Number,
        compare: impl Compare,
    ) -> Option<()> {
        let Some(value) = coder.spelling.value(number, self.text) else { return Some(()) };
        let (start, open) = (number.start as usize, self.open);
        if (coder.follows == open.last_field) & (coder.gap_len == start - self.done)
            && let Some(window) = self.text[self.done..].first_chunk()
            && compare.shared(window, &coder.gap) >= coder.gap_len
            && let Some(mark) = self.chain(open.mark, coder)
        {
            self.skeleton.set(open.place, mark);
            self.open = OpenMark { mark, last_field: coder.index, ..open };
        } else {
            self.put_literals(start)?;
            self.skeleton.put(&[self.plan.escape, coder.index])?;
            let place = self.skeleton.len() - 1;
            self.open = OpenMark { mark: coder.index, place, last_field: coder.index };
        }
        self.done = number.end as usize;
        self.put_value(coder, start, value)
    }

    /// The mark for `head` and the field of `coder`, unless it would be new and all are taken.
    #[inline(always)]
    fn chain(&mut self, head: u8, coder: &mut FieldCoder) -> Option<u8> {
        let mark = &mut coder.chain_marks[usize::from(head)];
        if *mark == 0 {
            if self.plan.fields.len() + self.chains.len() == usize::from(UNUSED_MARK) {
                self.chains.push(Chain { head: 0, gap: Vec::new(), field: 0 });
            }
            *mark = Some((self.plan.fields.len() + self.chains.len()) as u8)
                .filter(|&it| it != LITERAL)?;
            let gap = coder.gap[..coder.gap_len].to_vec();
            self.chains.push(Chain { head, gap, field: coder.index });
        }
        Some(*mark)
    }

    #[inline(always)]
    fn put_literals(&mut self, end: usize) -> Option<()> {
        while self.next_escape < end {
            let found = memchr::memchr(self.plan.escape, &self.text[self.done..]);
            self.next_escape = found.map_or(self.text.len(), |offset| self.done + offset);
            if self.next_escape < end {
                self.skeleton.put(&self.text[self.done..=self.next_escape])?;
                self.skeleton.put(&[LITERAL])?;
                self.done = self.next_escape + 1;
            }
        }
        self.skeleton.put_prefix(&self.text[self.done..], end - self.done)
    }

    #[inline(always)]
    fn put_value(&mut self, coder: &FieldCoder, start: usize, value: i64) -> Option<()> {
        let index = coder.index;
        let prediction = self.history.predict(index, &coder.predictor, &self.text[..start]);
        let residual = value.wrapping_sub(prediction.value);
        self.history.learn(index, prediction, value);
        let Some(tokenizer) = &coder.tokenizer else {
            return self.skeleton.put_varint(zigzag(residual));
        };
        let Token { byte, raw, width } = tokenizer.token(residual);
        self.tokens.put(&[index, byte])?;
        self.bits.put(raw, width)
    }

    /// Puts the side streams after the skeleton, the tokens sorted by their fields.
    fn finish(mut self) -> Option<Split> {
        let field = |planned: &Planned| Field {
            notation: planned.spelling.notation(),
            predictor: planned.predictor,
            code: planned.code.clone(),
        };
        let fields = self.plan.fields.iter().map(field).collect();
        let mut schema = Vec::new();
        Schema { escape: self.plan.escape, fields, chains: std::mem::take(self.chains) }
            .write(&mut schema);
        self.bits.pad()?;

        let main = self.skeleton.len();
        self.skeleton.put(&schema)?;
        self.skeleton.put(self.bits.stream.bytes())?;
        let pairs = self.tokens.bytes().as_chunks::<2>().0;
        let mut counts = [0; 256];
        pairs.iter().for_each(|&[field, _]| counts[usize::from(field)] += 1);
        let mut next = crate::base::bucket_starts(&counts, 0);
        let sorted = self.skeleton.grow(pairs.len())?;
        for &[field, token] in pairs {
            sorted[next[usize::from(field)] as usize] = token;
            next[usize::from(field)] += 1;
        }
        let mut sides = vec![schema.len(), self.bits.stream.len()];
        let coded = self.plan.fields.iter().zip(counts).filter(|(field, _)| field.code.is_some());
        sides.extend(coded.map(|(_, count)| count as usize));
        Some(Split { main, sides })
    }
}

/// The raw bits, the highest first.
struct Bits<'a> {
    stream: StreamWriter<'a>,
    /// The low `width` bits, fewer than 8, are not yet written.
    pending: u64,
    width: u32,
}

impl Bits<'_> {
    #[inline(always)]
    fn put(&mut self, mut value: u64, mut width: u32) -> Option<()> {
        if width > 32 {
            self.put_short(value >> 32, width - 32)?;
            (value, width) = (value & 0xffff_ffff, 32);
        }
        self.put_short(value, width)
    }

    #[inline(always)]
    fn put_short(&mut self, value: u64, width: u32) -> Option<()> {
        (self.pending, self.width) = (self.pending << width | value, self.width + width);
        let bytes = self.pending.rotate_right(self.width).to_be_bytes();
        self.stream.put_window(&bytes, self.width as usize / 8)?;
        self.width %= 8;
        Some(())
    }

    fn pad(&mut self) -> Option<()> {
        self.put_short(0, (8 - self.width) % 8)
    }
}

//! From a text to its skeleton and side streams, by a plan.

use super::keys::Keys;
use super::lexer::{Lexer, Number};
use super::plan::{FieldPlan, Planned};
use super::predictor::History;
use super::residuals::{Token, Tokenizer, zigzag};
use super::schema::{Chain, Field, LITERAL, Schema};
use crate::base::{Result, cpu};
use crate::filter::split::{Split, StreamWriter};

/// Writes the streams of `text`, unless they outgrow it. `out` is [`Split::room`] long.
pub fn apply(text: &[u8], plan: &FieldPlan, out: &mut [u8]) -> Result<Option<Split>> {
    let [skeleton, tokens, bits] = Split::streams(out, text.len());
    let tokenizer = |field: &Planned| field.code.as_ref().map(Tokenizer::new);
    let mut encoder = FieldEncoder {
        text,
        plan,
        history: History::new(plan.fields.iter().map(|field| &field.predictor))?,
        tokenizers: plan.fields.iter().map(tokenizer).collect(),
        chains: Vec::new(),
        chain_marks: vec![[0; 256]; plan.fields.len()],
        skeleton,
        tokens,
        bits: Bits { stream: bits, pending: 0, width: 0 },
        done: 0,
        next_escape: 0,
        open: None,
    };
    let finished = cpu::accelerated!(encoder.run());
    Ok(finished.and_then(|()| encoder.finish()))
}

struct FieldEncoder<'a> {
    text: &'a [u8],
    plan: &'a FieldPlan,
    history: History,
    tokenizers: Vec<Option<Tokenizer>>,
    chains: Vec<Chain>,
    /// For each field and each mark, the chain of the two, or 0.
    chain_marks: Vec<[u8; 256]>,
    skeleton: StreamWriter<'a>,
    /// Pairs of a field and a token, in the order of the text.
    tokens: StreamWriter<'a>,
    bits: Bits<'a>,
    /// The bytes of the text that the streams stand for so far.
    done: usize,
    /// No escape occurs in the text from `done` up to here.
    next_escape: usize,
    /// The last mark, which the next number may join.
    open: Option<OpenMark>,
}

#[derive(Clone, Copy)]
struct OpenMark {
    /// Its place in the skeleton.
    place: usize,
    last_field: u8,
}

impl FieldEncoder<'_> {
    #[inline(always)]
    fn run(&mut self) -> Option<()> {
        let mut keys = Keys::new(self.plan.layout, 0);
        for number in Lexer::new(self.text, 0, self.plan.layout.has_decimal_commas()) {
            if let Some(index) = self.plan.field_of(keys.next(self.text, &number))
                && let Some(value) =
                    self.plan.fields[usize::from(index)].spelling.value(&number, self.text)
            {
                self.mark(index, &number)?;
                self.put_value(index, &number, value)?;
            }
        }
        self.put_literals(self.text.len())
    }

    #[inline(always)]
    fn mark(&mut self, index: u8, number: &Number) -> Option<()> {
        let gap = &self.text[self.done..number.start as usize];
        if let (Some(open), Some(link)) = (self.open, &self.plan.fields[usize::from(index)].link)
            && link.follows == open.last_field
            && link.gap.len() == gap.len()
            && link.gap.iter().zip(gap).all(|(a, b)| a == b)
            && let head = self.skeleton.bytes()[open.place]
            && let Some(chain) = self.chain(head, gap, index)
        {
            self.skeleton.bytes()[open.place] = chain;
            self.open = Some(OpenMark { last_field: index, ..open });
        } else {
            self.put_literals(number.start as usize)?;
            self.skeleton.put(&[self.plan.escape, index])?;
            self.open = Some(OpenMark { place: self.skeleton.len() - 1, last_field: index });
        }
        self.done = number.end as usize;
        Some(())
    }

    /// The mark for `head`, `gap` and `field`, unless it would be new and all are taken.
    #[inline(always)]
    fn chain(&mut self, head: u8, gap: &[u8], field: u8) -> Option<u8> {
        let mark = &mut self.chain_marks[usize::from(field)][usize::from(head)];
        if *mark == 0 {
            *mark = Some((self.plan.fields.len() + self.chains.len()) as u8)
                .filter(|&it| it != LITERAL)?;
            self.chains.push(Chain { head, gap: gap.to_vec(), field });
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
    fn put_value(&mut self, index: u8, number: &Number, value: i64) -> Option<()> {
        let predictor = &self.plan.fields[usize::from(index)].predictor;
        let prediction =
            self.history.predict(index, predictor, &self.text[..number.start as usize]);
        let residual = value.wrapping_sub(prediction.value);
        self.history.learn(index, prediction, value);
        let Some(tokenizer) = &self.tokenizers[usize::from(index)] else {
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
        Schema { escape: self.plan.escape, fields, chains: self.chains }.write(&mut schema);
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
        let coded = self.tokenizers.iter().zip(counts).filter(|(code, _)| code.is_some());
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

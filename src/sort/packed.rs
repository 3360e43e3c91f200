//! The Schindler transform on a fixed number of bits of context, and not of bytes.
//!
//! Each byte has a prefix code, short if it is common. A position's *context* is the first 16 bits of
//! the codes of the bytes before it, nearest first: so it reaches back up to four bytes, the farther
//! the commoner they are. With the codes `a` 0, `b` 10 and `n` 11, and three bits of context, the last
//! byte of `banana` has the context 110, from `n` and `a`.
//!
//! So few contexts take one pass of a counting sort, with ties in their order of arrival. The inverse
//! needs only the size of each context's bucket, and counts those from the column. The text is a ring,
//! cut into equal stretches that are walked side by side to hide the latency of the cache.

use wide::u32x4;

use super::Workspace;
use crate::base::{Fault, Result, cpu, ensure, histogram, sample, varint};
use crate::entropy::huffman::code_lengths;

/// The bits of a context. With more, their cursors would outgrow the second-level cache.
const BITS: u32 = 16;
const CONTEXTS: usize = 1 << BITS;
/// The lengths of codes. From the counts of some leading bits, a pass over the column gives those of
/// `MIN_CODE_LEN` more.
const MIN_CODE_LEN: u32 = 4;
const MAX_CODE_LEN: u32 = 15;
/// The leading bits whose counts are stored, which leaves two such passes.
const STORED_BITS: u32 = BITS - 2 * MIN_CODE_LEN;
const WALKS: usize = 8;

/// A shorter text would not repay the stored counts.
pub const MIN_LEN: usize = 64 << 10;

type ByContext = [u32; CONTEXTS];

/// The prefix code of the bytes.
struct Code {
    /// Each code, above [`BITS`] zeros.
    codes: [u32; 256],
    lens: [u8; 256],
}

impl Code {
    /// The canonical code with these lengths.
    fn new(lens: [u8; 256]) -> Result<Self> {
        let (mut codes, mut next, mut coded) = ([0; 256], 0_u32, 0);
        for len in MIN_CODE_LEN..=MAX_CODE_LEN {
            next <<= 1;
            for (code, _) in codes.iter_mut().zip(lens).filter(|it| u32::from(it.1) == len) {
                (*code, next, coded) = (next << BITS, next + 1, coded + 1);
            }
        }
        ensure(coded == 256 && next <= 1 << MAX_CODE_LEN, "the contexts have no prefix code")?;
        Ok(Self { codes, lens })
    }

    fn fitted_to(text: &[u8]) -> Result<Self> {
        let counts = sample::histogram(text);
        let most = counts.iter().sum::<u32>() >> MIN_CODE_LEN;
        let lens = code_lengths(&counts.map(|count| count.min(most)), MAX_CODE_LEN as usize);
        Self::new(std::array::from_fn(|byte| lens[byte].max(MIN_CODE_LEN as u8)))
    }

    /// The context after `byte`.
    #[inline(always)]
    fn next(&self, context: u32, byte: u8) -> u32 {
        (self.codes[usize::from(byte)] | context).wrapping_shr(self.lens[usize::from(byte)].into())
    }

    /// The context of `position` in the ring of `text`.
    fn context_at(&self, text: &[u8], position: usize) -> u32 {
        let before = (1..=BITS.div_ceil(MIN_CODE_LEN) as usize).rev();
        before.fold(0, |context, back| {
            self.next(context, text[(position + back * (text.len() - 1)) % text.len()])
        })
    }
}

/// What the inverse must be told.
pub struct Head {
    code: Code,
    /// The context in which each walk starts.
    starts: [u32; WALKS],
    /// How many contexts start with each [`STORED_BITS`].
    counts: Vec<u32>,
}

impl Head {
    pub fn write(&self, out: &mut Vec<u8>) {
        out.extend(self.code.lens.chunks(2).map(|pair| pair[0] << 4 | pair[1]));
        self.starts.iter().chain(&self.counts).for_each(|&it| varint::write(out, it.into()));
    }

    /// Takes the head of a column of `len` bytes off `input`.
    pub fn read(input: &mut &[u8], len: usize) -> Result<Self> {
        let pairs: [u8; 128] = varint::read_bytes(input)?;
        let code = Code::new(bytemuck::cast(pairs.map(|pair| [pair >> 4, pair & 15])))?;
        let (mut starts, mut counts, mut left) = ([0; WALKS], Vec::new(), len);
        for start in &mut starts {
            *start = varint::read_up_to(input, CONTEXTS - 1)? as u32;
        }
        for _ in 0..1 << STORED_BITS {
            let count = varint::read_up_to(input, left)?;
            counts.push(count as u32);
            left -= count;
        }
        ensure(left == 0, "the contexts are fewer than the bytes")?;
        Ok(Self { code, starts, counts })
    }
}

/// Replaces `text`, which is not empty, by its column.
pub fn forward(text: &mut [u8], workspace: &mut Workspace) -> Result<Head> {
    let code = Code::fitted_to(text)?;
    let starts = std::array::from_fn(|walk| code.context_at(text, text.len() / WALKS * walk));
    let (cursors, copy) = set_aside(text, workspace)?;
    cpu::accelerated!(count_successors(&code, starts[0], copy, cursors));
    let counts = cursors.chunks(CONTEXTS >> STORED_BITS).map(|it| it.iter().sum()).collect();
    into_starts(cursors);
    cpu::accelerated!(walk(&code, starts, copy.len(), cursors, |position, row| {
        let byte = *copy.get(position)?;
        *text.get_mut(row)? = byte;
        Some(byte)
    }))
    .expect("each byte has a row");
    Ok(Head { code, starts, counts })
}

/// Replaces the column in `bytes` by the text.
pub fn inverse(bytes: &mut [u8], head: &Head, workspace: &mut Workspace) -> Result<()> {
    let (cursors, column) = set_aside(bytes, workspace)?;
    // In a ring, the contexts that rows lead to are the contexts that rows have.
    let mut finer = vec![0; CONTEXTS >> MIN_CODE_LEN];
    for (bytes, context) in buckets(column, &head.counts) {
        for (byte, count) in (0..=255).zip(histogram(bytes)) {
            finer[(head.code.next(context, byte) >> MIN_CODE_LEN) as usize] += count;
        }
    }
    cpu::accelerated!(for (bytes, context) in buckets(column, &finer) {
        for &byte in bytes {
            cursors[head.code.next(context, byte) as usize % CONTEXTS] += 1;
        }
    });
    into_starts(cursors);
    cpu::accelerated!(walk(&head.code, head.starts, column.len(), cursors, |position, row| {
        let byte = *column.get(row)?;
        *bytes.get_mut(position)? = byte;
        Some(byte)
    }))
    .ok_or(Fault::Damaged("a context is used more often than it occurs"))
}

/// A table of zeros, and a copy of `bytes`.
fn set_aside<'a>(
    bytes: &[u8],
    workspace: &'a mut Workspace,
) -> Result<(&'a mut ByContext, &'a [u8])> {
    let words: &mut [u32] = workspace.lend(CONTEXTS + bytes.len().div_ceil(4))?;
    let (table, rest) = words.split_first_chunk_mut().expect("there is room for it");
    let copy: &mut [u8] = &mut bytemuck::cast_slice_mut(rest)[..bytes.len()];
    table.fill(0);
    copy.copy_from_slice(bytes);
    Ok((table, copy))
}

#[inline(always)]
fn count_successors(code: &Code, mut context: u32, text: &[u8], counts: &mut ByContext) {
    let mut successor = |byte: u8| {
        context = code.next(context, byte);
        context as usize % CONTEXTS
    };
    // With a batch of contexts known, their cache misses overlap.
    let (batches, rest) = text.as_chunks::<8>();
    for batch in batches {
        let mut successors = [0; 8];
        successors.iter_mut().zip(batch).for_each(|(it, &byte)| *it = successor(byte));
        successors.into_iter().for_each(|it| counts[it] += 1);
    }
    rest.iter().for_each(|&byte| counts[successor(byte)] += 1);
}

/// Cuts `column` by the `counts` of some leading bits, and gives each bucket its lowest context.
#[inline(always)]
fn buckets<'a>(mut column: &'a [u8], counts: &[u32]) -> impl Iterator<Item = (&'a [u8], u32)> {
    let contexts = (0..).step_by(CONTEXTS / counts.len());
    let cut =
        move |&count: &u32| column.split_off(..count as usize).expect("they sum to its length");
    counts.iter().map(cut).zip(contexts).filter(|(bytes, _)| !bytes.is_empty())
}

/// A trial's sample is shorter than this table, so it is summed four at a time.
fn into_starts(counts: &mut ByContext) {
    let mut start = u32x4::ZERO;
    for four in counts.as_chunks_mut().0 {
        let [a, b, c, _] = *four;
        let pairs = u32x4::new(*four) + u32x4::new([0, a, b, c]);
        let [first, second, ..] = pairs.to_array();
        let ends = pairs + u32x4::new([0, 0, first, second]);
        *four = (start + ends - u32x4::new(*four)).to_array();
        start += u32x4::splat(ends.to_array()[3]);
    }
}

/// Shows `visit` each of `len` positions with its row, and learns its byte in return. Positions come
/// by step and then by walk, and the last walk takes those that are left over.
#[inline(always)]
fn walk(
    code: &Code,
    mut contexts: [u32; WALKS],
    len: usize,
    cursors: &mut ByContext,
    mut visit: impl FnMut(usize, usize) -> Option<u8>,
) -> Option<()> {
    let mut take_row = |context: u32| {
        let cursor = &mut cursors[context as usize % CONTEXTS];
        std::mem::replace(cursor, *cursor + 1) as usize
    };
    let stretch = len / WALKS;
    for offset in 0..stretch {
        // With all the rows of a step known, their cache misses overlap.
        let mut rows = [0; WALKS];
        rows.iter_mut().zip(contexts).for_each(|(row, context)| *row = take_row(context));
        for (walk, context) in contexts.iter_mut().enumerate() {
            *context = code.next(*context, visit(walk * stretch + offset, rows[walk])?);
        }
    }
    let mut context = contexts[WALKS - 1];
    for position in WALKS * stretch..len {
        context = code.next(context, visit(position, take_row(context))?);
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::testing::inputs;

    #[test]
    fn the_column_is_a_stable_sort_by_context_and_gives_the_text_back() {
        let mut workspace = Workspace::default();
        for text in inputs(60, 5000).skip(1).filter(|text| !text.is_empty()) {
            let (mut bytes, mut stored) = (text.clone(), Vec::new());
            let head = forward(&mut bytes, &mut workspace).unwrap();
            let stretch = text.len() / WALKS;
            let arrival = |at: usize| match at < stretch * WALKS {
                true => at % stretch * WALKS + at / stretch,
                false => at,
            };
            let mut positions = Vec::from_iter(0..text.len());
            positions.sort_by_key(|&at| (head.code.context_at(&text, at), arrival(at)));
            assert!(positions.iter().map(|&at| &text[at]).eq(&bytes));

            head.write(&mut stored);
            let head = Head::read(&mut &stored[..], text.len()).unwrap();
            inverse(&mut bytes, &head, &mut workspace).unwrap();
            assert!(bytes == text);
        }
    }
}

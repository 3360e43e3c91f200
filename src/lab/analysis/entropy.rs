//! Empirical entropy (Manzini, section 3): the bits a byte that the best code needs which looks only
//! at the `k` bytes before. `mississippi` has H0 = 1.823 and H1 = 0.796.
//!
//! Hk counts nothing for a context that only one byte ever follows. The modified H*k charges it the
//! bits of its count, and takes the cheapest set of contexts of up to `k` bytes.

use crate::base::Result;
use crate::lab::sorts::reversed;
use crate::lab::suffixes::Suffixes;

/// The longest context.
pub const MAX_ORDER: usize = 8;

/// A figure for each order from 0.
pub type ByOrder = [f64; MAX_ORDER + 1];

/// Entropies, in bits a byte.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Entropies {
    /// Hk.
    pub plain: ByOrder,
    /// H*k.
    pub modified: ByOrder,
}

/// One byte of the text, among all of them sorted by what precedes them.
#[derive(Clone, Copy)]
struct Row {
    byte: u8,
    /// How many bytes precede it, up to [`MAX_ORDER`].
    context_len: u8,
    /// How many of those it shares with the row above.
    shared: u8,
}

impl Entropies {
    /// Those of `text`; all 0 if it is empty.
    pub fn of(text: &[u8]) -> Result<Self> {
        if text.is_empty() {
            return Ok(Self::default());
        }
        let bits = context_bits(&rows(text)?, 0, &mut [0; 256]);
        let per_byte = |bits: ByOrder| bits.map(|bits| bits / text.len() as f64);
        Ok(Self { plain: per_byte(bits.plain), modified: per_byte(bits.modified) })
    }
}

/// A suffix of the reversed text is a context, read from its nearest byte.
fn rows(text: &[u8]) -> Result<Vec<Row>> {
    let suffixes = Suffixes::of(&reversed(text))?;
    let mut rows = vec![Row { byte: text[0], context_len: 0, shared: 0 }];
    let mut shared = MAX_ORDER as u32;
    for (&start, &shared_above) in suffixes.starts.iter().zip(&suffixes.shared) {
        shared = shared.min(shared_above);
        let position = text.len() - start as usize;
        // Nothing follows the whole text, so that context has no row.
        if let Some(&byte) = text.get(position) {
            rows.push(Row {
                byte,
                context_len: position.min(MAX_ORDER) as u8,
                shared: shared as u8,
            });
            shared = MAX_ORDER as u32;
        }
    }
    Ok(rows)
}

/// The bits for `rows`, which share a context of `order` bytes, at that order and each higher one.
fn context_bits(rows: &[Row], order: usize, counts: &mut [u32; 256]) -> Entropies {
    let mut bits = Entropies::default();
    if order < MAX_ORDER {
        for longer in rows.chunk_by(|_, row| usize::from(row.shared) > order) {
            if usize::from(longer[0].context_len) > order {
                let part = context_bits(longer, order + 1, counts);
                for higher in order + 1..=MAX_ORDER {
                    bits.plain[higher] += part.plain[higher];
                    bits.modified[higher] += part.modified[higher];
                }
            }
        }
    }
    let plain = order0_bits(rows, counts);
    let modified: f64 = if plain > 0.0 { plain } else { f64::from(1 + rows.len().ilog2()) };
    bits.plain[order] = plain;
    bits.modified[order] = modified;
    bits.modified[order..].iter_mut().for_each(|split| *split = split.min(modified));
    bits
}

/// The order-0 entropy of the bytes of `rows`, times their number. `counts` is zero before and after.
fn order0_bits(rows: &[Row], counts: &mut [u32; 256]) -> f64 {
    rows.iter().for_each(|row| counts[usize::from(row.byte)] += 1);
    rows.iter()
        .map(|row| std::mem::take(&mut counts[usize::from(row.byte)]))
        .filter(|&count| count > 0 && count as usize != rows.len())
        .map(f64::from)
        .fold(0.0, |bits, count| bits + count * (rows.len() as f64 / count).log2())
}

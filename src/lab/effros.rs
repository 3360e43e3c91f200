//! Effros's codes. Sorted by what precedes them, the symbols of a source with finite memory fall into
//! one stretch for each state, and within a stretch they are independent. Each code has its own way
//! to cope with the changes from stretch to stretch.

use super::alphabet::Alphabet;
use super::coders::kt::{self, Restarting, Sliding};
use super::coders::switching::Switching;
use super::coders::{arithmetic, elias, width_for};
use super::sorts::{Column, Sort, reversed};
use super::suffixes::Suffixes;
use crate::base::{Result, ensure, varint};
use crate::entropy::bits::{BitReader, BitWriter};

/// A code for the reversed transform's column.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Code {
    /// Theorem 1: intervals, which pay no heed to changes.
    Elias,
    /// Theorem 2: the changes between contexts of this order are sent, and KT starts afresh at each.
    KnownOrder(usize),
    /// Theorem 3: KT starts afresh at regular steps.
    Window,
    /// Theorem 3's variant: KT on the latest symbols.
    Sliding,
    /// KT, weighted over where the last change may have been.
    Switching,
}

impl Code {
    /// Appends the index, the alphabet and the coded column of `text`.
    pub fn encode(self, text: &[u8], out: &mut Vec<u8>) -> Result<()> {
        let column = Sort::Reversed.forward(text)?;
        let alphabet = Alphabet::of(text);
        varint::write(out, column.index as u64);
        alphabet.write(out);
        let symbols = alphabet.symbols(&column.bytes);
        let (size, len) = (alphabet.size(), text.len());
        match self {
            Self::Elias => elias::encode(&symbols, size, out),
            Self::KnownOrder(order) => {
                let changes = context_changes(text, order)?;
                write_changes(&changes, len, out);
                arithmetic::encode(Restarting::new(size, changes.into_iter()), &symbols, out);
            }
            Self::Window => arithmetic::encode(Restarting::new(size, windows(len)), &symbols, out),
            Self::Sliding => arithmetic::encode(Sliding::new(size, kt::window(len)), &symbols, out),
            Self::Switching => arithmetic::encode(Switching::new(size), &symbols, out),
        }
        Ok(())
    }

    /// The `len` bytes that `stored` stands for.
    pub fn decode(self, mut stored: &[u8], len: usize) -> Result<Vec<u8>> {
        let index = varint::read_up_to(&mut stored, len)?;
        let alphabet = Alphabet::read(&mut stored)?;
        let size = alphabet.size();
        let symbols = match self {
            Self::Elias => elias::decode(stored, size, len)?,
            Self::KnownOrder(_) => {
                let changes = read_changes(&mut stored, len)?;
                arithmetic::decode_bytes(Restarting::new(size, changes.into_iter()), stored, len)
            }
            Self::Window => {
                arithmetic::decode_bytes(Restarting::new(size, windows(len)), stored, len)
            }
            Self::Sliding => {
                arithmetic::decode_bytes(Sliding::new(size, kt::window(len)), stored, len)
            }
            Self::Switching => arithmetic::decode_bytes(Switching::new(size), stored, len),
        };
        Sort::Reversed.inverse(Column { bytes: alphabet.text(&symbols)?, index })
    }
}

/// Where each window but the first starts.
fn windows(len: usize) -> impl Iterator<Item = usize> {
    (0..len).step_by(kt::window(len)).skip(1)
}

/// The places in the column where the `order` preceding bytes change.
fn context_changes(text: &[u8], order: usize) -> Result<Vec<usize>> {
    let suffixes = Suffixes::of(&reversed(text))?;
    let mut changes: Vec<usize> = Vec::new();
    // Place 0 holds the text's first byte, which has no context; the end marker has no place.
    let mut place: usize = 1;
    let mut differs = false;
    for (&start, &shared) in suffixes.starts.iter().zip(&suffixes.shared) {
        differs |= (shared as usize) < order;
        if start > 0 {
            changes.extend(std::mem::take(&mut differs).then_some(place));
            place += 1;
        }
    }
    Ok(changes)
}

/// Their number, then ⌈log n⌉ bits for each.
fn write_changes(changes: &[usize], len: usize, out: &mut Vec<u8>) {
    varint::write(out, changes.len() as u64);
    let mut writer = BitWriter::new(out);
    changes.iter().for_each(|&change| writer.write(change as u64, width_for(len)));
    writer.finish();
}

fn read_changes(stored: &mut &[u8], len: usize) -> Result<Vec<usize>> {
    let count = varint::read_up_to(stored, len)?;
    let bytes = (count as u64 * u64::from(width_for(len))).div_ceil(8) as usize;
    ensure(bytes <= stored.len(), "the list of contexts is cut short")?;
    let (list, rest) = stored.split_at(bytes);
    *stored = rest;
    let mut reader = BitReader::new(list);
    Ok((0..count).map(|_| reader.read(width_for(len)) as usize).collect())
}

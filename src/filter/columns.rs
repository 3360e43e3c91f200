//! Byte transposition: reads fixed-width records by column, which groups the values of a field.
//!
//! With a width of 3, `a1xb2yc3z!` gives `abc123xyz!`: a last, partial record stays as it is.

use super::{Brief, Filter, Outlook, Output, Role, Split};
use crate::base::{Release, Result, cpu, ensure, sample, varint};

/// The widest record that is looked for.
const MAX_RECORD: usize = 255;
/// The bytes that are compared at each place: whole vectors, whose count fits a byte.
const PIECE_LEN: usize = 224;
/// The records moved at a time, so that they stay in the cache until all their columns are done.
const BATCH: usize = 2048;

/// What the decoder must be told.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Columns {
    pub width: u8,
}

impl Filter for Columns {
    const ID: u8 = 3;
    const NAME: &str = "columns";
    const SINCE: Release = Release::V1_0;
    const OUTPUT: Output = Output::SameLength;
    const ROLE: Role = Role::Records;

    fn propose(text: &[u8], _: &Brief) -> Option<Self> {
        record_width(text).map(|width| Self { width })
    }

    fn outlook(&self) -> Outlook {
        Outlook { period: self.width.into(), ..Outlook::SURE }
    }

    fn read(_: u8, input: &mut &[u8]) -> Result<Self> {
        let [width]: [u8; 1] = varint::read_bytes(input)?;
        ensure(width >= 2, "records of fewer than two columns")?;
        Ok(Self { width })
    }

    fn apply(
        &self,
        records: &[u8],
        columns: &mut [u8],
        header: &mut Vec<u8>,
    ) -> Result<Option<Split>> {
        header.push(self.width);
        by_column(self.width.into(), records, columns);
        Ok(Some(Split::alone(records.len())))
    }

    fn undo(&self, streams: &[&[u8]], records: &mut [u8]) -> Result<()> {
        by_record(&lens(self.width.into(), records.len()).parts(streams[0]), records);
        Ok(())
    }
}

/// The lengths of the columns of `len` bytes. The last one ends with the partial record.
pub(super) fn lens(width: usize, len: usize) -> Split {
    let mut sides = vec![len / width; width - 1];
    sides[width - 2] += len % width;
    Split { main: len / width, sides }
}

/// Writes the columns end to end.
pub(super) fn by_column(width: usize, records: &[u8], columns: &mut [u8]) {
    // The widths of numbers are made constants, so that the compiler can use vectors for them.
    match width {
        2 => cpu::accelerated!(transpose(2, records, columns)),
        4 => cpu::accelerated!(transpose(4, records, columns)),
        8 => cpu::accelerated!(transpose(8, records, columns)),
        _ => transpose(width, records, columns),
    }
    let whole = records.len() - records.len() % width;
    columns[whole..records.len()].copy_from_slice(&records[whole..]);
}

/// Fills `records` from `columns` that have the right [`lens`].
pub(super) fn by_record(columns: &[&[u8]], records: &mut [u8]) {
    let (width, count) = (columns.len(), columns[0].len());
    match width {
        2 => cpu::accelerated!(interleave::<2>(columns, records)),
        4 => cpu::accelerated!(interleave::<4>(columns, records)),
        8 => cpu::accelerated!(interleave::<8>(columns, records)),
        _ => interleave_any(columns, records),
    }
    records[count * width..].copy_from_slice(&columns[width - 1][count..]);
}

/// The distance at which bytes agree most, if it stands out from the distances around it.
pub fn record_width(text: &[u8]) -> Option<u8> {
    let reach = MAX_RECORD + 1;
    let mut agree: [usize; MAX_RECORD + 2] = [0; MAX_RECORD + 2];
    let mut total: usize = 0;
    let pieces = sample::spread(text.len().checked_sub(reach)?, 16, PIECE_LEN, 1);
    cpu::accelerated!(for piece in pieces {
        total += piece.len();
        for (distance, agree) in agree.iter_mut().enumerate() {
            *agree += equal_bytes(&text[piece.clone()], &text[piece.start + distance..]);
        }
    });
    let peak = |width: usize| agree[width].saturating_sub(agree[width - 1].max(agree[width + 1]));
    let highest: usize = (2..=MAX_RECORD).map(peak).max()?;
    // Multiples of the width peak too, by chance even higher, so the first near the top wins.
    let width: usize = (2..=MAX_RECORD).find(|&width| peak(width) * 10 >= highest * 9)?;
    (highest * 10 > total).then_some(width as u8)
}

#[inline(always)]
fn transpose(width: usize, records: &[u8], columns: &mut [u8]) {
    let count = records.len() / width;
    for (batch, first) in records[..count * width].chunks(BATCH * width).zip((0..).step_by(BATCH)) {
        for field in 0..width {
            let places = columns[field * count + first..].iter_mut().zip(batch.chunks_exact(width));
            places.for_each(|(byte, record)| *byte = record[field]);
        }
    }
}

#[inline(always)]
fn interleave<const WIDTH: usize>(columns: &[&[u8]], records: &mut [u8]) {
    let records = records.as_chunks_mut::<WIDTH>().0;
    let count = records.len();
    let columns: [&[u8]; WIDTH] = std::array::from_fn(|field| &columns[field][..count]);
    for (at, record) in records.iter_mut().enumerate() {
        *record = std::array::from_fn(|field| columns[field][at]);
    }
}

fn interleave_any(columns: &[&[u8]], records: &mut [u8]) {
    let (width, count) = (columns.len(), columns[0].len());
    let batches = records[..count * width].chunks_mut(BATCH * width);
    for (batch, first) in batches.zip((0..).step_by(BATCH)) {
        for (field, column) in columns.iter().enumerate() {
            let places = column[first..].iter().zip(batch.chunks_exact_mut(width));
            places.for_each(|(byte, record)| record[field] = *byte);
        }
    }
}

#[inline(always)]
fn equal_bytes(a: &[u8], b: &[u8]) -> usize {
    let mut sum = 0;
    for (a, b) in a.chunks(PIECE_LEN).zip(b.chunks(PIECE_LEN)) {
        let mut equal = 0_u8;
        for at in 0..a.len().min(b.len()) {
            equal += u8::from(a[at] == b[at]);
        }
        sum += usize::from(equal);
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::testing::noise;
    use crate::filter::testing::{BRIEF, round_trip};

    #[test]
    fn fields_come_together() {
        assert_eq!(round_trip(&Columns { width: 3 }, b"a1xb2yc3z!").unwrap(), [b"abc123xyz!"]);
    }

    #[test]
    fn the_width_of_records_is_found_and_noise_has_none() {
        let mut block = noise(1, 100_000);
        assert_eq!(Columns::propose(&block, &BRIEF), None);
        block.chunks_exact_mut(13).for_each(|record| record[..3].copy_from_slice(b"abc"));
        assert_eq!(Columns::propose(&block, &BRIEF), Some(Columns { width: 13 }));
    }

    #[test]
    fn a_width_below_two_is_refused() {
        assert!(Columns::read(3, &mut &[0][..]).is_err());
    }
}

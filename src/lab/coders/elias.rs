//! Elias's interval code (Effros, theorem 1): each symbol is sent as the distance back to its last
//! occurrence, as if the alphabet had gone before the text.
//!
//! Over `abn`, `nnbaaa` has the intervals 1 1 4 6 1 1. They are written in Elias's omega code, whose
//! length is the log* of the theorem.

use crate::base::{Result, ensure};
use crate::entropy::bits::{BitReader, BitWriter};

/// Appends the code of `symbols`, which are below `size`.
pub fn encode(symbols: &[u8], size: usize, out: &mut Vec<u8>) {
    let mut last_seen: Vec<u32> = (0..size as u32).collect();
    let mut writer = BitWriter::new(out);
    for (&symbol, position) in symbols.iter().zip(size as u32..) {
        let last = std::mem::replace(&mut last_seen[usize::from(symbol)], position);
        write_groups(position - last, &mut writer);
        writer.write(0, 1);
    }
    writer.finish();
}

/// The `len` symbols that `stored` stands for.
pub fn decode(stored: &[u8], size: usize, len: usize) -> Result<Vec<u8>> {
    let mut history: Vec<u8> = (0..=u8::MAX).take(size).collect();
    let mut reader = BitReader::new(stored);
    for _ in 0..len {
        let interval = read_number(&mut reader)? as usize;
        ensure(interval <= history.len(), "an interval reaches back too far")?;
        history.push(history[history.len() - interval]);
    }
    ensure(!reader.overran(), "the intervals are cut short")?;
    Ok(history.split_off(size))
}

/// A number above 1 is written in binary, after the number of its digits less one, written likewise.
fn write_groups(number: u32, writer: &mut BitWriter) {
    if number > 1 {
        write_groups(number.ilog2(), writer);
        writer.write(number.into(), number.ilog2() + 1);
    }
}

/// Each group starts with a 1, so a 0 ends the number.
fn read_number(reader: &mut BitReader) -> Result<u32> {
    let mut number: u32 = 1;
    while reader.read(1) == 1 {
        ensure(number < u32::BITS, "an interval is too large")?;
        number = 1 << number | reader.read(number) as u32;
    }
    Ok(number)
}

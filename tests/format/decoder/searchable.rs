//! The indexed block, decoded whole and then held against its own directory.

use super::blocks::Recipe;
use super::conventions::{Bits, Bytes, Result, byte_set, bytes_of, crc, require, slice, varint};
use super::huffman::{self, GROUP, HuffmanCode};
use super::sorts;

pub fn fold(byte: u8) -> u8 {
    byte.to_ascii_lowercase()
}

/// Marks `byte`, or restores it, given the byte that follows it in the original.
pub fn turn_before(byte: u8, next: u8) -> u8 {
    if byte.is_ascii_alphabetic() && next.is_ascii_uppercase() { byte ^ 0x20 } else { byte }
}

struct SegmentEntry {
    length: usize,
    symbols: usize,
    code_length: usize,
    crc: u32,
}

/// Decodes a whole `body`, its first byte included.
pub fn decode(mut body: Bytes, n: usize) -> Result<(Vec<u8>, Recipe)> {
    let start: Bytes = body;
    body.u8()?;
    let mut directory: Bytes = Bytes(body.slice()?);
    let covered: &[u8] = body.since(start);
    require(body.u32()? == crc(covered), "directory crc")?;

    let first_bytes: &[u8] = directory.take(n.min(32))?;
    let last_bytes: &[u8] = directory.take(n.min(32))?;
    let start_rows: Vec<usize> = sorts::start_rows(&mut directory, n)?;
    let list: &[u8] = directory.slice()?;
    require((1..=256).contains(&list.len()), "list length")?;
    let tables: Tables = Tables::read(directory.slice()?, list.len() + 1)?;
    let stored_counts: &[u8] = directory.slice()?;

    let mut segments: Vec<Vec<u8>> = Vec::new();
    for entry in entries(directory, n)? {
        let code: &[u8] = body.take(entry.code_length)?;
        require(crc(code) == entry.crc, "segment crc")?;
        let symbols: Vec<usize> = tables.symbols(code, entry.symbols)?;
        segments.push(huffman::column(&symbols, list.to_vec(), entry.length, true)?);
    }
    require(body.is_empty(), "bytes after segments")?;
    require(stored_counts == counts(&segments), "counts")?;

    let mut original: Vec<u8> =
        sorts::invert(&segments.concat(), &start_rows, sorts::stride(n), fold)?;
    for position in (1..n).rev() {
        original[position - 1] = turn_before(original[position - 1], original[position]);
    }
    require(original.starts_with(first_bytes), "first bytes")?;
    require(original.ends_with(last_bytes), "last bytes")?;
    Ok((original, Recipe::Indexed { segments: segments.len() }))
}

fn entries(mut rest: Bytes, n: usize) -> Result<Vec<SegmentEntry>> {
    let mut entries: Vec<SegmentEntry> = Vec::new();
    while !rest.is_empty() {
        let (length, symbols): (usize, usize) = (rest.varint()?, rest.varint()?);
        entries.push(SegmentEntry {
            length,
            symbols,
            code_length: rest.varint()?,
            crc: rest.u32()?,
        });
        require(length >= if rest.is_empty() { 1 } else { 1024 }, "segment too short")?;
        require(length <= 65_536, "segment too long")?;
        require(symbols <= length, "too many symbols")?;
    }
    require(entries.iter().map(|entry| entry.length).sum::<usize>() == n, "segment lengths")?;
    Ok(entries)
}

struct Tables {
    codes: Vec<HuffmanCode>,
    selector_codes: Vec<HuffmanCode>,
}

impl Tables {
    fn read(field: &[u8], symbol_count: usize) -> Result<Self> {
        let mut bits: Bits = Bits::new(field);
        let codes: Vec<HuffmanCode> = huffman::tables(&mut bits, symbol_count)?;
        Ok(Self { selector_codes: huffman::selector_codes(&mut bits, codes.len())?, codes })
    }

    fn symbols(&self, code: &[u8], count: usize) -> Result<Vec<usize>> {
        let mut bits: Bits = Bits::new(code);
        let mut symbols: Vec<usize> = Vec::new();
        let mut table: usize = 0;
        for i in 0..count {
            if i % GROUP == 0 && self.codes.len() > 1 {
                table = self.selector_codes[table].read(&mut bits)?;
            }
            symbols.push(self.codes[table].read(&mut bits)?);
        }
        Ok(symbols)
    }
}

/// The one value of the counts field that these segments allow.
pub fn counts(segments: &[Vec<u8>]) -> Vec<u8> {
    let mut by_byte: Vec<Vec<usize>> = vec![vec![0; segments.len()]; 256];
    for (index, segment) in segments.iter().enumerate() {
        segment.iter().for_each(|&byte| by_byte[usize::from(fold(byte))][index] += 1);
    }
    let total = |byte: u8| -> usize { by_byte[usize::from(byte)].iter().sum() };
    let in_use: Vec<u8> = (0..=255).filter(|&byte| total(byte) > 0).collect();

    let mut field: Vec<u8> = byte_set(&in_use);
    for byte in in_use {
        field.extend(varint(total(byte)));
        field.extend(slice(&pairs(&by_byte[usize::from(byte)])));
    }
    field
}

fn pairs(count_by_segment: &[usize]) -> Vec<u8> {
    let mut bits: String = String::new();
    let (mut number_before, mut order): (usize, u32) = (0, 0);
    for (number, &count) in (1..).zip(count_by_segment).filter(|&(_, &count)| count > 0) {
        bits += &golomb(number - number_before, 0);
        bits += &golomb(count, order);
        (number_before, order) = (number, (count / 2).max(1).ilog2());
    }
    bytes_of(&bits)
}

pub fn golomb(x: usize, k: u32) -> String {
    let y: usize = x - 1 + (1 << k);
    format!("{}{y:b}", "0".repeat((y.ilog2() - k) as usize))
}

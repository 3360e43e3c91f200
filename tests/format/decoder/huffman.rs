//! Coders 1, 4, 10 and 11: ranks with zero runs, in canonical codes that change with each group.

use super::conventions::{Bits, Bytes, Refusal, Result, require};

pub const GROUP: usize = 25;

pub fn decode(
    mut code: Bytes,
    column_length: usize,
    moves: bool,
    has_lanes: bool,
) -> Result<Vec<u8>> {
    let mut bytes_in_use: Vec<u8> = code.byte_set()?;
    if !moves {
        let first = code.varint()?;
        require(first < bytes_in_use.len(), "first of list")?;
        bytes_in_use[..=first].rotate_right(1);
    }
    let count: usize = code.varint()?;
    require(count <= column_length, "too many symbols")?;

    let mut bits: Bits = Bits::new(code.rest());
    let tables: Vec<HuffmanCode> = tables(&mut bits, bytes_in_use.len() + 1)?;
    let selectors: Vec<usize> = selectors(&mut bits, tables.len(), count.div_ceil(GROUP))?;

    let mut code: Bytes = bits.skip_padding();
    if has_lanes && count >= 32_768 {
        let symbols: Vec<usize> = from_lanes(code, &tables, &selectors, count)?;
        return column(&symbols, bytes_in_use, column_length, moves);
    }
    let mut even_and_odd: [Bits; 2] = [Bits::new(code.slice()?), Bits::new(code.rest())];
    let symbols: Vec<usize> = (0..count)
        .map(|i| tables[selectors[i / GROUP]].read(&mut even_and_odd[i / GROUP % 2]))
        .collect::<Result<_>>()?;
    column(&symbols, bytes_in_use, column_length, moves)
}

fn from_lanes(
    mut code: Bytes,
    tables: &[HuffmanCode],
    selectors: &[usize],
    count: usize,
) -> Result<Vec<usize>> {
    let mut lanes: [Bits; 4] =
        [code.slice()?, code.slice()?, code.slice()?, code.rest()].map(Bits::new);
    let mut symbols: Vec<usize> = vec![0; count];
    for (number, table) in tables.iter().enumerate() {
        let groups = symbols.chunks_mut(GROUP).zip(selectors).filter(|it| *it.1 == number);
        for (j, (group, _)) in groups.enumerate() {
            for symbol in group {
                *symbol = table.read(&mut lanes[j % 4])?;
            }
        }
    }
    Ok(symbols)
}

/// Reads the number of tables, the step code, and with it the code lengths of each table.
pub fn tables(bits: &mut Bits, symbol_count: usize) -> Result<Vec<HuffmanCode>> {
    let table_count: usize = bits.field(4)? + 1;
    let step_code: HuffmanCode = HuffmanCode::in_3_bit_lengths(bits, 31)?;
    let mut tables: Vec<HuffmanCode> = Vec::new();
    for _ in 0..table_count {
        let mut lengths: Vec<usize> = Vec::new();
        for _ in 0..symbol_count {
            let length_plus_15: usize = lengths.last().unwrap_or(&1) + step_code.read(bits)?;
            require((16..=31).contains(&length_plus_15), "code length")?;
            lengths.push(length_plus_15 - 15);
        }
        tables.push(HuffmanCode::new(&lengths)?);
    }
    Ok(tables)
}

pub fn selector_codes(bits: &mut Bits, table_count: usize) -> Result<Vec<HuffmanCode>> {
    if table_count == 1 {
        return Ok(Vec::new());
    }
    (0..table_count).map(|_| HuffmanCode::in_3_bit_lengths(bits, table_count)).collect()
}

/// Reads the selector codes, and with them the table of each group.
fn selectors(bits: &mut Bits, table_count: usize, groups: usize) -> Result<Vec<usize>> {
    if table_count == 1 {
        return Ok(vec![0; groups]);
    }
    let codes: Vec<HuffmanCode> = selector_codes(bits, table_count)?;
    let mut selectors: Vec<usize> = Vec::new();
    for _ in 0..groups {
        let before: usize = *selectors.last().unwrap_or(&0);
        selectors.push(codes[before].read(bits)?);
    }
    Ok(selectors)
}

/// A canonical code: for each length from 1 to 16, the values that have it, in rising order.
pub struct HuffmanCode([Vec<usize>; 16]);

impl HuffmanCode {
    pub fn new(lengths: &[usize]) -> Result<Self> {
        let needed: usize = lengths.iter().map(|length| 1 << (16 - length)).sum();
        require(needed <= 1 << 16, "too many codes")?;
        let mut by_length: [Vec<usize>; 16] = Default::default();
        for (value, length) in lengths.iter().enumerate() {
            by_length[length - 1].push(value);
        }
        Ok(Self(by_length))
    }

    fn in_3_bit_lengths(bits: &mut Bits, values: usize) -> Result<Self> {
        Self::new(&(0..values).map(|_| Ok(bits.field(3)? + 1)).collect::<Result<Vec<usize>>>()?)
    }

    pub fn read(&self, bits: &mut Bits) -> Result<usize> {
        // The bits so far, and the first code of their length.
        let (mut code, mut first): (usize, usize) = (0, 0);
        for values in &self.0 {
            code = 2 * code + bits.bit()?;
            if let Some(&value) = values.get(code - first) {
                return Ok(value);
            }
            first = 2 * (first + values.len());
        }
        Err(Refusal::Damage("unused code"))
    }
}

/// Unless a byte `moves` to the front, the list never changes.
pub fn column(symbols: &[usize], mut list: Vec<u8>, length: usize, moves: bool) -> Result<Vec<u8>> {
    let mut column: Vec<u8> = Vec::new();
    let mut weight: usize = 1;
    for &s in symbols {
        let (copies, byte): (usize, u8) =
            (if s <= 1 { (s + 1) * weight } else { 1 }, list[s.max(1) - 1]);
        weight = if s <= 1 { 2 * weight } else { 1 };
        if s > 1 && moves {
            list[..s].rotate_right(1);
        }
        require(column.len() + copies <= length, "symbols overfill column")?;
        column.extend(std::iter::repeat_n(byte, copies));
    }
    require(column.len() == length, "symbols underfill column")?;
    Ok(column)
}

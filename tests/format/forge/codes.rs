//! Huffman codes that fit no data: any number of tables, lengths up to the limit, codes left unused.

use fastrand::Rng;

use crate::decoder::conventions::{byte_set, bytes_of, slice, varint};
use crate::decoder::huffman::GROUP;

/// The move-to-front ranks, with zero runs, of `column`.
pub fn symbols(column: &[u8], list: &[u8]) -> Vec<usize> {
    let mut list: Vec<u8> = list.to_vec();
    let mut symbols: Vec<usize> = Vec::new();
    for run in column.chunk_by(|a, b| a == b) {
        let mut zeros: usize = run.len();
        if let rank @ 1.. = list.iter().position(|&byte| byte == run[0]).unwrap() {
            list[..=rank].rotate_right(1);
            symbols.push(rank + 1);
            zeros -= 1;
        }
        while zeros > 0 {
            symbols.push((zeros - 1) % 2);
            zeros = (zeros - 1) / 2;
        }
    }
    symbols
}

pub fn bytes_in_use(column: &[u8]) -> Vec<u8> {
    let mut bytes: Vec<u8> = column.to_vec();
    bytes.sort();
    bytes.dedup();
    bytes
}

/// The code of each value, as a string of 0 and 1.
struct Codewords(Vec<String>);

impl Codewords {
    /// Starts with the longest codes, and shortens some while there is room.
    fn any(values: usize, longest: usize, rng: &mut Rng) -> Self {
        let mut lengths: Vec<usize> = vec![longest; values];
        let mut room: usize = (1 << longest) - values;
        for _ in 0..rng.usize(..values * longest) {
            let among: usize = rng.usize(1..=values);
            let length: &mut usize = &mut lengths[rng.usize(..among)];
            if *length > 1 && 1 << (longest - *length) <= room {
                room -= 1 << (longest - *length);
                *length -= 1;
            }
        }
        let mut codes: Vec<String> = vec![String::new(); values];
        let mut next: usize = 0;
        for length in 1..=longest {
            for value in (0..values).filter(|&value| lengths[value] == length) {
                codes[value] = format!("{next:0length$b}");
                next += 1;
            }
            next *= 2;
        }
        Self(codes)
    }

    fn in_3_bit_lengths(&self) -> String {
        self.0.iter().map(|code| format!("{:03b}", code.len() - 1)).collect()
    }
}

pub struct Tables {
    step_code: Codewords,
    codes: Vec<Codewords>,
    /// None if there is one table.
    selector_codes: Vec<Codewords>,
}

impl Tables {
    pub fn any(count: usize, symbol_count: usize, rng: &mut Rng) -> Self {
        let selectors: usize = if count > 1 { count } else { 0 };
        Self {
            step_code: Codewords::any(31, 8, rng),
            codes: (0..count).map(|_| Codewords::any(symbol_count, 16, rng)).collect(),
            selector_codes: (0..selectors).map(|_| Codewords::any(count, 8, rng)).collect(),
        }
    }

    /// The fields from "tables" to "selector codes".
    pub fn bits(&self) -> String {
        let mut bits: String = format!("{:04b}", self.codes.len() - 1);
        bits += &self.step_code.in_3_bit_lengths();
        for table in &self.codes {
            let mut before: usize = 1;
            for code in &table.0 {
                bits += &self.step_code.0[code.len() + 15 - before];
                before = code.len();
            }
        }
        bits.extend(self.selector_codes.iter().map(Codewords::in_3_bit_lengths));
        bits
    }

    /// The bits of each group's selector and of its symbols, in any table.
    pub fn groups(&self, symbols: &[usize], rng: &mut Rng) -> Vec<[String; 2]> {
        let mut table: usize = 0;
        let group = |symbols: &[usize]| -> [String; 2] {
            let selectors: Option<&Codewords> = self.selector_codes.get(table);
            table = rng.usize(..self.codes.len());
            [
                selectors.map(|code| code.0[table].clone()).unwrap_or_default(),
                symbols.iter().map(|&symbol| &self.codes[table].0[symbol][..]).collect(),
            ]
        };
        symbols.chunks(GROUP).map(group).collect()
    }
}

/// What coder 1 could have made of `column` with this many tables. Its padding is ones, and each
/// half of its groups is followed by a byte to be ignored.
pub fn coder_1(column: &[u8], table_count: usize, rng: &mut Rng) -> Vec<u8> {
    let list: Vec<u8> = bytes_in_use(column);
    let symbols: Vec<usize> = symbols(column, &list);
    let tables: Tables = Tables::any(table_count, list.len() + 1, rng);
    let mut head: String = tables.bits();
    let mut halves: [String; 2] = Default::default();
    for (index, [selector, group]) in tables.groups(&symbols, rng).iter().enumerate() {
        head += selector;
        halves[index % 2] += group;
    }
    head += &"1".repeat(head.len().wrapping_neg() % 8);
    let [even, odd]: [Vec<u8>; 2] = halves.map(|bits| bytes_of(&(bits + "111111111")));
    [byte_set(&list), varint(symbols.len()), bytes_of(&head), slice(&even), odd].concat()
}

//! Each coder: how much it is to give, then its code. What it accepts must also code and come back.

use bwz::unstable::base::varint;
use bwz::unstable::entropy::aware;
use bwz::unstable::entropy::huffman::{NO_SYMBOL, pieces, tables};
use bwz::unstable::entropy::runs::{self, Linear, Logistic, Mixing, Model, Quick};
use bwz::unstable::rank;

use super::filters::filled;
use super::{MAX_OUTPUT, Refused, Target, Verdict, input_of, samples};
use crate::common;

const MAX_SYMBOLS: usize = 1 << 16;
const MAX_ALPHABET: usize = 257;

pub const HUFFMAN: Target = Target {
    seeds: || symbol_seeds(in_streams::<false>, 3000),
    check: |input| check_symbols(input, in_streams::<false>, from_streams::<false>),
};

pub const HUFFMAN_LANES: Target = Target {
    seeds: || symbol_seeds(in_streams::<true>, 36_000),
    check: |input| check_symbols(input, in_streams::<true>, from_streams::<true>),
};

pub const HUFFMAN_PIECES: Target = Target {
    seeds: || symbol_seeds(in_one_piece, 3000),
    check: |input| {
        check_symbols(input, in_one_piece, |mut coded, alphabet, symbols| {
            let decoder = pieces::Decoder::new(varint::read_slice(&mut coded)?, alphabet)?;
            Ok(decoder.read(coded, symbols)?)
        })
    },
};

pub const QUICK: Target = Target { seeds: run_seeds::<Quick>, check: check_runs::<Quick> };
pub const MIXING: Target = Target { seeds: run_seeds::<Mixing>, check: check_runs::<Mixing> };
pub const LINEAR: Target = Target { seeds: listed_seeds::<Linear>, check: check_runs::<Linear> };
pub const LOGISTIC: Target =
    Target { seeds: listed_seeds::<Logistic>, check: check_runs::<Logistic> };

/// The length of the column, its primary index, and then the code.
pub const AWARE: Target = Target {
    seeds: || {
        let seed = |column: &Vec<u8>| {
            input_of(
                &[column.len(), 1 + column.len() / 3],
                &aware_code(column, 1 + column.len() / 3),
            )
        };
        samples().iter().map(seed).collect()
    },
    check: |mut input| {
        let len = varint::read_up_to(&mut input, 1 << 13)?;
        let primary = varint::read_up_to(&mut input, len + 1)?;
        let scratch = &mut vec![!0; aware::scratch_len(len)];
        let (mut column, mut again) = (vec![0; len], vec![1; len]);
        aware::decode(input, primary, scratch, &mut column)?;
        aware::decode(&aware_code(&column, primary), primary, scratch, &mut again).unwrap();
        assert!(again == column);
        Ok(())
    },
};

fn aware_code(column: &[u8], primary: usize) -> Vec<u8> {
    let mut code = Vec::new();
    aware::encode(column, primary, &mut vec![0; aware::scratch_len(column.len())], &mut code)
        .unwrap();
    code
}

/// Move-to-front and zero runs, against the plainest way to undo them: the room, then the symbols.
pub const RANKS: Target = Target {
    seeds: || {
        let seed = |column: &Vec<u8>| {
            let symbols = symbols_of(column, &every_byte()).into_iter().map(usize::from);
            input_of(&[column.len()].into_iter().chain(symbols).collect::<Vec<_>>(), &[])
        };
        samples().iter().map(seed).collect()
    },
    check: |mut input| {
        let mut column = vec![0; varint::read_up_to(&mut input, MAX_SYMBOLS)?];
        let mut symbols = Vec::new();
        while !input.is_empty() {
            symbols.push(varint::read_up_to(&mut input, NO_SYMBOL.into())? as u16);
        }
        let expected = plain_column(&symbols, column.len());
        let outcome =
            rank::decode([&symbols[..]], &every_byte(), &mut column).map(|len| &column[..len]);
        assert!(outcome.ok() == expected.as_deref());
        assert!(symbols_of(outcome?, &every_byte()) == symbols);
        Ok(())
    },
};

fn every_byte() -> Vec<u8> {
    (0..=255).collect()
}

fn plain_column(symbols: &[u16], room: usize) -> Option<Vec<u8>> {
    let (mut list, mut column, mut weight) = (every_byte(), Vec::new(), 1);
    for symbol in symbols.iter().map(|&symbol| usize::from(symbol)) {
        list.get_mut(..symbol.max(1))?.rotate_right(1);
        let copies = if symbol < 2 { weight << symbol } else { 1 };
        weight = if symbol < 2 { 2 * weight } else { 1 };
        column.resize(Some(column.len() + copies).filter(|&len| len <= room)?, list[0]);
    }
    Some(column)
}

fn symbols_of(column: &[u8], list: &[u8]) -> Vec<u16> {
    let mut symbols = vec![0; column.len() + rank::SLACK];
    let count = rank::encode(column, list, &mut symbols);
    symbols[..count].to_vec()
}

type EncodeSymbols = fn(&[u16], usize) -> Vec<u8>;

fn layout(is_by_table: bool) -> tables::Layout {
    if is_by_table { tables::Layout::ByTable } else { tables::Layout::Alternating }
}

fn in_streams<const BY_TABLE: bool>(symbols: &[u16], alphabet: usize) -> Vec<u8> {
    let mut coded = Vec::new();
    tables::encode(symbols, alphabet, 2, layout(BY_TABLE), &mut coded).unwrap();
    coded
}

fn from_streams<const BY_TABLE: bool>(
    coded: &[u8],
    alphabet: usize,
    symbols: &mut [u16],
) -> Verdict {
    let mut room = vec![0; tables::room(symbols.len())];
    let decoded = tables::decode(coded, alphabet, layout(BY_TABLE), symbols.len(), &mut room)?;
    symbols.copy_from_slice(&Vec::from_iter(decoded.groups()).concat());
    Ok(())
}

fn in_one_piece(symbols: &[u16], alphabet: usize) -> Vec<u8> {
    let (mut padded, mut coded) = (symbols.to_vec(), Vec::new());
    padded.resize(pieces::padded_len(symbols.len()), 0);
    let encoder = pieces::Encoder::new(&padded, alphabet, 2, &mut coded);
    varint::insert_length(&mut coded, 0);
    encoder.write(symbols, 0, &mut coded);
    coded
}

fn symbol_seeds(encode: EncodeSymbols, longest: usize) -> Vec<Vec<u8>> {
    let seed = |column: Vec<u8>| {
        let list = rank::bytes_in_use(&column);
        let symbols = symbols_of(&column, &list);
        input_of(&[list.len() + 1, symbols.len()], &encode(&symbols, list.len() + 1))
    };
    samples()
        .into_iter()
        .chain([common::text(1, longest), b"ab".repeat(longest / 2), common::fibonacci(9000)])
        .map(seed)
        .collect()
}

fn check_symbols(
    mut input: &[u8],
    encode: EncodeSymbols,
    decode: fn(&[u8], usize, &mut [u16]) -> Verdict,
) -> Verdict {
    let alphabet = varint::read_up_to(&mut input, MAX_ALPHABET)?.max(2);
    let mut symbols = vec![0; varint::read_up_to(&mut input, MAX_SYMBOLS)?.max(1)];
    decode(input, alphabet, &mut symbols)?;
    // Bits that are no code are left for the next stage to refuse.
    if symbols.contains(&NO_SYMBOL) {
        return Err(Refused);
    }
    assert!(symbols.iter().all(|&symbol| usize::from(symbol) < alphabet));
    let mut again = vec![0; symbols.len()];
    decode(&encode(&symbols, alphabet), alphabet, &mut again).unwrap();
    assert!(again == symbols);
    Ok(())
}

fn as_runs<M: Model>(column: &[u8]) -> Vec<u8> {
    let mut coded = Vec::new();
    runs::encode::<M>(column, &Default::default(), &mut coded).unwrap();
    coded
}

fn run_seeds<M: Model>() -> Vec<Vec<u8>> {
    let long = (1..=48).flat_map(|run| vec![run as u8 % 5; run * 900]).collect();
    let seed = |column: Vec<u8>| input_of(&[column.len()], &as_runs::<M>(&column));
    samples().into_iter().chain([long]).map(seed).collect()
}

/// The encoder lists several parts only for more runs than a seed can hold, so these are joined here.
fn listed_seeds<M: Model>() -> Vec<Vec<u8>> {
    let column: Vec<u8> = (1..=20).flat_map(|run| vec![run as u8 % 5; run * 900]).collect();
    let parts: Vec<u8> = column.chunks(common::BLOCK).flat_map(as_runs::<M>).collect();
    [run_seeds::<M>(), vec![input_of(&[column.len()], &parts)]].concat()
}

/// A changed code seldom ends where it should, so the input also serves as a column to code.
fn check_runs<M: Model>(mut input: &[u8]) -> Verdict {
    let mut column = vec![0; input.len()];
    runs::decode::<M>(&as_runs::<M>(input), &Default::default(), &mut column).unwrap();
    assert!(column == input);
    let len = varint::read_up_to(&mut input, MAX_OUTPUT)?;
    Ok(filled(len, |column| runs::decode::<M>(input, &Default::default(), column)).map(drop)?)
}

//! A block's body: its recipe, and the three steps undone from the last to the first.

use super::conventions::{Bytes, Refusal, Result, require};
use super::filters::Filter;
use super::mixing::Mixing;
use super::quick::Quick;
use super::{huffman, runs, searchable, sorts};

/// How a block was made.
#[derive(Clone, Debug)]
pub enum Recipe {
    Stored,
    StoredForSearch,
    Indexed { segments: usize },
    Sorted { sort: Sort, coder: Coder, filters: Vec<Filter>, column_length: usize },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sort {
    Full,
    Bounded { k: usize },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Coder {
    Huffman,
    Quick,
    Mixing,
}

pub fn decode(body: &[u8], original_length: usize) -> Result<(Vec<u8>, Recipe)> {
    let whole: Bytes = Bytes(body);
    let mut body: Bytes = whole;
    match body.u8()? {
        0 => Ok((stored(body, original_length)?, Recipe::Stored)),
        1 => sorted(Sort::Full, body, original_length),
        2 => sorted(Sort::Bounded { k: 4 }, body, original_length),
        3 => sorted(Sort::Bounded { k: 6 }, body, original_length),
        16 => searchable::decode(whole, original_length),
        17 => Ok((stored(body, original_length)?, Recipe::StoredForSearch)),
        _ => Err(Refusal::Unsupported("block method")),
    }
}

fn stored(body: Bytes, original_length: usize) -> Result<Vec<u8>> {
    require(body.0.len() == original_length, "stored length")?;
    Ok(body.0.to_vec())
}

fn sorted(sort: Sort, mut body: Bytes, original_length: usize) -> Result<(Vec<u8>, Recipe)> {
    let coder: Coder = match body.u8()? {
        1 => Coder::Huffman,
        2 => Coder::Quick,
        3 => Coder::Mixing,
        _ => return Err(Refusal::Unsupported("coder")),
    };

    // Each filter, with the length of its input. After the last, `n` is the length of the text.
    let mut filters: Vec<(Filter, usize)> = Vec::new();
    let mut n: usize = original_length;
    while let id @ 1.. = body.u8()? {
        let filter: Filter = Filter::read(id, &mut body)?;
        require(filters.len() < 7, "too many filters")?;
        let output_length: usize = filter.output_length(n)?;
        filters.push((filter, n));
        n = output_length;
    }
    require(n >= 1, "empty text")?;

    let (mut bytes, column_length): (Vec<u8>, usize) = match sort {
        Sort::Full => {
            let start_rows: Vec<usize> = sorts::start_rows(&mut body, n)?;
            (sorts::invert_full(&column(coder, body, n)?, &start_rows)?, n)
        }
        Sort::Bounded { k } => {
            let places: usize = sorts::places(n, k)?;
            (sorts::invert_bounded(&column(coder, body, places)?, n, k)?, places)
        }
    };
    for (filter, input_length) in filters.iter().rev() {
        bytes = filter.undo(&bytes, *input_length)?;
    }

    let filters: Vec<Filter> = filters.into_iter().map(|(filter, _)| filter).collect();
    Ok((bytes, Recipe::Sorted { sort, coder, filters, column_length }))
}

fn column(coder: Coder, code: Bytes, length: usize) -> Result<Vec<u8>> {
    match coder {
        Coder::Huffman => huffman::decode(code, length),
        Coder::Quick => runs::decode::<Quick>(code, length),
        Coder::Mixing => runs::decode::<Mixing>(code, length),
    }
}

//! A block's body: its recipe, and the three steps undone from the last to the first.

use super::conventions::{Bytes, Refusal, Result, require};
use super::filters::Filter;
use super::linear::Linear;
use super::logistic::Logistic;
use super::mixing::Mixing;
use super::quick::Quick;
use super::{aware, fixed, huffman, narrow, runs, searchable, sorts};

/// How a block was made.
#[derive(Clone, Debug)]
pub enum Recipe {
    Stored,
    StoredForSearch,
    Indexed {
        segments: usize,
    },
    Long,
    Sections {
        kinds: Vec<Recipe>,
    },
    Sorted {
        sort: Sort,
        coder: Coder,
        filters: Vec<Filter>,
        sides: Vec<Recipe>,
        column_length: usize,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sort {
    Full,
    Bounded { k: usize },
    None,
    Packed,
    Strided,
    Piecewise,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Coder {
    Huffman,
    Quick,
    Mixing,
    Unranked,
    Aware,
    Linear,
    Logistic,
    LongAware,
    Fixed,
    Laned,
    LanedUnranked,
}

/// Whose body it is.
#[derive(Clone, Copy, PartialEq)]
enum Owner {
    Block,
    Text,
    SideStream,
}

pub fn decode(body: &[u8], original_length: usize) -> Result<(Vec<u8>, Recipe)> {
    match body {
        [16, ..] => searchable::decode(Bytes(body), original_length),
        [17, rest @ ..] => Ok((stored(Bytes(rest), original_length)?, Recipe::StoredForSearch)),
        _ => plain(body, original_length),
    }
}

/// An inner body, or a block in sections.
pub fn plain(body: &[u8], original_length: usize) -> Result<(Vec<u8>, Recipe)> {
    match body {
        [32, rest @ ..] => sections(Bytes(rest), original_length),
        _ => inner(Bytes(body), original_length, Owner::Block),
    }
}

fn inner(mut body: Bytes, original_length: usize, owner: Owner) -> Result<(Vec<u8>, Recipe)> {
    let sort = match body.u8()? {
        0 => return Ok((stored(body, original_length)?, Recipe::Stored)),
        1 => Sort::Full,
        2 => Sort::Bounded { k: 4 },
        3 => Sort::Bounded { k: 6 },
        4 => Sort::None,
        5 => Sort::Packed,
        6 => Sort::Strided,
        7 => Sort::Piecewise,
        _ => return Err(Refusal::Unsupported("block method")),
    };
    sorted(sort, body, original_length, owner)
}

fn sections(mut body: Bytes, original_length: usize) -> Result<(Vec<u8>, Recipe)> {
    // The kind of each byte of the original.
    let (mut kind_of, mut kinds) = (Vec::new(), 0);
    while kind_of.len() < original_length {
        let entry = body.varint()?;
        let (length, kind) = (entry / 16, entry % 16);
        require((1..=original_length - kind_of.len()).contains(&length), "section length")?;
        require(kind <= kinds, "section kind")?;
        kinds = kinds.max(kind + 1);
        kind_of.extend(std::iter::repeat_n(kind, length));
    }
    let bodies: Vec<&[u8]> = (0..kinds).map(|_| body.slice()).collect::<Result<_>>()?;
    require(body.is_empty(), "bytes after sections")?;
    let (mut joined, mut recipes) = (Vec::new(), Vec::new());
    for (kind, body) in bodies.into_iter().enumerate() {
        let (bytes, recipe) =
            inner(Bytes(body), kind_of.iter().filter(|&&it| it == kind).count(), Owner::Block)?;
        joined.push(bytes.into_iter());
        recipes.push(recipe);
    }
    let original = kind_of.iter().map(|&kind| joined[kind].next().unwrap()).collect();
    Ok((original, Recipe::Sections { kinds: recipes }))
}

fn stored(body: Bytes, original_length: usize) -> Result<Vec<u8>> {
    require(body.0.len() == original_length, "stored length")?;
    Ok(body.0.to_vec())
}

/// A filter, the length of its input, and the length and the body of each side stream.
type Step<'a> = (Filter, usize, Vec<(usize, &'a [u8])>);

fn sorted(
    sort: Sort,
    mut body: Bytes,
    original_length: usize,
    owner: Owner,
) -> Result<(Vec<u8>, Recipe)> {
    let coder: Coder = match body.u8()? {
        1 => Coder::Huffman,
        2 => Coder::Quick,
        3 => Coder::Mixing,
        4 => Coder::Unranked,
        5 => Coder::Aware,
        6 => Coder::Linear,
        7 => Coder::Logistic,
        8 => Coder::LongAware,
        9 => Coder::Fixed,
        10 => Coder::Laned,
        11 => Coder::LanedUnranked,
        _ => return Err(Refusal::Unsupported("coder")),
    };

    // After the last filter, `n` is the length of the text.
    let mut filters: Vec<Step> = Vec::new();
    let mut n: usize = original_length;
    while let id @ 1.. = body.u8()? {
        let filter: Filter = Filter::read(id, &mut body)?;
        require(filters.len() < 7, "too many filters")?;
        let output_length: usize = filter.output_length(n)?;
        let (mut sides, mut room) = (Vec::new(), n - output_length);
        for _ in 0..filter.side_streams() {
            let length = body.varint()?;
            room = room.checked_sub(length).ok_or(Refusal::Damage("side streams too long"))?;
            sides.push((length, if length == 0 { &[0] } else { body.slice()? }));
        }
        filters.push((filter, n, sides));
        n = output_length;
    }
    let has_texts =
        |filter: &Filter| matches!(filter, Filter::Planes { .. } | Filter::Lines { .. });
    let is_allowed = |it: &Step| it.2.is_empty() || owner == Owner::Text && !has_texts(&it.0);
    let is_simple = !matches!(sort, Sort::Bounded { .. }) && filters.iter().all(is_allowed);
    require(is_simple || owner == Owner::Block, "side stream recipe")?;
    require(n >= 1, "empty text")?;

    let (mut bytes, column_length): (Vec<u8>, usize) = match sort {
        Sort::Full | Sort::Strided => {
            let stride = if sort == Sort::Full {
                sorts::stride(n)
            } else {
                sorts::stored_stride(&mut body, n)?
            };
            let start_rows: Vec<usize> = sorts::rows_apart(&mut body, n, stride)?;
            let column = column(coder, body, n, Some(start_rows[0]))?;
            (sorts::invert(&column, &start_rows, stride, |byte| byte)?, n)
        }
        Sort::Piecewise => {
            let pieces = sorts::pieces(&mut body, n)?;
            (sorts::invert_pieces(&column(coder, body, n, None)?, &pieces)?, n)
        }
        Sort::Bounded { k } => {
            let places: usize = sorts::places(n, k)?;
            (sorts::invert_bounded(&column(coder, body, places, None)?, n, k)?, places)
        }
        Sort::None => (column(coder, body, n, None)?, n),
        Sort::Packed => {
            let head = sorts::packed_head(&mut body, n)?;
            (sorts::invert_packed(&column(coder, body, n, None)?, head)?, n)
        }
    };
    let mut recipes = Vec::new();
    for (filter, input_length, sides) in filters.iter().rev() {
        let owner = if has_texts(filter) { Owner::Text } else { Owner::SideStream };
        let mut streams = Vec::new();
        for &(length, body) in sides {
            let (stream, recipe) = inner(Bytes(body), length, owner)?;
            streams.push(stream);
            recipes.push(recipe);
        }
        bytes = filter.undo(&bytes, &streams, *input_length)?;
    }

    let filters: Vec<Filter> = filters.into_iter().map(|(filter, ..)| filter).collect();
    Ok((bytes, Recipe::Sorted { sort, coder, filters, sides: recipes, column_length }))
}

fn column(
    coder: Coder,
    code: Bytes,
    length: usize,
    primary_index: Option<usize>,
) -> Result<Vec<u8>> {
    match coder {
        Coder::Huffman => huffman::decode(code, length, true, false),
        Coder::Laned => huffman::decode(code, length, true, true),
        Coder::Quick => runs::decode::<Quick>(code, length),
        Coder::Mixing => runs::decode::<Mixing>(code, length),
        Coder::Unranked => huffman::decode(code, length, false, false),
        Coder::LanedUnranked => huffman::decode(code, length, false, true),
        Coder::Aware | Coder::LongAware => {
            let fits = coder == Coder::LongAware || length <= 1_048_576;
            let primary_index = primary_index.filter(|_| fits);
            aware::decode(code, length, primary_index.ok_or(Refusal::Damage("coder and sort"))?)
        }
        Coder::Linear => narrow::decode::<Linear>(code, length),
        Coder::Logistic => narrow::decode::<Logistic>(code, length),
        Coder::Fixed => fixed::decode(code, length),
    }
}

//! Sorted blocks by any recipe: `Text::new(original).columns(4).sorted(sort).coded(coder)`.

use bwz::unstable::entropy::huffman::tables::Layout;
use bwz::unstable::entropy::{aware, fixed, huffman, runs};
use bwz::unstable::rank::{self, unranked};
use bwz::unstable::sort::{Workspace, bwt, packed};

use super::{codes, frames};
use crate::common::{bounded, filters};
use crate::decoder::blocks::{Coder, Sort};
use crate::decoder::conventions::{byte_set, varint};
use crate::decoder::frames::Frame;

/// In the order of their ids.
pub const SORTS: [Sort; 7] = [
    Sort::Full,
    Sort::Bounded { k: 4 },
    Sort::Bounded { k: 6 },
    Sort::None,
    Sort::Packed,
    Sort::Strided,
    Sort::Piecewise,
];
pub const CODERS: [Coder; 11] = [
    Coder::Huffman,
    Coder::Quick,
    Coder::Mixing,
    Coder::Unranked,
    Coder::Aware,
    Coder::Linear,
    Coder::Logistic,
    Coder::LongAware,
    Coder::Fixed,
    Coder::Laned,
    Coder::LanedUnranked,
];

/// An original, and what the filters so far have made of it.
#[derive(Clone)]
pub struct Text {
    pub original: Vec<u8>,
    /// Their ids and parameters.
    pub filters: Vec<u8>,
    pub bytes: Vec<u8>,
}

impl Text {
    pub fn new(original: &[u8]) -> Self {
        Self { original: original.to_vec(), filters: Vec::new(), bytes: original.to_vec() }
    }

    /// Claims that the filter with this id and these parameters made `output`.
    pub fn filtered(mut self, filter: &[u8], output: &[u8]) -> Self {
        self.filters.extend(filter);
        Self { bytes: output.to_vec(), ..self }
    }

    /// Applies the library's filter `id`, unless the text would grow.
    fn by_library(self, id: u8, parameters: &[u8]) -> Self {
        let filter = filters::given(id, parameters);
        let Some(filtered) = filters::apply(&filter, &self.bytes) else { return self };
        let output = &filtered.streams[0];
        let length = if filters::keeps_length(&filter.row) { vec![] } else { varint(output.len()) };
        self.filtered(&[&[id], &length[..], parameters].concat(), output)
    }

    pub fn x86_calls(self) -> Self {
        self.by_library(1, &[])
    }

    pub fn samples(self, size: u8, phase: u8, channels: u8, row: usize) -> Self {
        self.by_library(2, &[vec![size, phase, channels], varint(row)].concat())
    }

    pub fn samples_variant(self, size: u8, phase: u8, channels: u8, row: usize, flags: u8) -> Self {
        self.by_library(7, &[vec![size, phase, channels], varint(row), vec![flags]].concat())
    }

    pub fn arm64_branches(self, origin: usize) -> Self {
        self.by_library(6, &varint(origin))
    }

    pub fn utf16(self, order: u8) -> Self {
        self.by_library(8, &[order])
    }

    pub fn echoes(self, escape: u8) -> Self {
        self.by_library(12, &[escape])
    }

    pub fn prefixes(self) -> Self {
        self.by_library(17, &[])
    }

    pub fn newline(self, end: u8) -> Self {
        self.by_library(15, &[end])
    }

    pub fn columns(self, width: u8) -> Self {
        self.by_library(3, &[width])
    }

    /// Codes the first `singles` of `words` with one byte of `set`, and the others with two. Like
    /// [`Self::repeats`], it does nothing if the text would grow.
    pub fn words(self, set: &[u8], singles: usize, words: &[&[u8]]) -> Self {
        let doubles: usize = words.len() - singles;
        let per: usize = doubles.div_ceil((set.len() - 1 - singles).max(1));
        let mut output: Vec<u8> = Vec::new();
        for (word, before) in words.iter().zip([&&b""[..]].into_iter().chain(words)) {
            let shared: usize = word.iter().zip(*before).take_while(|(a, b)| a == b).count();
            output.push((16 * shared + word.len() - shared) as u8);
            output.extend(&word[shared..]);
        }
        let mut rest: &[u8] = &self.bytes;
        while let Some(&byte) = rest.first() {
            let found: Option<usize> = words.iter().position(|word| rest.starts_with(word));
            output.extend(match found.map(|index| (index, index.checked_sub(singles))) {
                Some((index, None)) => vec![set[1 + index]],
                Some((_, Some(j))) => vec![set[1 + singles + j / per], set[j % per]],
                None if set.contains(&byte) => vec![set[0], byte],
                None => vec![byte],
            });
            rest = &rest[found.map_or(1, |index| words[index].len())..];
        }
        if output.len() > self.bytes.len() {
            return self;
        }
        self.filtered(&words_filter(output.len(), set, singles, doubles), &output)
    }

    /// The library's encoder takes no `minimum` below 8.
    pub fn repeats(self, escape: u8, minimum: u8) -> Self {
        self.by_library(5, &[escape, minimum])
    }

    pub fn sorted(self, sort: Sort) -> Column {
        let Self { original, filters, mut bytes } = self;
        let workspace: &mut Workspace = &mut Workspace::default();
        let (mut start_rows, mut head) = (Vec::new(), Vec::new());
        match sort {
            Sort::Full => start_rows = bwt::forward(&mut bytes, workspace).unwrap(),
            Sort::Strided => {
                let stride;
                (stride, start_rows) = bwt::forward_strided(&mut bytes, workspace).unwrap();
                head = varint(stride.ilog2() as usize);
            }
            Sort::Piecewise => {
                let piece_length = bytes.len() / 3 + 1;
                head = sort_pieces(&mut bytes, piece_length);
            }
            Sort::None => {}
            Sort::Bounded { k } => bytes = bounded::column(&bytes, k),
            Sort::Packed => packed::forward(&mut bytes, workspace).unwrap().write(&mut head),
        }
        Column { original, filters, sort, start_rows, head, bytes }
    }
}

/// Turns `text` into its column of the piecewise sort, and returns the head.
pub fn sort_pieces(text: &mut [u8], piece_length: usize) -> Vec<u8> {
    let mut head = varint(piece_length);
    for piece in text.chunks_mut(piece_length) {
        let (stride, rows) = bwt::forward_strided(piece, &mut Workspace::default()).unwrap();
        head.extend(varint(stride.ilog2() as usize));
        head.extend(rows.iter().flat_map(|&row| varint(row as usize)));
    }
    head
}

/// The id and parameters of the words filter.
pub fn words_filter(length: usize, set: &[u8], singles: usize, doubles: usize) -> Vec<u8> {
    [vec![4], varint(length), byte_set(set), varint(singles), varint(doubles)].concat()
}

/// A text after its sort.
#[derive(Clone)]
pub struct Column {
    pub original: Vec<u8>,
    pub filters: Vec<u8>,
    pub sort: Sort,
    pub start_rows: Vec<u32>,
    /// What the sort stores before any `start_rows`.
    pub head: Vec<u8>,
    pub bytes: Vec<u8>,
}

impl Column {
    pub fn coded(&self, coder: Coder) -> Frame {
        self.with_code(coder, &self.code(coder))
    }

    pub fn code(&self, coder: Coder) -> Vec<u8> {
        let mut code: Vec<u8> = Vec::new();
        match coder {
            Coder::Huffman => return self.huffman_code(&codes::bytes_in_use(&self.bytes)),
            Coder::Laned => {
                return self.code_of_ranks(&codes::bytes_in_use(&self.bytes), Layout::ByTable);
            }
            Coder::Unranked | Coder::LanedUnranked => {
                let layout =
                    if coder == Coder::Unranked { Layout::Alternating } else { Layout::ByTable };
                // Any byte may be the one whose runs are counted.
                let mut list = codes::bytes_in_use(&self.bytes);
                let first = self.bytes.len() % list.len();
                code = [byte_set(&list), varint(first)].concat();
                list[..=first].rotate_right(1);
                let mut symbols = vec![0; self.bytes.len() + rank::SLACK];
                let count = unranked::encode(&self.bytes, &list, &mut symbols);
                code.extend(varint(count));
                huffman::tables::encode(&symbols[..count], list.len() + 1, 2, layout, &mut code)
            }
            Coder::Fixed => fixed::encode(&self.bytes, &mut code),
            Coder::Aware | Coder::LongAware => {
                let scratch = &mut vec![0; aware::scratch_len(self.bytes.len())];
                aware::encode(&self.bytes, self.start_rows[0] as usize, scratch, &mut code)
            }
            Coder::Quick => {
                runs::encode::<runs::Quick>(&self.bytes, &Default::default(), &mut code)
            }
            Coder::Mixing => {
                runs::encode::<runs::Mixing>(&self.bytes, &Default::default(), &mut code)
            }
            Coder::Linear => {
                runs::encode::<runs::Linear>(&self.bytes, &Default::default(), &mut code)
            }
            Coder::Logistic => {
                runs::encode::<runs::Logistic>(&self.bytes, &Default::default(), &mut code)
            }
        }
        .unwrap();
        code
    }

    /// The code of coder 1 with `list`, in rising order, as its bytes in use.
    pub fn huffman_code(&self, list: &[u8]) -> Vec<u8> {
        self.code_of_ranks(list, Layout::Alternating)
    }

    fn code_of_ranks(&self, list: &[u8], layout: Layout) -> Vec<u8> {
        let symbols: Vec<u16> =
            codes::symbols(&self.bytes, list).iter().map(|&it| it as u16).collect();
        let mut code = [byte_set(list), varint(symbols.len())].concat();
        huffman::tables::encode(&symbols, list.len() + 1, 2, layout, &mut code).unwrap();
        code
    }

    /// The code of coder 6 or 7, in parts of these `lengths` and one more for the rest.
    pub fn code_in_parts(&self, coder: Coder, lengths: &[usize]) -> Vec<u8> {
        let mut rest = &self.bytes[..];
        let mut parts: Vec<_> = lengths.iter().map(|&it| rest.split_off(..it).unwrap()).collect();
        parts.push(rest);
        parts.iter().flat_map(|part| Text::new(part).sorted(Sort::None).code(coder)).collect()
    }

    /// Claims that `coder` made `code`.
    pub fn with_code(&self, coder: Coder, code: &[u8]) -> Frame {
        let mut body: Vec<u8> = vec![id(self.sort, SORTS), id(coder, CODERS)];
        body.extend(&self.filters);
        body.push(0);
        body.extend(&self.head);
        body.extend(self.start_rows.iter().flat_map(|&row| varint(row as usize)));
        body.extend(code);
        frames::block(&self.original, body)
    }
}

fn id<T: PartialEq, const N: usize>(stage: T, stages: [T; N]) -> u8 {
    1 + stages.iter().position(|other| *other == stage).unwrap() as u8
}

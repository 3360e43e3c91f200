//! Filters with side streams, and blocks in sections, with any content.

use bwz::unstable::filter::Instance;
use fastrand::Rng;

use super::blocks::Text;
use super::frames;
use crate::common::filters::{self, Filtered};
use crate::decoder::blocks::{Coder, Sort};
use crate::decoder::conventions::{Bytes, bytes_of, slice, varint};
use crate::decoder::{self, frames::Frame};

/// What a filter with side streams made of `input`.
#[derive(Clone)]
pub struct Streams {
    pub input: Vec<u8>,
    pub id: u8,
    /// Those between the length and the side streams.
    pub parameters: Vec<u8>,
    /// The output, and then the side streams.
    pub streams: Vec<Vec<u8>>,
}

impl Streams {
    #[allow(dead_code, reason = "only the maker of the golden archives forges streams by hand")]
    pub fn new(input: &[u8], id: u8, parameters: &[u8], streams: &[&[u8]]) -> Self {
        let streams = streams.iter().map(|stream| stream.to_vec()).collect();
        Self { input: input.to_vec(), id, parameters: parameters.to_vec(), streams }
    }

    fn by_library(input: &[u8], filter: &Instance) -> Option<Self> {
        let Filtered { header, streams } = filters::apply(filter, input)?;
        Some(Self { input: input.to_vec(), id: filter.id, parameters: header, streams })
    }

    pub fn wrap(input: &[u8], width: u8, crlf: bool) -> Option<Self> {
        Self::by_library(input, &filters::given(9, &[width, crlf.into()]))
    }

    pub fn patches(input: &[u8]) -> Option<Self> {
        Self::by_library(input, &filters::given(10, &[]))
    }

    pub fn planes(input: &[u8], width: u8) -> Option<Self> {
        Self::by_library(input, &filters::given(13, &[width]))
    }

    /// With the count of lines, the lead, the bare line and its twin.
    pub fn lines(input: &[u8], parameters: [u8; 4]) -> Option<Self> {
        Self::by_library(input, &filters::given(16, &parameters))
    }

    pub fn ranks(input: &[u8], size: u8, phase: u8, flags: u8) -> Option<Self> {
        Self::by_library(input, &filters::given(14, &[size, phase, flags, 0]))
    }

    pub fn fields(input: &[u8]) -> Option<Self> {
        Self::by_library(input, &filters::proposed(filters::row(11)?, input, 5)?)
    }

    /// The text, with each side stream in the body that `code` gives it.
    pub fn text(&self, mut code: impl FnMut(&[u8]) -> Vec<u8>) -> Text {
        let mut filter =
            [vec![self.id], varint(self.streams[0].len()), self.parameters.clone()].concat();
        for side in &self.streams[1..] {
            filter.extend(varint(side.len()));
            filter.extend(if side.is_empty() { Vec::new() } else { slice(&code(side)) });
        }
        Text::new(&self.input).filtered(&filter, &self.streams[0])
    }

    /// The block, with nothing sorted and the side streams as they are.
    pub fn block(&self) -> Frame {
        self.text(stored).sorted(Sort::None).coded(Coder::Unranked)
    }
}

pub fn stored(bytes: &[u8]) -> Vec<u8> {
    [&[0], bytes].concat()
}

/// A body that a side stream may have.
pub fn any_side_body(bytes: &[u8], rng: &mut Rng) -> Vec<u8> {
    let text = Text::new(bytes);
    match rng.u8(..12) {
        0 | 1 => text.sorted(Sort::None).coded(Coder::Unranked).body,
        2 | 3 => text.repeats(b'#', 8).sorted(Sort::Full).coded(Coder::Huffman).body,
        4 => text.columns(2).sorted(Sort::None).coded(Coder::Quick).body,
        5 => text.sorted(Sort::Packed).coded(Coder::Linear).body,
        6 => text.newline(bytes[0]).sorted(Sort::None).coded(Coder::Fixed).body,
        7 => text.prefixes().sorted(Sort::Full).coded(Coder::Laned).body,
        _ => stored(bytes),
    }
}

/// Fields that no encoder would choose: any notations, predictors, codes, chains and tokens.
pub fn any_fields(rng: &mut Rng) -> Streams {
    let number = |rng: &mut Rng| varint(rng.usize(..) >> rng.u32(..64));
    let (count, escape) = (rng.usize(1..5), rng.choice(*b"#\xFF").unwrap());
    let mut schema = vec![escape, count as u8, 2];
    let coded: Vec<bool> = (0..count).map(|_| rng.u8(..4) > 0).collect();
    for &coded in &coded {
        let digits = rng.u8(..7);
        let groups = if digits < 3 { rng.u8(..7) * rng.u8(..2) } else { 0 };
        schema.extend([digits, rng.u8(1..20), groups]);
        let mut width = 0;
        for _ in 0..groups {
            width = 1 + (rng.u8(..19) >> rng.u8(..4));
            let most = 10_usize.pow(width.into());
            schema.extend([rng.choice(*b".:0 ").unwrap(), width]);
            schema.extend(varint([most, rng.usize(1..=most)][rng.usize(..2)]));
        }
        schema.push(rng.u8(..=width));
        schema.extend([0, 0, 0, 8].map(|more| rng.u8(..=more + 2 * count as u8) * rng.u8(..2)));
        schema.push(coded.into());
        if coded {
            let common = rng.usize(1..4);
            schema.extend(
                [number(rng), varint(1 + (rng.usize(..) >> rng.u32(2..64))), varint(common)]
                    .concat(),
            );
            schema.extend((0..common).flat_map(|_| number(rng)));
        }
    }
    // The fields of each mark. Long gaps leave the text longer than its streams.
    let mut marks: Vec<Vec<usize>> = (0..count).map(|field| vec![field]).collect();
    for _ in 0..2 {
        let (head, field) = (rng.usize(..marks.len()), rng.usize(..count));
        schema.extend(
            [
                vec![head as u8, field as u8],
                slice(&b"a few words, and then some more;"[rng.usize(..3)..]),
            ]
            .concat(),
        );
        marks.push([&marks[head][..], &[field]].concat());
    }

    let (mut skeleton, mut bits, mut tokens) = (Vec::new(), String::new(), vec![Vec::new(); count]);
    for _ in 0..40 {
        let mark = rng.usize(..marks.len() + 2).min(marks.len() - 1);
        skeleton.extend([&b""[..], b" x", b",y_\xC3\xA9 ", &[escape, 0xFF]][rng.usize(..4)]);
        skeleton.extend([escape, mark as u8]);
        for &field in &marks[mark] {
            let token = rng.u8(..) >> rng.u8(..2);
            let width = if token >= 192 { token - 192 } else { (token / 4).saturating_sub(17) };
            if coded[field] {
                tokens[field].push(token);
                bits.extend((0..width).map(|_| if rng.bool() { '1' } else { '0' }));
            } else {
                skeleton.extend(number(rng));
            }
        }
    }
    let mut sides = vec![schema, bytes_of(&bits)];
    sides.extend(
        tokens.into_iter().zip(coded).filter_map(|(tokens, coded)| coded.then_some(tokens)),
    );
    let input = decoder::fields::undo(Bytes(&skeleton), &sides, usize::MAX).unwrap();
    let parameters = varint(sides.len() - 2);
    Streams { input, id: 11, parameters, streams: [vec![skeleton], sides].concat() }
}

/// The block of `pieces`, each with its kind. `code` gives the body of each kind.
pub fn sections(pieces: &[(&[u8], usize)], mut code: impl FnMut(&[u8]) -> Vec<u8>) -> Frame {
    let mut body = vec![32];
    body.extend(pieces.iter().flat_map(|(bytes, kind)| varint(16 * bytes.len() + kind)));
    for kind in 0..=pieces.iter().map(|piece| piece.1).max().unwrap() {
        let of_kind = pieces.iter().filter(|piece| piece.1 == kind);
        body.extend(slice(&code(&of_kind.flat_map(|piece| piece.0).copied().collect::<Vec<u8>>())));
    }
    frames::block(&pieces.iter().flat_map(|piece| piece.0).copied().collect::<Vec<u8>>(), body)
}

//! Both decoders give the same verdict on files that are changed beneath their checksums.
//!
//! Few changes to a code leave a column, and few changes to a column leave a text. So each stage's
//! output is changed in turn, and the later stages and the checksums are made to fit.
//!
//! `BWZ_MUTATIONS=100 cargo test --test format mutations` tries a hundred times as many.

use std::collections::BTreeSet;

use bwz::unstable::block;
use bwz::unstable::sort::Workspace;
use fastrand::Rng;

use crate::Verdict;
use crate::decoder::blocks::{self, Coder, Sort};
use crate::decoder::conventions::{Bytes, crc, slice, varint};
use crate::decoder::frames::Frame;
use crate::decoder::{self, Refusal};
use crate::forge::blocks::{CODERS, Column, SORTS, Text};
use crate::forge::long::Long;
use crate::forge::searchable::{Piece, Plan};
use crate::forge::{codes, data, frames, packed, splits};

/// Compares the verdicts on `count` mutants. They must break each of `rules`, and some must be good.
fn compare(count: u64, rules: &[&str], mutant: impl Fn(&mut Rng) -> Vec<u8>) {
    let factor: u64 = std::env::var("BWZ_MUTATIONS").map_or(1, |factor| factor.parse().unwrap());
    let mut reached = BTreeSet::new();
    for seed in 0..count * factor {
        let archive = mutant(&mut Rng::with_seed(seed));
        let decoded = decoder::decode(&archive);
        let rule = match decoded {
            Ok(_) => "none",
            Err(Refusal::Damage(rule) | Refusal::Unsupported(rule)) => rule,
        };
        assert!(
            Verdict::of_the_library(&archive) == Verdict::of_the_document(&decoded),
            "seed {seed}: the rule broken is \"{rule}\", but the library gives {:?}",
            bwz::decompress(&archive, usize::MAX).map(|original| original.len()),
        );
        reached.insert(rule);
    }
    let missed: Vec<_> =
        rules.iter().chain(&["none"]).filter(|&it| !reached.contains(it)).collect();
    assert!(missed.is_empty(), "no mutant breaks {missed:?}; they break {reached:?}");
}

/// Makes one small change, often near either end, where the parameters and the edge cases are.
fn mutate(bytes: &mut Vec<u8>, rng: &mut Rng) {
    let Some(last) = bytes.len().checked_sub(1) else { return bytes.push(rng.u8(..)) };
    let near = rng.usize(..=last.min(24));
    let at = [near, near, last - near / 8, rng.usize(..=last)][rng.usize(..4)];
    match rng.usize(..10) {
        0 | 1 => bytes[at] ^= 1 << rng.u8(..8),
        2 => bytes[at] = bytes[at].wrapping_add([1, 255][rng.usize(..2)]),
        3 => bytes[at] = [0, 1, 0x7F, 0x80, 0xFF][rng.usize(..5)],
        4 => bytes[at] = bytes[rng.usize(..=last)],
        5 => bytes.swap(at, rng.usize(..=last)),
        6 => bytes.insert(at + rng.usize(..2), [0, rng.u8(..)][rng.usize(..2)]),
        7 => drop(bytes.remove(at)),
        8 => bytes.truncate(at),
        _ => drop(bytes.splice(at..=at, varint(usize::MAX >> rng.u32(..64)))),
    }
}

/// The same, for bytes whose number is written down elsewhere.
fn mutate_in_place(bytes: &mut Vec<u8>, rng: &mut Rng) {
    let before = bytes.clone();
    mutate(bytes, rng);
    bytes.truncate(before.len());
    bytes.extend(&before[bytes.len()..]);
}

/// The stream of `frame`, with the CRC of whatever either decoder makes of its body, as a forger
/// would have it. No checksum then hides that one of them is the more lenient.
fn repaired(mut frame: Frame) -> Vec<u8> {
    let (body, length) = (&frame.body, frame.original_length);
    let mut original = Vec::new();
    if block::decode(body, length, &mut Workspace::default(), &mut original).is_err() {
        original = blocks::decode(body, length).map(|(bytes, _)| bytes).unwrap_or_default();
    }
    frame.original_crc = crc(&original);
    frames::stream(&[frame])
}

fn any_column(rng: &mut Rng, longest: usize) -> Column {
    data::any_text(rng, longest).sorted(SORTS[rng.usize(..2) * rng.usize(1..SORTS.len())])
}

#[test]
fn the_decoders_agree_on_changed_headers_tables_and_trailers() {
    #[rustfmt::skip]
    let rules = [
        "magic number", "version zero", "version", "marker", "header crc", "frame kind", "offset",
        "header number too large", "original length", "body length", "body crc", "original crc",
        "stored length", "table", "trailer", "cut short", "varint not shortest", "varint too large",
    ];
    compare(20_000, &rules, |rng| {
        let mask = |rng: &mut Rng| rng.bool().then(|| rng.u32(..).to_le_bytes());
        let frames: Vec<Frame> = (0..rng.usize(..4))
            .map(|_| match data::medley(rng.u64(..), rng.usize(1..200)) {
                bytes if rng.bool() => Frame { mask: mask(rng), ..frames::stored(&bytes) },
                bytes => Frame { mask: mask(rng), ..frames::other(rng.u8(64..128), &bytes) },
            })
            .collect();
        let archive = frames::tampered(&frames, mask(rng), |_, bytes| {
            if rng.usize(..16) == 0 {
                mutate(bytes, rng);
            }
        });
        let mut pieces = [archive, vec![0; rng.usize(..3)], frames::stream(&[])];
        rng.shuffle(&mut pieces);
        pieces.concat()
    });
}

#[test]
fn the_decoders_agree_on_changed_recipes() {
    #[rustfmt::skip]
    let rules = [
        "block method", "coder", "filter", "too many filters", "filter grows", "empty text",
        "samples size", "samples phase", "samples channels", "samples row", "columns width",
        "words singles", "words doubles", "repeats minimum", "restored length",
        "samples flags", "arm64 origin", "utf16 order", "coder and sort",
    ];
    compare(6000, &rules, |rng| {
        let mut column = any_column(rng, 400);
        mutate(&mut column.filters, rng);
        let mut frame = column.coded(Coder::Huffman);
        match rng.usize(..16) {
            0 => frame.body[0] = rng.u8(..20),
            1 => frame.body[1] = rng.u8(..10),
            2 => frame.original_length += rng.usize(1..10),
            3 => frame.original_length = rng.usize(1..=frame.original_length),
            _ => {}
        }
        repaired(frame)
    });
}

#[test]
fn the_decoders_agree_on_changed_texts() {
    #[rustfmt::skip]
    let rules = [
        "word length", "word shares too much", "words code", "repeat without source",
        "restored length", "cut short", "echo code",
    ];
    compare(4000, &rules, |rng| {
        let mut text: Text = data::any_text(rng, 2000);
        mutate_in_place(&mut text.bytes, rng);
        repaired(text.sorted(SORTS[0]).coded(Coder::Huffman))
    });
}

#[test]
fn the_decoders_agree_on_changed_side_streams() {
    #[rustfmt::skip]
    let rules = [
        "wrap shape", "match before start", "patches left over", "side streams too long", "too many marks",
        "notation", "group", "trim", "predictor", "code of field", "chain", "bytes after schema", "mark",
        "fields left over", "restored length", "cut short", "side stream recipe", "block method",
    ];
    compare(6000, &rules, |rng| {
        let mut streams = data::any_streams(rng);
        // A schema has the most rules.
        let target = [1, rng.usize(..streams.streams.len() + 2)][rng.usize(..2)];
        streams.streams.get_mut(target).into_iter().for_each(|stream| mutate(stream, rng));
        let mut text = streams.text(|side| splits::any_side_body(side, rng));
        if target >= streams.streams.len() {
            mutate(&mut text.filters, rng);
        }
        if text.bytes.is_empty() {
            text.bytes.push(0);
        }
        repaired(text.sorted(SORTS[3]).coded(Coder::Unranked))
    });
}

#[test]
fn the_decoders_agree_on_changed_sections() {
    let rules =
        ["section length", "section kind", "bytes after sections", "cut short", "stored length"];
    compare(3000, &rules, |rng| {
        let (original, kinds) = (data::medley(rng.u64(..), rng.usize(1..200)), rng.usize(1..=16));
        let pieces: Vec<(&[u8], usize)> =
            original.chunks(rng.usize(1..40)).zip((0..kinds).cycle()).collect();
        let mut frame = splits::sections(&pieces, |joined| splits::any_side_body(joined, rng));
        mutate(&mut frame.body, rng);
        repaired(frame)
    });
}

#[test]
fn the_decoders_agree_on_changed_unranked_and_aware_codes() {
    let rules = [
        "first of list",
        "symbols overfill column",
        "byte counts",
        "words read",
        "part not whole words",
    ];
    compare(1200, &rules, |rng| {
        let (column, coder) = (data::any_text(rng, 300).sorted(SORTS[0]), CODERS[rng.usize(3..5)]);
        let mut code = column.code(coder);
        mutate(&mut code, rng);
        repaired(column.with_code(coder, &code))
    });
}

#[test]
fn the_decoders_agree_on_changed_columns_and_start_rows() {
    #[rustfmt::skip]
    let rules = [
        "start row out of range", "marker met early", "context without row", "lane padding not zero",
        "cursor past column",
    ];
    compare(6000, &rules, |rng| {
        let mut column = any_column(rng, 200);
        match &mut column.start_rows[..] {
            [row] if rng.bool() => *row = rng.u32(..column.bytes.len() as u32 + 2),
            _ => mutate_in_place(&mut column.bytes, rng),
        }
        repaired(column.coded(Coder::Huffman))
    });
}

#[test]
fn the_decoders_agree_on_changed_heads_of_the_packed_sort() {
    #[rustfmt::skip]
    let rules = [
        "context code length", "too many context codes", "start context", "context counts",
        "cursor past column",
    ];
    compare(1000, &rules, |rng| {
        let (mut column, mut head) =
            packed::sort(data::any_text(rng, 300), &packed::any_lengths(rng));
        let used = head.counts.iter().position(|&count| count > 0).unwrap();
        match rng.usize(..5) {
            0 => head.lengths[rng.usize(..256)] = rng.usize(..16),
            1 => {
                head.starts[rng.usize(..8)] = [65_535, 65_536, rng.usize(..65_536)][rng.usize(..3)]
            }
            2 | 3 => {
                head.counts[used] -= 1;
                head.counts[rng.usize(..256)] += [0, 1, 1, 2, 1 << 32][rng.usize(..5)];
            }
            _ => {}
        }
        let intact = std::mem::replace(&mut column.head, head.bytes());
        if column.head == intact {
            mutate(&mut column.head, rng);
        }
        repaired(column.coded(Coder::Huffman))
    });
}

#[test]
fn the_decoders_agree_on_changed_start_rows_of_long_texts() {
    let column = Text::new(&data::stretches(1, 1 << 16, 70_000)).sorted(SORTS[0]);
    compare(60, &["start row"], |rng| {
        let mut column = column.clone();
        column.start_rows[rng.usize(..3)] += rng.u32(..3);
        repaired(column.coded(Coder::Huffman))
    });
}

#[test]
fn the_decoders_agree_on_changed_huffman_codes() {
    #[rustfmt::skip]
    let rules = [
        "empty byte set", "too many symbols", "too many codes", "unused code", "code length",
        "symbols overfill column", "symbols underfill column", "cut short",
    ];
    let several_tables = Text::new(&crate::common::text(1, 9000)).sorted(SORTS[0]);
    compare(5000, &rules, |rng| {
        let column = if rng.u8(..8) == 0 { several_tables.clone() } else { any_column(rng, 400) };
        let mut code = match rng.usize(..8) {
            tables @ 1..4 => codes::coder_1(&column.bytes, tables, rng),
            _ => column.code(Coder::Huffman),
        };
        let mut tail = code.split_off(rng.usize(..code.len().min(150)) * rng.usize(..2));
        mutate(&mut tail, rng);
        repaired(column.with_code(Coder::Huffman, &[code, tail].concat()))
    });
}

#[test]
fn the_decoders_agree_on_changed_range_codes() {
    let rules = ["run overfills part", "words read", "part not whole words", "bytes after parts"];
    compare(1200, &rules, |rng| {
        let (column, coder) = (any_column(rng, 400), CODERS[rng.usize(1..3)]);
        let mut code = column.code(coder);
        if rng.bool() {
            mutate(&mut code, rng);
        } else {
            let mut words = Bytes(&code).slice().unwrap().to_vec();
            mutate(&mut words, rng);
            code = slice(&words);
        }
        repaired(column.with_code(coder, &code))
    });
}

#[test]
fn the_decoders_agree_on_changed_narrow_range_codes() {
    #[rustfmt::skip]
    let rules = [
        "run overfills part", "bits read", "part too long", "part too short", "bytes after parts",
    ];
    compare(1200, &rules, |rng| {
        let (column, coder) = (any_column(rng, 400), CODERS[rng.usize(5..7)]);
        let mut code = column.code(coder);
        if rng.bool() {
            mutate(&mut code, rng);
        } else {
            let mut part = Bytes(&code);
            let (length, mut bits) = (part.varint().unwrap(), part.slice().unwrap().to_vec());
            mutate(&mut bits, rng);
            code = [varint(length), slice(&bits)].concat();
        }
        repaired(column.with_code(coder, &code))
    });
}

#[test]
fn the_decoders_agree_on_changed_lists_of_parts() {
    let runs = data::medley(1, 200).into_iter().flat_map(|byte| [byte; 700]);
    let column = Text::new(&Vec::from_iter(runs)).sorted(Sort::None);
    compare(100, &["part too short", "run overfills part"], |rng| {
        let lengths = [(); 2].map(|()| [65_535, 65_536, 65_536, 69_999][rng.usize(..4)]);
        let coder = CODERS[rng.usize(5..7)];
        let mut code = column.code_in_parts(coder, &lengths[..rng.usize(1..=2)]);
        if rng.bool() {
            mutate(&mut code, rng);
        }
        repaired(column.with_code(coder, &code))
    });
}

#[test]
fn the_decoders_agree_on_changed_indexed_blocks() {
    #[rustfmt::skip]
    let rules = [
        "directory crc", "first bytes", "last bytes", "start row out of range", "list length",
        "too many codes", "code length", "counts", "segment too short", "segment too long",
        "segment lengths", "too many symbols", "segment crc", "unused code", "cut short",
        "symbols overfill column", "symbols underfill column", "bytes after segments",
        "marker met early",
    ];
    let prose = data::mixed_case(1, 3000);
    compare(4000, &rules, |rng| {
        use Piece::*;
        let segment = rng.usize(..2) * rng.usize(..2);
        #[rustfmt::skip]
        let pieces = [
            Column, FirstBytes, LastBytes, StartRows, List, Tables, Counts, Counts, Entry(segment),
            Entry(segment), Code(segment), DirectoryCrc, Segments,
        ];
        let target = pieces[rng.usize(..pieces.len())];
        let original = &prose[prose.len() - 1 - (rng.usize(..3000) >> rng.u32(..8))..];
        repaired(Plan::any(rng).tampered(original, |piece, bytes| {
            if piece == target {
                mutate(bytes, rng);
            }
        }))
    });
}

#[test]
fn changed_long_blocks() {
    let rules = ["distance", "source not held", "copy source", "copy offset", "copies misfit"];
    compare(3000, &rules, |rng| {
        let [first, second, mut last] = Long::three();
        let is_list = rng.bool();
        if is_list {
            mutate(&mut last.list, rng);
        }
        let mut blocks = [first, second, last].map(|block| block.block());
        if !is_list {
            mutate(&mut blocks[rng.usize(1..3)].body, rng);
        }
        frames::stream(&blocks)
    });
}

//! Archives of the methods that release 1.2 added: good ones, and one for each rule that can be broken.

use bwz::Options;

use crate::common::structured;
use crate::decoder::blocks::{Coder, Sort};
use crate::decoder::conventions::{byte_set, varint};
use crate::forge::blocks::{Column, Text, sort_pieces};
use crate::forge::data;
use crate::forge::splits::{Streams, stored};
use crate::{Cases, common};

pub fn add(cases: &mut Cases) {
    good(cases);
    bad_planes_and_ranks(cases);
    bad_codes(cases);
    bad_lines(cases);
    bad_strides_and_lanes(cases);
    pieces(cases);
    prefixes(cases);
}

fn good(cases: &mut Cases) {
    for (kind, level, original) in [
        ("readings", 5, structured::readings(1, 20_000)),
        ("reads", 5, structured::reads(4, 150, 20_000)),
        ("weights", 1, structured::weights(2, 9000)),
        ("lone-cr", 9, structured::with_line_end(&structured::table(3, 9000), b'\r')),
    ] {
        let archive = bwz::compress(&original, &Options::new().level(level)).unwrap();
        cases.good(&format!("chosen-for-{kind}"), archive, &original);
    }
    let mut add = |name: &str, text: Text, sort: Sort, coder: Coder| {
        cases.good_block(name, text.clone().sorted(sort).coded(coder), &text.original);
    };
    let medley = data::medley(1, 1500);
    // From this length on, a remaining byte counts less than 256.
    let long = data::stretches(3, 1 << 18, (4 << 20) + 1);
    add("long-aware", Text::new(&long), Sort::Full, Coder::LongAware);
    add("fixed-one-value", Text::new(&[7; 100]), Sort::None, Coder::Fixed);
    add("fixed-noise", Text::new(&common::random(2, 1500)), Sort::None, Coder::Fixed);
    let letters = [&b">x\n"[..], &b"GATTACA".repeat(50), b"N"].concat();
    add("fixed-exceptions", Text::new(&letters), Sort::Full, Coder::Fixed);

    let text = common::text(5, 100_001);
    add("strided-laned", Text::new(&text), Sort::Strided, Coder::Laned);
    add("strided-aware", Text::new(&text[..9000]), Sort::Strided, Coder::Aware);
    add("piecewise", Text::new(&text[..20_000]), Sort::Piecewise, Coder::Laned);
    add("laned-few-symbols", Text::new(&medley), Sort::Full, Coder::Laned);
    add("laned-unranked", Text::new(&text[..40_001]), Sort::None, Coder::LanedUnranked);
    let reads = [&b"x\n"[..], &structured::reads(6, 20, 700)].concat().repeat(2);
    for (name, bare, twin) in [("all-ends", 0, 0), ("twin-after", 1, 3), ("twin-before", 3, 1)] {
        let lines = Streams::lines(&reads, [4, b'@', bare, twin]).unwrap();
        add(&format!("lines-{name}"), lines.text(stored), Sort::Full, Coder::Laned);
    }

    let with_patches = |plane: &[u8]| Streams::patches(plane).unwrap().block().body;
    let planes = Streams::planes(&[&medley.repeat(2)[..], b"xy"].concat(), 3).unwrap();
    add("planes-with-side-streams", planes.text(with_patches), Sort::Full, Coder::Huffman);
    for (size, phase, flags) in [(4, 3, 1), (8, 0, 2), (8, 7, 3), (4, 0, 0)] {
        let ranks = Streams::ranks(&common::random(4, 1208).repeat(4), size, phase, flags).unwrap();
        add(&format!("ranks-flags-{flags}"), ranks.text(stored), Sort::Full, Coder::Huffman);
    }
    let many: Vec<u8> = (-40_000_i64..40_000).flat_map(|it| (3 * it).to_le_bytes()).collect();
    let sorted = |side: &[u8]| Text::new(side).sorted(Sort::Full).coded(Coder::Linear).body;
    let ranks = Streams::ranks(&many, 8, 0, 0).unwrap().text(sorted).samples(2, 0, 1, 0);
    add("ranks-with-low-bits", ranks, Sort::Full, Coder::Linear);
}

fn bad_planes_and_ranks(cases: &mut Cases) {
    let mut planes = |name: &str, width: u8, streams: &[&[u8]]| {
        cases.bad_block(name, Streams::new(b"a1b2c", 13, &[width], streams).block());
    };
    planes("planes-width.one", 1, &[b"a1b2c"]);
    planes("planes-width.seventeen", 17, &[b"a1b2c"]);
    planes("planes-lengths", 2, &[b"abc", b"12"]);
    let nested = |plane: &[u8]| Streams::planes(plane, 2).unwrap().block().body;
    let text = Streams::planes(b"a1b2c3d4", 2).unwrap().text(nested);
    cases.bad_block("side-stream-recipe.planes", text.sorted(Sort::None).coded(Coder::Unranked));

    let mut ranks = |name: &str, shape: [u8; 3], count: usize, streams: [&[u8]; 4]| {
        let parameters = [&shape[..], &varint(count)].concat();
        cases.bad_block(name, Streams::new(&[0; 8], 14, &parameters, &streams).block());
    };
    let fitting: [&[u8]; 4] = [&[0, 0], &[], &[5], &[]];
    ranks("ranks-shape.size", [2, 0, 0], 1, fitting);
    ranks("ranks-shape.phase", [4, 4, 0], 1, fitting);
    ranks("ranks-shape.flags", [4, 0, 4], 1, fitting);
    ranks("ranks-count", [4, 0, 0], (1 << 24) + 1, fitting);
    ranks("ranks-lengths.count", [4, 0, 0], 1 << 24, fitting);
    ranks("ranks-lengths.ends", [4, 0, 0], 1, [&[0, 0], &[], &[5], &[1]]);
    ranks("ranks-lengths.low-bits", [4, 0, 0], 1, [&[0, 0], &[0, 0], &[5], &[]]);
    ranks("cut-short.gaps", [4, 0, 0], 2, fitting);
    ranks("gaps-left-over", [4, 0, 0], 1, [&[0, 0], &[], &[5, 5], &[]]);
    ranks("rank-without-value", [4, 0, 0], 1, [&[0, 1], &[], &[5], &[]]);
}

fn bad_codes(cases: &mut Cases) {
    let column = Text::new(b"abca").sorted(Sort::None);
    let mut fixed = |name: &str, rest: &[u8]| {
        cases.bad_block(
            name,
            column.with_code(Coder::Fixed, &[&byte_set(b"abc")[..], rest].concat()),
        );
    };
    fixed("cut-short.indexes", &[]);
    fixed("index-without-byte", &[0b0001_1011]);
    fixed("exceptions-past-column", &[0b0001_1000, 3, 2, b'x', b'y']);
    fixed("cut-short.exceptions", &[0b0001_1000, 3, 1]);
    let code = Text::new(b"abca").sorted(Sort::Full).code(Coder::LongAware);
    cases.bad_block("coder-and-sort.long", column.with_code(Coder::LongAware, &code));
}

fn bad_lines(cases: &mut Cases) {
    let mut lines = |name: &str, shape: [u8; 4], streams: [&[u8]; 4]| {
        cases.bad_block(name, Streams::new(&b"@a\nb\n".repeat(4), 16, &shape, &streams).block());
    };
    let (firsts, seconds): (&[u8], &[u8]) = (b"a\na\na\na\n", b"b\nb\nb\nb\n");
    lines("lines-shape.one", [1, b'@', 0, 0], [firsts, seconds, b"", &[0, 4]]);
    lines("lines-shape.nine", [9, b'@', 0, 0], [firsts, seconds, b"", &[0, 4]]);
    lines("lines-shape.twin", [2, b'@', 0, 2], [firsts, seconds, b"", &[0, 4]]);
    lines("lines-misfit.records", [2, b'@', 0, 0], [firsts, seconds, b"", &[0, 5]]);
    lines("lines-misfit.others", [2, b'@', 0, 0], [firsts, seconds, b"", &[1, 4]]);
    lines("lines-misfit.bare", [2, b'@', 1, 0], [firsts, b"bbb", b"", &[0, 4]]);
    lines("lines-left-over", [2, b'@', 0, 0], [firsts, seconds, b"x", &[0, 4]]);
}

fn pieces(cases: &mut Cases) {
    let in_pieces = |len: usize, piece_length: usize| {
        let mut column = Text::new(&common::text(7, len)).sorted(Sort::None);
        column.head = sort_pieces(&mut column.bytes, piece_length);
        Column { sort: Sort::Piecewise, ..column }
    };
    for (name, column) in [("one-piece", in_pieces(9, 9)), ("most-pieces", in_pieces(1023, 2))] {
        let block = column.coded(Coder::Linear);
        cases.good_block(&format!("piecewise-{name}"), block, &column.original);
    }
    cases.bad_block("piece-length.too-long", in_pieces(9, 10).coded(Coder::Laned));
    cases.bad_block("piece-length.too-short", in_pieces(1025, 2).coded(Coder::Laned));
    let empty = Column { head: varint(0), ..in_pieces(9, 9) };
    cases.bad_block("piece-length.zero", empty.coded(Coder::Laned));
    let code = Text::new(&common::text(7, 9)).sorted(Sort::Full).code(Coder::Aware);
    cases.bad_block("coder-and-sort.piecewise", in_pieces(9, 9).with_code(Coder::Aware, &code));
}

fn prefixes(cases: &mut Cases) {
    let (stem, own) = ("stem".repeat(40), "own".repeat(30));
    let long = format!("{stem}{own}\n{stem}\n{stem}\n\n{stem}s\nst\n{stem}\nstem").into_bytes();
    for (name, original) in [("words", structured::word_list(1, 3000)), ("long-lines", long)] {
        let block = Text::new(&original).prefixes().sorted(Sort::Full).coded(Coder::Laned);
        cases.good_block(&format!("prefixes-{name}"), block, &original);
    }
    for (name, stored) in [
        ("prefix-count.kept", &b"\0abcd\n\x0a\n"[..]),
        ("prefix-count.dropped", b"\0abcd\n\x0b\n"),
        ("restored-length.prefixes-short", b"\0abcd\n\x01"),
        ("restored-length.prefixes-long", b"\0abcd\n\x01\n\x01"),
    ] {
        let text = Text::new(b"abcd\nabcd\n").filtered(&[17, stored.len() as u8], stored);
        cases.bad_block(name, text.sorted(Sort::Full).coded(Coder::Laned));
    }
}

fn bad_strides_and_lanes(cases: &mut Cases) {
    let column = Text::new(&common::text(7, 257)).sorted(Sort::Strided);
    for (name, exponent) in [("stride", 31), ("too-many-start-rows", 0)] {
        cases.bad_block(
            name,
            Column { head: varint(exponent), ..column.clone() }.coded(Coder::Laned),
        );
    }
    let column = Text::new(&b"ab".repeat(16_384)).sorted(Sort::None);
    let code = column.code(Coder::Laned);
    cases.bad_block("cut-short.lanes", column.with_code(Coder::Laned, &code[..code.len() - 1]));
}

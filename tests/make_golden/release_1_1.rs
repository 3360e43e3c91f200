//! Archives of the methods that release 1.1 added: good ones, and one for each rule that can be broken.

use bwz::Options;
use fastrand::Rng;

use crate::common::structured;
use crate::decoder::blocks::{Coder, Sort};
use crate::decoder::conventions::{byte_set, slice, varint};
use crate::forge::blocks::{Column, Text};
use crate::forge::splits::{self, Streams, stored};
use crate::forge::{data, frames};
use crate::{Cases, common};

const MIB: usize = 1 << 20;

pub fn add(cases: &mut Cases) {
    from_the_encoder(cases);
    good_recipes(cases);
    bad_filters(cases);
    bad_fields(cases);
    bad_side_streams_and_sections(cases);
    bad_codes(cases);
}

fn from_the_encoder(cases: &mut Cases) {
    let mixed =
        [structured::table(1, 70_000), structured::surface(40_000), structured::table(2, 50_000)];
    for (kind, level, original) in [
        ("table", 5, structured::table(1, 30_000)),
        ("orders", 1, structured::orders(2, 20_000)),
        ("log", 7, structured::log(3, 40_000)),
        ("track", 9, structured::track(4, 30_000)),
        ("journal", 5, structured::journal(5, 20_000)),
        ("utf-16", 8, structured::utf16(&structured::table(6, 20_000))),
        ("genomes", 5, structured::genomes(7, 3000, 20_000)),
        ("arm64", 5, structured::arm64(8, 20_000)),
        ("relocated", 5, structured::relocated(9, 30_000)),
        ("surface", 5, structured::surface(20_000)),
        ("mixed", 5, mixed.concat()),
        ("short-text", 9, common::text(10, 20_000)),
    ] {
        let archive = bwz::compress(&original, &Options::new().level(level)).unwrap();
        cases.good(&format!("chosen-for-{kind}"), archive, &original);
    }
}

fn good_recipes(cases: &mut Cases) {
    let mut add = |name: &str, column: Column, coder: Coder| {
        cases.good_block(name, column.coded(coder), &column.original);
    };
    let medley = Text::new(&data::medley(1, 1500));
    for (name, coder) in
        [("huffman", Coder::Huffman), ("mixing", Coder::Mixing), ("unranked", Coder::Unranked)]
    {
        add(&format!("no-sort-{name}"), medley.clone().sorted(Sort::None), coder);
    }
    add("full-unranked", medley.clone().sorted(Sort::Full), Coder::Unranked);
    add("aware-one-byte", Text::new(b"x").sorted(Sort::Full), Coder::Aware);
    add("aware-noise", Text::new(&common::random(2, 1500)).sorted(Sort::Full), Coder::Aware);
    let long = data::stretches(3, 1 << 16, 100_000);
    add("aware-long", Text::new(&long).sorted(Sort::Full), Coder::Aware);

    let wide = structured::utf16("naïve €uro, 𝄞 clef; ".repeat(9).as_bytes());
    for (name, text) in [
        ("arm64-odd-origin", Text::new(&structured::arm64(4, 5000)[3..]).arm64_branches(4095)),
        (
            "samples-variant-3",
            Text::new(&structured::surface(3001)).samples_variant(4, 0, 1, 200, 3),
        ),
        ("samples-variant-1", medley.clone().samples_variant(2, 1, 3, 7, 1)),
        ("utf-16-big-endian-odd", Text::new(&wide[1..]).utf16(1)),
        ("echoes-common-escape", Text::new(&structured::journal(5, 900)).echoes(b'u')),
        (
            "wrap-crlf",
            Streams::wrap(&b">x\r\nACG\r\nTAC\r\nG\n".repeat(9), 3, true).unwrap().text(stored),
        ),
        ("patches-overlapping", patched().text(stored)),
        ("fields-by-hand", fields().text(stored)),
    ] {
        add(name, text.sorted(Sort::Full), Coder::Huffman);
    }
    let mut rng = Rng::with_seed(6);
    let any = std::iter::repeat_with(|| splits::any_fields(&mut rng));
    let fitting = any.filter(|it| it.streams.concat().len() <= it.input.len());
    for (number, streams) in fitting.take(6).enumerate() {
        let text = streams
            .text(|side| splits::any_side_body(side, &mut Rng::with_seed(side.len() as u64)));
        add(&format!("fields-any-{number}"), text.sorted(Sort::Full), Coder::Huffman);
    }

    let pieces: Vec<(&[u8], usize)> = medley.bytes.chunks(37).zip((0..16).cycle()).collect();
    let block = splits::sections(&pieces, |joined| splits::any_side_body(joined, &mut rng));
    cases.good_block("sections-of-16-kinds", block, &medley.bytes);

    let column = medley.sorted(Sort::Full);
    let block = column.with_code(Coder::Huffman, &column.huffman_code(&Vec::from_iter(0..=255)));
    cases.good_block("huffman-needless-bytes", block, &column.original);
}

/// One match that overlaps itself, with two patches.
pub fn patched() -> Streams {
    let input = [&b"id=17;id=18;id=19;"[..], &b"id=19;".repeat(5)].concat();
    Streams::new(&input, 10, &[], &[b"id=17;", &[4, 1, 5, 1, 31, 0], &[6], &[9]])
}

/// A price that falls by 0.75 from 1.5, with its zeros trimmed, and a chain that repeats it.
fn fields() -> Streams {
    let input = b"1.5 and then, a while later, just 0.75#0 and then, a while later, just -0.75";
    let gap = slice(b" and then, a while later, just ");
    #[rustfmt::skip]
    let schema = [
        b'#', 1, 1,
        0, 1, 1, b'.', 2, 100, 2,
        1, 0, 0, 0,
        1, 0, 75, 1, 0x95, 1,
        0, 0,
    ];
    let streams: [&[u8]; 4] =
        [b"#\x01#\xFF#\x01", &[&schema[..], &gap].concat(), &[], &[68, 0, 0, 0]];
    Streams::new(input, 11, &[1], &streams)
}

fn bad_filters(cases: &mut Cases) {
    let mut add = |name: &str, filters: &[u8], text: &[u8]| {
        let column = Text::new(&[b'a'; 20]).filtered(filters, text).sorted(Sort::Full);
        cases.bad_block(name, column.coded(Coder::Huffman));
    };
    add("arm64-origin", &[vec![6], varint(4096)].concat(), &[b'a'; 20]);
    add("samples-flags", &[7, 1, 0, 1, 0, 4], &[b'a'; 20]);
    add("utf16-order", &[8, 10, 2], &[b'a'; 10]);
    add("restored-length.utf-16", &[8, 11, 0], &[b'a'; 11]);
    add("cut-short.utf-16-unit", &[8, 11, 0], b"aaaaaaaaa\xE6\x85");
    add("echo-code", &[12, 14, b'#'], b"#\x01aaaaaaaaaa#\x06");
    add("restored-length.echoes", &[12, 16, b'#'], b"#\x01aaaaaaaaaa#\x02#\x02");

    let mut add = |name: &str, streams: Streams| cases.bad_block(name, streams.block());
    let wrapped = |parameters: &[u8], pairs: &[u8]| {
        Streams::new(b"ab\nab\nab\nab\n", 9, parameters, &[b"abababab", pairs])
    };
    add("wrap-shape.width", wrapped(&[0, 0], &[0, 4]));
    add("wrap-shape.ending", wrapped(&[2, 2], &[0, 4]));
    add("restored-length.wrap", wrapped(&[2, 0], &[0, 3]));
    add("cut-short.wrap-lines", wrapped(&[2, 0], &[0, 5]));
    let with = |index: usize, stream: &[u8]| {
        let mut streams = patched();
        streams.streams[index] = stream.to_vec();
        streams
    };
    add("match-before-start", with(3, &[10]));
    add("patches-left-over", with(3, &[9, 0]));
    add("cut-short.patches", with(1, &[4, 1, 5, 1, 31]));
    add("restored-length.match-huge", with(1, &[varint(usize::MAX), vec![0]].concat()));
    add("side-streams-too-long", with(1, &[0; 41]));
}

fn bad_fields(cases: &mut Cases) {
    // The stream to change, the place in it, and the byte.
    for (name, stream, at, byte) in [
        ("too-many-marks", 1, 2, 255),
        ("notation.digits", 1, 3, 7),
        ("notation.width", 1, 4, 20),
        ("notation.hexadecimal-with-group", 1, 3, 3),
        ("group", 1, 8, 101),
        ("trim", 1, 9, 3),
        ("predictor.register", 1, 11, 3),
        ("predictor.context", 1, 13, 11),
        ("code-of-field.step", 1, 16, 0),
        ("code-of-field.common", 1, 17, 65),
        ("chain.own-head", 1, 20, 1),
        ("chain.field", 1, 21, 1),
        ("bytes-after-schema", 1, 22, 30),
        ("mark", 0, 1, 2),
        ("fields-left-over.tokens", 0, 5, 0),
        ("cut-short.raw-bits", 3, 0, 100),
    ] {
        let mut streams = fields();
        streams.streams[stream][at] = byte;
        cases.bad_block(name, streams.block());
    }
    let mut streams = fields();
    streams.streams[2].push(0);
    cases.bad_block("fields-left-over.raw-bits", streams.block());
    let mut streams = Streams { parameters: vec![2], ..fields() };
    streams.streams.push(Vec::new());
    cases.bad_block("token-streams", streams.block());
    cases.bad_block("fields-streams", Streams { parameters: varint(256), ..fields() }.block());
}

fn bad_side_streams_and_sections(cases: &mut Cases) {
    let with_sides = |code: &dyn Fn(&[u8]) -> Vec<u8>| {
        patched().text(code).sorted(Sort::Full).coded(Coder::Huffman)
    };
    let bounded =
        |side: &[u8]| Text::new(side).sorted(Sort::Bounded { k: 4 }).coded(Coder::Huffman).body;
    let nested = |side: &[u8]| Streams::new(side, 9, &[1, 0], &[side, &[]]).block().body;
    cases.bad_block("side-stream-recipe.bounded", with_sides(&bounded));
    cases.bad_block("side-stream-recipe.nested", with_sides(&nested));
    cases.bad_block("stored-length.side-stream", with_sides(&|side| stored(&side[1..])));
    cases.unsupported("block-method.side-stream", frames::stream(&[with_sides(&|_| vec![255])]));
    let unknown = splits::sections(&[(b"a", 0)], |_| vec![255]);
    cases.unsupported("block-method.section", frames::stream(&[unknown]));

    for (name, body) in [
        ("section-length.zero", &b"\x20\x00\x20\x03\0ab"[..]),
        ("section-length.past-end", b"\x20\x30\x04\0abc"),
        ("section-kind", b"\x20\x10\x12\x02\0a\x01\0\x02\0b"),
        ("bytes-after-sections", b"\x20\x20\x03\0ab\0"),
        ("cut-short.section-body", b"\x20\x10\x11\x02\0a"),
        ("stored-length.section", b"\x20\x10\x11\x03\0ab\x01\0"),
    ] {
        cases.bad_block(name, frames::block(b"ab", body.to_vec()));
    }
}

fn bad_codes(cases: &mut Cases) {
    let column = Text::new(b"banana bandana").sorted(Sort::Full);
    let mut code = column.code(Coder::Unranked);
    code[byte_set(b" abdn").len()] = 5;
    cases.bad_block("first-of-list", column.with_code(Coder::Unranked, &code));

    let code = column.code(Coder::Aware);
    let unsorted = Column { sort: Sort::None, start_rows: Vec::new(), ..column.clone() };
    cases.bad_block("coder-and-sort.no-sort", unsorted.with_code(Coder::Aware, &code));
    let long = Column { start_rows: vec![1; 33], original: vec![0; MIB + 1], ..column.clone() };
    cases.bad_block("coder-and-sort.too-long", long.with_code(Coder::Aware, &code));
    let longer = Column { original: b"banana bandanas".to_vec(), ..column.clone() };
    cases.bad_block("byte-counts", longer.with_code(Coder::Aware, &code));
    cases.bad_block(
        "words-read.aware",
        column.with_code(Coder::Aware, &[&code[..], &[0; 4]].concat()),
    );
}

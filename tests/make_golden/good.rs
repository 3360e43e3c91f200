//! Archives that must decode: what the encoder writes, and the edges of what the format allows.

use bwz::Options;
use fastrand::Rng;

use crate::decoder::blocks::{Coder, Sort};
use crate::decoder::frames::Frame;
use crate::forge::blocks::{CODERS, Column, SORTS, Text};
use crate::forge::data::{self, CODE_BYTES, WORDS};
use crate::forge::searchable::Plan;
use crate::forge::{codes, frames};
use crate::{Cases, common};

const MIB: usize = 1 << 20;
const SORT_NAMES: [&str; 3] = ["full", "bounded-4", "bounded-6"];
const CODER_NAMES: [&str; 3] = ["huffman", "quick", "mixing"];

pub fn add(cases: &mut Cases) {
    from_the_encoder(cases);
    streams(cases);
    filters(cases);
    sorts(cases);
    huffman_codes(cases);
    range_codes(cases);
    indexed_blocks(cases);
}

fn from_the_encoder(cases: &mut Cases) {
    let mut add = |name: &str, original: &[u8], options: Options| {
        cases.good(name, bwz::compress(original, &options).unwrap(), original);
    };
    add("empty", b"", Options::new());
    add("one-byte", b"x", Options::new());
    add("stored", &common::random(1, 500), Options::new());
    for level in 1..=9 {
        add(&format!("level-{level}"), &common::text(2, 20_000), Options::new().level(level));
    }
    for (kind, original) in [
        ("calls", data::calls(3, 10_000)),
        ("sound", data::samples(4, 2, 2, 1, 20_000)),
        ("picture", data::samples(5, 1, 3, 100, 20_000)),
        ("records", common::records(6, 20_000)),
        ("periodic", common::periodic(7, 1000, 100_000)),
        ("zeros", vec![0; 100_000]),
    ] {
        add(&format!("chosen-for-{kind}"), &original, Options::new());
    }
    let long: Vec<u8> = data::stretches(8, 1 << 13, 3 * common::BLOCK + 1);
    add("four-blocks", &long, Options::new().block_size(common::BLOCK));
    let inner: Vec<u8> = frames::stream(&[frames::stored(&common::random(9, 500))]);
    add("archive-in-archive", &inner, Options::new());

    let searchable = || -> Options { Options::new().searchable(true) };
    add("searchable", &data::mixed_case(10, 70_000), searchable());
    add("searchable-four-blocks", &long, searchable().block_size(common::BLOCK));
    add("searchable-stored", &common::random(11, 500), searchable());
}

fn streams(cases: &mut Cases) {
    let original: Vec<u8> = data::medley(1, 1500);
    let pieces: Vec<&[u8]> = original.chunks(300).collect();
    let blocks: [Frame; 5] = [
        Text::new(pieces[0]).sorted(Sort::Full).coded(Coder::Mixing),
        frames::stored(pieces[1]),
        plan(&[1024], 2).block(pieces[2]),
        Text::new(pieces[3]).sorted(SORTS[2]).coded(Coder::Huffman),
        Text::new(pieces[4]).x86_calls().sorted(Sort::Full).coded(Coder::Quick),
    ];
    cases.good("mixed-recipes", frames::stream(&blocks), &original);
    let tiny: Vec<Frame> = original[..60].chunks(2).map(frames::stored).collect();
    cases.good("trailer-of-two-bytes", frames::stream(&tiny), &original[..60]);

    let (front, back): (Vec<u8>, Vec<u8>) =
        (frames::stream(&blocks[..2]), frames::stream(&blocks[2..]));
    let empty: Vec<u8> = frames::stream(&[]);
    cases.good("joined", [&front[..], &back].concat(), &original);
    cases.good(
        "joined-with-empty",
        [&empty[..], &front, &empty, &back, &empty].concat(),
        &original,
    );
    cases.good("joined-with-padding", [&front[..], &[0], &back, &[0; 600]].concat(), &original);

    let mut all: Vec<Frame> = blocks.to_vec();
    for (place, body) in [(5, &b"last"[..]), (2, b""), (0, b"first")] {
        all.insert(place, frames::other(127, body));
    }
    cases.good("skippable", frames::stream(&all), &original);
    cases.good("skippable-only", frames::stream(&all[..1]), b"");
    for (frame, byte) in all.iter_mut().zip(0..) {
        frame.mask = Some([byte, 2 * byte, 3 * byte, 4 * byte]);
    }
    let masked: Vec<u8> = frames::tampered(&all, Some([0xF7, 0xB2, 0xFF, 1]), |_, _| {});
    cases.good("every-frame-masked", masked, &original);
}

fn filters(cases: &mut Cases) {
    let mut add = |name: &str, text: Text| {
        assert!(!text.filters.is_empty(), "{name} is not filtered");
        let column: Column = text.sorted(Sort::Full);
        cases.good_block(name, column.coded(Coder::Huffman), &column.original);
    };
    let calls: Vec<u8> =
        [b"\xE8\x01\x02\x03\0", &data::calls(1, 1500)[..], b"\0\0\0\0\xE8\x01\0\0\0"].concat();
    add("x86-calls", Text::new(&calls).x86_calls());
    add("x86-calls-last-cut-short", Text::new(&calls[..calls.len() - 1]).x86_calls());
    let far: Vec<u8> = [vec![0; 16 * MIB - 700], calls].concat();
    add("x86-calls-past-16-mib", Text::new(&far).x86_calls().repeats(0xFF, 32));

    for size in [1, 2, 4] {
        // The noise makes the differences wrap, and the odd length leaves a broken sample.
        let smooth: Vec<u8> = data::samples(2, size.into(), 3, 10, 600);
        let text: Text = Text::new(&[smooth, common::random(3, 401)].concat());
        add(&format!("samples-of-{size}"), text.clone().samples(size, size - 1, 3, 0));
        add(&format!("samples-of-{size}-in-rows"), text.samples(size, 0, 3, 30));
    }
    let wide: Text = Text::new(&data::stretches(4, 1 << 13, 70_000));
    add("samples-widest", wide.samples(1, 0, 255, 65_536));
    add("samples-none-whole", Text::new(b"ab").samples(4, 3, 1, 1));

    let records: Text = Text::new(&common::records(5, 1003));
    for width in [2, 8, 255] {
        add(&format!("columns-{width}"), records.clone().columns(width));
    }
    add("columns-no-record", Text::new(b"short").columns(6));

    let medley: Text = Text::new(&data::medley(6, 2000));
    add("words", medley.clone().words(&CODE_BYTES, 3, &WORDS));
    add("words-singles-only", medley.clone().words(&CODE_BYTES, 5, &WORDS[..5]));
    add("words-doubles-only", medley.clone().words(&CODE_BYTES, 0, &WORDS));
    add(
        "words-every-double-used",
        medley.clone().words(&CODE_BYTES[..4], 1, &[&WORDS[..], &[b"ted"]].concat()),
    );
    add("words-none", medley.clone().words(b"~", 0, &[]));

    add("repeats", medley.clone().repeats(b'#', 8));
    add("repeats-with-collisions", Text::new(&quotations(7)).repeats(0xFF, 8));
    let shortest: &[u8] = b"aaaaaaaaa#\x01#\x00aaaa#\x01#\x09";
    let original: &[u8] = b"aaaaaaaaaa#aaaa#aaaa#aaaa";
    add("repeats-of-one", Text::new(original).filtered(&[5, 21, b'#', 1], shortest));

    let shrunk: Text = medley.repeats(b'#', 12).words(&CODE_BYTES, 3, &WORDS).x86_calls();
    add("seven-filters", shrunk.columns(3).samples(2, 1, 1, 0).x86_calls().columns(2));
}

/// Noise, and then stretches of it again: enough contexts that some share a slot of either half.
fn quotations(seed: u64) -> Vec<u8> {
    let mut rng: Rng = Rng::with_seed(seed);
    let mut bytes: Vec<u8> = (0..12_000).map(|_| rng.u8(..16)).collect();
    for _ in 0..1000 {
        let start: usize = rng.usize(..11_900);
        bytes.extend_from_within(start..start + rng.usize(16..60));
    }
    bytes
}

fn sorts(cases: &mut Cases) {
    let mut add = |name: &str, original: &[u8], sort: Sort, coder: Coder| {
        cases.good_block(name, Text::new(original).sorted(sort).coded(coder), original);
    };
    for (sort_name, sort) in SORT_NAMES.into_iter().zip(SORTS) {
        for (coder_name, coder) in CODER_NAMES.into_iter().zip(CODERS) {
            add(&format!("{sort_name}-{coder_name}"), &data::medley(1, 3001), sort, coder);
            add(&format!("{sort_name}-{coder_name}-one-byte"), b"\0", sort, coder);
        }
    }
    let long: Vec<u8> = data::stretches(2, 1 << 16, 2 * MIB + 1);
    for (rows, len) in [(1, 32_768), (2, 32_769), (64, 2 * MIB), (33, 2 * MIB + 1)] {
        add(&format!("full-start-rows-{rows}"), &long[..len], Sort::Full, Coder::Huffman);
    }
    add("bounded-4-longest", &long[..MIB], SORTS[1], Coder::Huffman);
}

fn huffman_codes(cases: &mut Cases) {
    let original: Vec<u8> = [(0..=255).collect(), data::medley(1, 2000)].concat();
    let column: Column = Text::new(&original).sorted(Sort::Full);
    for tables in [1, 2, 16] {
        let code: Vec<u8> = codes::coder_1(&column.bytes, tables, &mut Rng::with_seed(2));
        let block: Frame = column.with_code(Coder::Huffman, &code);
        cases.good_block(&format!("huffman-loose-tables-{tables}"), block, &original);
    }
    let mut block: Frame = Text::new(b"x").sorted(Sort::Full).coded(Coder::Huffman);
    block.body.resize(1 + 65_536, 0);
    cases.good_block("huffman-longest-body", block, b"x");
}

/// Two bytes in the order of a shift register, and a little noise. Sorted, they take turns for so
/// long that the models' scores reach their limits, and are then surprised.
pub fn foreseeable() -> Vec<u8> {
    let mut bytes: Vec<u8> = [vec![0x11; 16], vec![0xEE]].concat();
    for start in 0..(1 << 17) - 18 {
        bytes.push(if bytes[start] == bytes[start + 14] { 0x11 } else { 0xEE });
    }
    [bytes, common::random(4, 300)].concat()
}

fn range_codes(cases: &mut Cases) {
    // The mixer learns at its slowest after 14,336 runs.
    let busy: Vec<u8> = [common::text(1, 30_000), common::records(2, 4000)].concat();
    let long: Vec<u8> = data::stretches(3, 1 << 16, MIB + 1);
    for (coder_name, coder) in CODER_NAMES.into_iter().zip(CODERS).skip(1) {
        for (name, original) in [
            ("many-runs", &busy[..]),
            ("foreseeable-runs", &foreseeable()),
            ("longest-single-part", &long[..MIB - 1]),
            ("four-equal-parts", &long[..MIB]),
            ("last-part-shorter", &long),
        ] {
            let block: Frame = Text::new(original).sorted(Sort::Full).coded(coder);
            cases.good_block(&format!("{coder_name}-{name}"), block, original);
        }
    }
}

pub fn plan(lengths: &[usize], tables: usize) -> Plan {
    Plan { lengths: lengths.to_vec(), tables, needless_bytes: Vec::new(), seed: 1 }
}

fn indexed_blocks(cases: &mut Cases) {
    let mut add = |name: &str, plan: Plan, original: &[u8]| {
        cases.good_block(&format!("indexed-{name}"), plan.block(original), original);
    };
    let prose: Vec<u8> = data::mixed_case(1, 3 * 1024 + 1);
    add("one-byte", plan(&[1024], 1), b"A");
    add("ends-overlap", plan(&[1024], 1), &prose[..40]);
    add("shortest-segments", plan(&[1024], 1), &prose);
    add("longest-segment", plan(&[65_536], 2), &data::stretches(2, 1 << 12, 70_000));
    add("sixteen-tables", plan(&[1500], 16), &prose);
    let before_capitals: Vec<u8> = (0..=255).flat_map(|byte| [byte, b'Z', byte, b'z']).collect();
    add("every-byte", plan(&[1024], 2), &before_capitals);
    add(
        "needless-list",
        Plan { needless_bytes: b"e\xFF".repeat(128), ..plan(&[1024], 2) },
        &prose[..500],
    );
}

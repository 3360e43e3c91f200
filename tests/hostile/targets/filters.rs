//! Every filter of the table. It takes its input as a text, which must come back, or as forged
//! parameters and streams, which must fill their block or be refused.

use bwz::unstable::base::{Fault, varint};
use bwz::unstable::filter::{FILTERS, Instance, Output, Row};

use super::{Refused, Target, Verdict, input_of, samples};
use crate::common::filters::{self, Filtered};
use crate::common::{self, structured};

/// No filter behaves otherwise on more.
const MAX_LEN: usize = 256 << 10;

/// A word must occur about this often to be given a code.
const RECURRENCES: usize = 80;

/// Between them, they give a proposal each effort and each kind of tokens.
const LEVELS: [u32; 3] = [1, 5, 9];

/// Numbers of filters, with parameters that none of the [`texts`] is sure to get.
const RARE_PARAMETERS: [(u8, &[u8]); 17] = [
    (2, &[1, 0, 1, 0]),
    (2, &[1, 0, 3, 30]),
    (2, &[2, 1, 2, 2]),
    (2, &[4, 3, 1, 5]),
    (7, &[2, 0, 2, 9, 3]),
    (3, &[2]),
    (3, &[8]),
    (3, &[255]),
    (5, &[b'#', 8]),
    (6, &[0xfd, 0x1f]),
    (8, &[1]),
    (9, &[3, 1]),
    (13, &[3]),
    (14, &[4, 3, 1, 0]),
    (14, &[8, 0, 2, 0]),
    (16, &[4, b'@', 0, 0]),
    (16, &[4, b'@', 3, 1]),
];

/// The input is the number of a filter and a length, and then its header and its streams as slices.
/// After a length of 0 come a level and a text.
pub const FILTER: Target = Target { seeds, check };

fn check(mut input: &[u8]) -> Verdict {
    let [id] = varint::read_bytes(&mut input)?;
    let row = filters::row(id).ok_or(Refused)?;
    let len = varint::read_up_to(&mut input, MAX_LEN)?;
    if len == 0 {
        let [level] = varint::read_bytes(&mut input)?;
        return comes_back(row, input, u32::from(level).clamp(1, 9));
    }
    let filter = (row.read)(id, &mut input)?;
    let streams = (0..=filter.sides).map(|_| varint::read_slice(&mut input));
    let streams: Vec<&[u8]> = streams.collect::<Result<_, _>>()?;
    if !filters::keeps_length(row) {
        return Ok(undo(&filter, &streams, len).map(drop)?);
    }
    // Any bytes are the filtered form of something.
    let text = undo(&filter, &streams, streams[0].len()).unwrap();
    assert!(filters::apply(&filter, &text).unwrap().streams == streams);
    Ok(())
}

fn comes_back(row: &Row, text: &[u8], level: u32) -> Verdict {
    let filter = filters::proposed(row, text, level).ok_or(Refused)?;
    let Filtered { header, streams } = filters::apply(&filter, text).ok_or(Refused)?;
    let mut header = &header[..];
    let read = (row.read)(filter.id, &mut header).unwrap();
    assert!(header.is_empty() && streams.len() == 1 + read.sides);
    let streams: Vec<&[u8]> = streams.iter().map(Vec::as_slice).collect();
    assert!(undo(&read, &streams, text.len()).unwrap() == text);
    Ok(())
}

fn undo(filter: &Instance, streams: &[&[u8]], len: usize) -> Result<Vec<u8>, Fault> {
    filled(len, |text| {
        if filter.row.output != Output::InPlace {
            return filter.filter.undo(streams, text);
        }
        text.copy_from_slice(streams[0]);
        filter.filter.undo(&[], text)
    })
}

fn seeds() -> Vec<Vec<u8>> {
    let forged = |filter: &Instance, text: &[u8]| {
        let Filtered { header, streams } = filters::apply(filter, text)?;
        let slices = streams.iter().flat_map(|stream| input_of(&[stream.len()], stream));
        let rest: Vec<u8> = header.into_iter().chain(slices).collect();
        Some(input_of(&[filter.id.into(), text.len()], &rest))
    };
    let (texts, mut seeds) = (texts(), Vec::new());
    for row in &FILTERS {
        let before = seeds.len();
        for (text, level) in texts.iter().zip(LEVELS.into_iter().cycle()) {
            let filter = filters::proposed(row, text, level);
            let Some(seed) = filter.and_then(|filter| forged(&filter, text)) else { continue };
            seeds.extend([seed, input_of(&[row.id.into(), 0, level as usize], text)]);
        }
        assert!(seeds.len() > before, "no text suits the filter {}", row.name);
    }
    for (id, header) in RARE_PARAMETERS {
        let texts = [
            structured::reads(1, 9, 200),
            common::records(1, 301),
            b"abc\r\ndef\r\ng\n".repeat(8),
            b"\0a\0b".repeat(40),
        ];
        seeds.extend(texts.iter().filter_map(|text| forged(&filters::given(id, header), text)));
    }
    seeds
}

/// Each filter must propose itself for one of them at least.
fn texts() -> Vec<Vec<u8>> {
    let decimal_commas =
        |at: i32| format!("{},{:02};{}{:02};x\n", at / 7, at % 7 * 5, 9 + at / 60, at % 60);
    let wide =
        structured::utf16("a long stretch of plain letters, then é € 𝄞".repeat(4).as_bytes());
    let mut texts = vec![
        structured::table(1, 4000),
        structured::orders(2, 9000),
        structured::log(3, 9000),
        structured::track(4, 7000),
        structured::journal(2, 4000),
        structured::word_list(1, 1000),
        structured::relocated(1, 3000),
        structured::genomes(1, 400, 1500),
        structured::reads(1, 100, 16_000),
        structured::arm64(1, 5000),
        structured::surface(17_000),
        common::records(1, 17_000),
        (0..400).map(decimal_commas).flat_map(String::into_bytes).collect(),
        wide[1..].to_vec(),
        wide,
        structured::x86(6000),
        structured::readings(1, 3000),
        structured::weights(1, 9000),
        structured::with_line_end(&structured::table(1, 1000), b'\r'),
        common::text(1, 100).repeat(RECURRENCES),
        b"to be or not to be, ".repeat(RECURRENCES),
        with_rare_bytes(),
        many_words(),
    ];
    texts.extend(samples());
    texts
}

/// The `len` bytes that `fill` writes, which must not depend on what was there before.
pub fn filled<E: std::fmt::Debug>(
    len: usize,
    mut fill: impl FnMut(&mut [u8]) -> Result<(), E>,
) -> Result<Vec<u8>, E> {
    let (mut first, mut second) = (vec![0; len], vec![0xa5; len]);
    fill(&mut first)?;
    fill(&mut second).unwrap();
    assert!(first == second);
    Ok(first)
}

/// Text that leaves no byte unused, so that the code bytes need escapes.
fn with_rare_bytes() -> Vec<u8> {
    [b"nevertheless ".repeat(1600), (0..=255).collect()].concat()
}

/// More frequent words than there are codes of one byte.
fn many_words() -> Vec<u8> {
    let word = |number: u8| [b'w', b'a' + number / 16, b'a' + number % 16, b's', b' '];
    (0..140).flat_map(word).collect::<Vec<_>>().repeat(RECURRENCES)
}

/// Texts, each with a chain of filters that the encoder gives no block so short.
pub fn chains() -> Vec<(Vec<u8>, Vec<Instance>)> {
    let text = common::text(1, 100).repeat(RECURRENCES);
    let words = || filters::proposed(filters::row(4).unwrap(), &text, 5).unwrap();
    let repeats = |min_len: u8| filters::given(5, &[b'#', min_len]);
    let sparse = [&common::fibonacci(900)[..], &structured::x86(600)].concat();
    let mut chains = vec![
        (text.clone(), vec![words()]),
        (text.clone(), vec![words(), repeats(200)]),
        (sparse, vec![filters::given(1, &[]), repeats(60)]),
    ];
    chains.extend(RARE_PARAMETERS[..5].iter().map(|&(id, header)| {
        (common::fibonacci(301), vec![filters::given(id, header), filters::given(3, &[4])])
    }));
    chains
}

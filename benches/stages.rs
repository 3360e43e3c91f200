//! Each stage, and each level, in MB/s of the block that it is given.
//!
//! `cargo bench --bench stages [FILTER]` runs on generated data. With `BWZ_BENCH_FILE` set, the first
//! 4 MiB of that file stand in for it.

#[path = "../tests/common/mod.rs"]
mod common;

use std::sync::LazyLock;

use bwz::unstable::base::Release;
use bwz::unstable::entropy::{huffman, runs};
use bwz::unstable::filter::{FILTERS, Instance, Output, survey};
use bwz::unstable::sort::{Workspace, bounded, bwt, packed};
use bwz::unstable::{block, rank};
use divan::Bencher;
use divan::counter::BytesCount;

const LEN: usize = 4 << 20;
const LEVELS: [u32; 9] = [1, 2, 3, 4, 5, 6, 7, 8, 9];
const ORDERS: [bounded::Order; 2] = [bounded::Order::Four, bounded::Order::Six];

static TEXT: LazyLock<Vec<u8>> = LazyLock::new(|| input(common::text));
static SORTED: LazyLock<Sorted> = LazyLock::new(Sorted::new);

fn main() {
    divan::Divan::from_args().sample_count(5).main();
}

fn input(generate: fn(u64, usize) -> Vec<u8>) -> Vec<u8> {
    let Some(path) = std::env::var_os("BWZ_BENCH_FILE") else { return generate(1, LEN) };
    let mut bytes: Vec<u8> = std::fs::read(path).expect("BWZ_BENCH_FILE names a readable file");
    bytes.truncate(LEN);
    bytes
}

/// The text after each stage of the default pipeline.
struct Sorted {
    column: Vec<u8>,
    start_rows: Vec<u32>,
    list: Vec<u8>,
    symbols: Vec<u16>,
}

impl Sorted {
    fn new() -> Self {
        let mut column: Vec<u8> = TEXT.clone();
        let start_rows: Vec<u32> = bwt::forward(&mut column, &mut Workspace::default()).unwrap();
        let list: Vec<u8> = rank::bytes_in_use(&column);
        let mut symbols: Vec<u16> = vec![0; column.len() + rank::SLACK];
        let count: usize = rank::encode(&column, &list, &mut symbols);
        symbols.truncate(count);
        Self { column, start_rows, list, symbols }
    }
}

/// Times `stage` on a fresh copy of `input`, with a workspace that stays, and counts `len` bytes.
fn time<T>(
    bencher: Bencher,
    len: usize,
    input: &[u8],
    mut stage: impl FnMut(&mut Vec<u8>, &mut Workspace) -> T,
) {
    let mut workspace = Workspace::default();
    bencher
        .counter(BytesCount::new(len))
        .with_inputs(|| input.to_vec())
        .bench_local_refs(|bytes| stage(bytes, &mut workspace));
}

/// The matcher of `--long`, on all of `BWZ_BENCH_FILE` or on versions of a text.
#[divan::bench]
fn long_matcher(bencher: Bencher) {
    let file = std::env::var_os("BWZ_BENCH_FILE").map(|path| std::fs::read(path).unwrap());
    let input: Vec<u8> = file.unwrap_or_else(|| common::versions(1, 4 * LEN, 3).concat());
    bencher.counter(BytesCount::new(input.len())).bench_local(|| {
        let mut matcher = block::long::Matcher::new(bwz::Options::LONG);
        input.chunks(LEN).for_each(|block| drop(matcher.split(block).unwrap()));
    });
}

mod filters {
    use super::common::filters::Filtered;
    use super::common::structured;
    use super::*;

    #[divan::bench]
    fn survey_of_repeats(bencher: Bencher) {
        time(bencher, TEXT.len(), &TEXT, |text, _| survey::repeated_bytes(text));
    }

    fn names() -> impl Iterator<Item = &'static str> {
        FILTERS.iter().map(|row| row.name)
    }

    /// The first input that the filter of this `name` proposes itself for and shortens, if any.
    fn suited(name: &str) -> Option<(Vec<u8>, Instance, Filtered)> {
        let row = FILTERS.iter().find(|row| row.name == name)?;
        structured::KINDS.into_iter().map(input).find_map(|text| {
            let filter = common::filters::proposed(row, &text, 5)?;
            let filtered = common::filters::apply(&filter, &text)?;
            Some((text, filter, filtered))
        })
    }

    #[divan::bench(args = names())]
    fn apply(bencher: Bencher, name: &str) {
        let Some((text, filter, _)) = suited(name) else { return };
        time(bencher, text.len(), &[], |header, workspace| {
            let out = workspace.lend((filter.row.room)(text.len(), text.len())).unwrap();
            filter.filter.apply(&text, out, header).unwrap()
        });
    }

    #[divan::bench(args = names())]
    fn undo(bencher: Bencher, name: &str) {
        let Some((text, filter, Filtered { header, streams })) = suited(name) else { return };
        let filter = common::filters::given(filter.id, &header);
        let streams: Vec<&[u8]> = streams.iter().map(Vec::as_slice).collect();
        let in_place = filter.row.output == Output::InPlace;
        let (before, streams) =
            if in_place { (streams[0], &[][..]) } else { (&text[..], &streams[..]) };
        time(bencher, text.len(), before, |text, _| filter.filter.undo(streams, text).unwrap());
    }
}

mod sorts {
    use super::*;

    #[divan::bench]
    fn bwt_forward(bencher: Bencher) {
        time(bencher, TEXT.len(), &TEXT, |text, workspace| bwt::forward(text, workspace).unwrap());
    }

    #[divan::bench]
    fn bwt_inverse(bencher: Bencher) {
        time(bencher, TEXT.len(), &SORTED.column, |column, workspace| {
            bwt::inverse(column, &SORTED.start_rows, workspace).unwrap()
        });
    }

    #[divan::bench]
    fn packed_forward(bencher: Bencher) {
        time(bencher, TEXT.len(), &TEXT, |text, workspace| {
            packed::forward(text, workspace).unwrap()
        });
    }

    #[divan::bench]
    fn packed_inverse(bencher: Bencher) {
        let mut column = TEXT.clone();
        let head = packed::forward(&mut column, &mut Workspace::default()).unwrap();
        time(bencher, TEXT.len(), &column, |column, workspace| {
            packed::inverse(column, &head, workspace).unwrap()
        });
    }

    fn short_text() -> &'static [u8] {
        &TEXT[..TEXT.len().min(bounded::MAX_LEN)]
    }

    #[divan::bench(args = ORDERS)]
    fn bounded_inverse(bencher: Bencher, order: bounded::Order) {
        let (len, column) =
            (short_text().len(), common::bounded::column(short_text(), order as usize));
        time(bencher, len, &column, |column, workspace| {
            bounded::inverse(column, len, order, workspace).unwrap()
        });
    }
}

mod coders {
    use super::*;

    #[divan::bench]
    fn ranks_encode(bencher: Bencher) {
        time(bencher, TEXT.len(), &SORTED.column, |column, workspace| {
            rank::encode(column, &SORTED.list, workspace.lend(column.len() + rank::SLACK).unwrap())
        });
    }

    #[divan::bench]
    fn ranks_decode(bencher: Bencher) {
        time(bencher, TEXT.len(), &SORTED.column, |column, _| {
            rank::decode([&SORTED.symbols[..]], &SORTED.list, column).unwrap()
        });
    }

    fn write_huffman(out: &mut Vec<u8>) {
        huffman::tables::encode(
            &SORTED.symbols,
            SORTED.list.len() + 1,
            4,
            huffman::tables::Layout::ByTable,
            out,
        )
        .unwrap();
    }

    #[divan::bench]
    fn huffman_encode(bencher: Bencher) {
        time(bencher, SORTED.column.len(), &[], |out, _| write_huffman(out));
    }

    #[divan::bench]
    fn huffman_decode(bencher: Bencher) {
        let mut coded: Vec<u8> = Vec::new();
        write_huffman(&mut coded);
        time(bencher, TEXT.len(), &coded, |coded, workspace| {
            huffman::tables::decode(
                coded,
                SORTED.list.len() + 1,
                huffman::tables::Layout::ByTable,
                SORTED.symbols.len(),
                workspace.lend(huffman::tables::room(SORTED.symbols.len())).unwrap(),
            )
            .unwrap();
        });
    }

    #[divan::bench(types = [runs::Quick, runs::Mixing, runs::Linear, runs::Logistic])]
    fn runs_encode<M: runs::Model>(bencher: Bencher) {
        time(bencher, SORTED.column.len(), &[], |out, _| {
            runs::encode::<M>(&SORTED.column, &Default::default(), out).unwrap()
        });
    }

    #[divan::bench(types = [runs::Quick, runs::Mixing, runs::Linear, runs::Logistic])]
    fn runs_decode<M: runs::Model>(bencher: Bencher) {
        let mut coded: Vec<u8> = Vec::new();
        runs::encode::<M>(&SORTED.column, &Default::default(), &mut coded).unwrap();
        time(bencher, TEXT.len(), &TEXT, |column, workspace| {
            runs::decode::<M>(&coded, &workspace.budget, column).unwrap()
        });
    }
}

mod blocks {
    use super::*;

    fn method(level: u32) -> (block::Method, &'static [u8]) {
        let level: block::Level = block::Level::new(level).unwrap();
        (block::Method::Level(level, Release::LATEST), &TEXT[..TEXT.len().min(level.block_size())])
    }

    #[divan::bench(args = LEVELS)]
    fn encode(bencher: Bencher, level: u32) {
        let (method, text) = method(level);
        time(bencher, text.len(), &[], |out, workspace| {
            block::encode(text, method, workspace, out).unwrap()
        });
    }

    #[divan::bench(args = LEVELS)]
    fn decode(bencher: Bencher, level: u32) {
        let (method, text) = method(level);
        let mut stored: Vec<u8> = Vec::new();
        block::encode(text, method, &mut Workspace::default(), &mut stored).unwrap();
        time(bencher, text.len(), text, |out, workspace| {
            block::decode(&stored, text.len(), workspace, out).unwrap()
        });
    }
}

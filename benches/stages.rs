//! Each stage, and each level, in MB/s of the block that it is given.
//!
//! `cargo bench --bench stages [FILTER]` runs on generated text and records. With `BWZ_BENCH_FILE`
//! set, the first 4 MiB of that file stand in for both.

#[path = "../tests/common/mod.rs"]
mod common;

use std::sync::LazyLock;

use bwz::unstable::entropy::{huffman, runs};
use bwz::unstable::filter::{
    columns::Columns, repeats::Repeats, samples::Samples, survey, words, x86,
};
use bwz::unstable::sort::{Workspace, bounded, bwt, packed};
use bwz::unstable::{block, rank};
use divan::Bencher;
use divan::counter::BytesCount;

const LEN: usize = 4 << 20;
const LEVELS: [u32; 9] = [1, 2, 3, 4, 5, 6, 7, 8, 9];
const ORDERS: [bounded::Order; 2] = [bounded::Order::Four, bounded::Order::Six];

static TEXT: LazyLock<Vec<u8>> = LazyLock::new(|| input(common::text));
static RECORDS: LazyLock<Vec<u8>> = LazyLock::new(|| input(common::records));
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

mod filters {
    use super::*;

    #[divan::bench]
    fn survey_of_repeats(bencher: Bencher) {
        time(bencher, TEXT.len(), &TEXT, |text, _| survey::repeated_bytes(text));
    }

    #[divan::bench]
    fn x86_apply(bencher: Bencher) {
        time(bencher, RECORDS.len(), &RECORDS, |bytes, _| x86::apply(bytes));
    }

    #[divan::bench]
    fn words_apply(bencher: Bencher) {
        time(bencher, TEXT.len(), &TEXT, |out, _| {
            words::Words::apply(&TEXT, words::Tokens::Spaced, out)
        });
    }

    #[divan::bench]
    fn words_undo(bencher: Bencher) {
        let mut coded: Vec<u8> = TEXT.clone();
        if let Some((words, len)) =
            words::Words::apply(&TEXT, words::Tokens::Spaced, &mut coded).unwrap()
        {
            time(bencher, TEXT.len(), &TEXT, |out, _| words.undo(&coded[..len], out).unwrap());
        }
    }

    #[divan::bench]
    fn repeats_apply(bencher: Bencher) {
        time(bencher, TEXT.len(), &TEXT.repeat(2), |out, _| {
            Repeats::new(&TEXT, 48).apply(&TEXT, out)
        });
    }

    #[divan::bench]
    fn repeats_undo(bencher: Bencher) {
        let (repeats, mut coded): (Repeats, Vec<u8>) = (Repeats::new(&TEXT, 48), TEXT.repeat(2));
        let len: usize = repeats.apply(&TEXT, &mut coded).unwrap().unwrap();
        time(bencher, TEXT.len(), &TEXT, |out, _| repeats.undo(&coded[..len], out).unwrap());
    }

    /// 16-bit samples in rows of 512.
    fn image() -> Samples {
        Samples::read(&mut &[2, 0, 1, 0x80, 4][..]).unwrap()
    }

    #[divan::bench]
    fn samples_apply(bencher: Bencher) {
        time(bencher, RECORDS.len(), &RECORDS, |out, _| {
            image().apply(&RECORDS, 0..RECORDS.len(), out)
        });
    }

    #[divan::bench]
    fn samples_undo(bencher: Bencher) {
        time(bencher, RECORDS.len(), &RECORDS, |bytes, _| image().undo(bytes));
    }

    #[divan::bench(args = [2, 8, 100])]
    fn columns_apply(bencher: Bencher, width: u8) {
        time(bencher, RECORDS.len(), &RECORDS, |out, _| Columns { width }.apply(&RECORDS, out));
    }

    #[divan::bench(args = [2, 8, 100])]
    fn columns_undo(bencher: Bencher, width: u8) {
        time(bencher, RECORDS.len(), &RECORDS, |out, _| Columns { width }.undo(&RECORDS, out));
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
            rank::decode(&SORTED.symbols, &SORTED.list, column).unwrap()
        });
    }

    fn write_huffman(out: &mut Vec<u8>) {
        huffman::tables::encode(&SORTED.symbols, SORTED.list.len() + 1, 4, out).unwrap();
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
                workspace.lend(SORTED.symbols.len()).unwrap(),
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
            runs::decode::<M>(&coded, &workspace.crew, column).unwrap()
        });
    }
}

mod blocks {
    use super::*;

    fn method(level: u32) -> (block::Method, &'static [u8]) {
        let level: block::Level = block::Level::new(level).unwrap();
        (block::Method::Level(level), &TEXT[..TEXT.len().min(level.block_size())])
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

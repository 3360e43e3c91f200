//! A whole `.bwz` block, below its frame's checksums: its original length, then its stored bytes.

use bwz::unstable::base::{Release, varint};
use bwz::unstable::block::recipe::{Coder, Sort, Stages};
use bwz::unstable::block::{self, Level, Method, choose};
use bwz::unstable::entropy::runs::{self, Linear};
use bwz::unstable::sort::{Workspace, bwt, packed};

use super::{MAX_OUTPUT, Target, Verdict, filters, heap, input_of, samples, search_index};
use crate::common::{self, bounded, structured};

pub const BWZ_BLOCK: Target = Target { seeds, check };

fn check(mut input: &[u8]) -> Verdict {
    let len = varint::read_up_to(&mut input, MAX_OUTPUT)?;
    let stored = search_index::resealed(input, len);
    let (mut scratch, mut first) = (Workspace::default(), Vec::new());
    heap::within(block::scratch_memory(len) + len, || {
        block::decode(&stored, len, &mut scratch, &mut first)
    })?;
    assert_eq!(first.len(), len);

    // Nothing that was in the buffers before may show in the result.
    let mut second = vec![0xa5; len + 100];
    block::decode(&stored, len, &mut scratch, &mut second).unwrap();
    assert!(first == second);
    Ok(())
}

pub fn stored(text: &[u8], method: Method) -> Vec<u8> {
    let mut stored = Vec::new();
    block::encode(text, method, &mut Workspace::default(), &mut stored).unwrap();
    stored
}

fn at_level(text: &[u8], level: u32) -> Vec<u8> {
    stored(text, Method::Level(Level::new(level).unwrap(), Release::LATEST))
}

/// The encoder gives no text the bounded sorts, and no short one those for long texts.
fn by_other_sorts(text: &[u8]) -> [Vec<u8>; 4] {
    const LINEAR: u8 = 6;
    let block = |sort: u8, head: &[u8], column: &[u8]| {
        let mut stored = [&[sort, LINEAR, 0], head].concat();
        runs::encode::<Linear>(column, &Default::default(), &mut stored).unwrap();
        stored
    };
    let (mut column, mut head) = (text.to_vec(), Vec::new());
    packed::forward(&mut column, &mut Workspace::default()).unwrap().write(&mut head);
    let (mut pieces, piece_len) = (text.to_vec(), text.len() / 3 + 1);
    let mut heads = input_of(&[piece_len], &[]);
    for piece in pieces.chunks_mut(piece_len) {
        let (stride, rows) = bwt::forward_strided(piece, &mut Workspace::default()).unwrap();
        [stride.ilog2()].iter().chain(&rows).for_each(|&it| varint::write(&mut heads, it.into()));
    }
    [
        block(7, &heads, &pieces),
        block(2, &[], &bounded::column(text, 4)),
        block(3, &[], &bounded::column(text, 6)),
        block(5, &head, &column),
    ]
}

fn seeds() -> Vec<Vec<u8>> {
    let mut seeds = Vec::new();
    for text in samples() {
        let blocks = [1, 5, 6, 8, 9].map(|level| at_level(&text, level));
        let [quick, mixing] =
            [6, 8].map(|level| Method::Level(Level::new(level).unwrap(), Release::V1_0));
        let aware = Method::Level(Level::new(9).unwrap(), Release::V1_1);
        let others = [quick, mixing, aware, Method::Searchable].map(|method| stored(&text, method));
        let blocks = blocks.into_iter().chain(others).chain(by_other_sorts(&text));
        seeds.extend(blocks.map(|stored| input_of(&[text.len()], &stored)));
    }
    for (text, chain) in filters::chains() {
        for coder in [Coder::Huffman, Coder::Linear] {
            let stages = Stages { sort: Sort::Full, coder };
            let stored = choose::force(&text, &Vec::from_iter(&chain), stages).unwrap().unwrap();
            seeds.push(input_of(&[text.len()], &stored));
        }
    }
    // Side streams, no sort, and then sections.
    let wide = structured::utf16(&structured::table(1, 17_000));
    let (genomes, relocated) =
        (structured::genomes(2, 600, 17_000), structured::relocated(3, 17_000));
    let mixed = [b"ab".repeat(18_000), vec![0; 37_000], b"ab".repeat(3000)].concat();
    for text in [
        wide,
        genomes,
        relocated,
        structured::journal(4, 17_000),
        structured::surface(17_000),
        structured::readings(5, 6000),
        structured::weights(6, 9000),
        structured::weights(7, 500).repeat(140),
        [
            &b">x\n"[..],
            &common::random(8, 3000)
                .iter()
                .map(|it| b"ACGT"[usize::from(it % 4)])
                .collect::<Vec<u8>>(),
        ]
        .concat(),
        mixed,
    ] {
        seeds.push(input_of(&[text.len()], &at_level(&text, 5)));
    }
    // Several Huffman tables, and then several start rows.
    let text = common::text(1, 6000);
    seeds.push(input_of(&[text.len()], &at_level(&text, 5)));
    let text = common::fibonacci(70_000);
    seeds.push(input_of(&[text.len()], &stored(&text, Method::Searchable)));
    seeds
}

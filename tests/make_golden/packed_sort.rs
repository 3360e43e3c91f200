//! Archives of the packed sort: good ones, and one for each rule that can be broken.

use bwz::Options;
use fastrand::Rng;

use crate::decoder::blocks::{Coder, Recipe, Sort};
use crate::forge::blocks::{Column, Text};
use crate::forge::data;
use crate::forge::packed::{self, Head};
use crate::{Cases, common, decoder, release_1_1};

pub fn add(cases: &mut Cases) {
    good(cases);
    bad(cases);
}

fn good(cases: &mut Cases) {
    // With its top bit set, prose gets no word codes, and stays long enough for this sort.
    let prose: Vec<u8> = common::text(1, 66_000).iter().map(|byte| byte | 0x80).collect();
    let archive = bwz::compress(&prose, &Options::new().level(1)).unwrap();
    let recipe = decoder::decode(&archive).unwrap().recipes.remove(0);
    assert!(matches!(recipe, Recipe::Sorted { sort: Sort::Packed, .. }));
    cases.good("packed-from-level-1", archive, &prose);

    let mut add = |name: &str, column: Column, coder: Coder| {
        cases.good_block(&format!("packed-{name}"), column.coded(coder), &column.original);
    };
    let medley = |len: usize| Text::new(&data::medley(1, len));
    add("one-byte", medley(1).sorted(Sort::Packed), Coder::Huffman);
    add("last-lane-only", medley(7).sorted(Sort::Packed), Coder::Huffman);
    add("equal-lanes", medley(1504).sorted(Sort::Packed), Coder::Linear);
    add("last-lane-longer", medley(1503).sorted(Sort::Packed), Coder::Logistic);
    let long = Text::new(&data::stretches(2, 1 << 16, (1 << 20) + 9));
    add("long", long.sorted(Sort::Packed), Coder::Huffman);
    let any = packed::any_lengths(&mut Rng::with_seed(3));
    for (name, lengths) in [("any-code", any), ("longest-codes", vec![15; 256])] {
        add(name, packed::sort(medley(1500), &lengths).0, Coder::Huffman);
    }
    let side = |bytes: &[u8]| Text::new(bytes).sorted(Sort::Packed).coded(Coder::Linear).body;
    add("side-streams", release_1_1::patched().text(side).sorted(Sort::Full), Coder::Huffman);
}

fn bad(cases: &mut Cases) {
    let (column, head) = packed::sort(Text::new(b"banana bandana"), &[8; 256]);
    let mut add = |name: &str, change: fn(&mut Head)| {
        let mut head = head.clone();
        change(&mut head);
        cases
            .bad_block(name, Column { head: head.bytes(), ..column.clone() }.coded(Coder::Huffman));
    };
    add("context-code-length.zero", |head| head.lengths[255] = 0);
    add("context-code-length.three", |head| head.lengths = [vec![3], vec![15; 255]].concat());
    add("too-many-context-codes", |head| head.lengths[0] = 7);
    add("start-context", |head| head.starts[7] = 65_536);
    add("context-counts.too-few", |head| head.counts[usize::from(b'a')] -= 1);
    add("context-counts.too-many", |head| head.counts[255] += 1);
    add("cursor-past-column", |head| head.starts[0] = 65_535);
    let cut = Column { head: head.bytes()[..200].to_vec(), ..column.clone() };
    cases.bad_block("cut-short.packed-head", cut.with_code(Coder::Huffman, &[]));
}

//! Archives of long blocks: good ones, and one for each rule that can be broken.

use bwz::Options;

use crate::forge::frames;
use crate::forge::long::{Long, list};
use crate::{Cases, common};

fn stream(blocks: &[Long]) -> Vec<u8> {
    frames::stream(&Vec::from_iter(blocks.iter().map(Long::block)))
}

pub fn add(cases: &mut Cases) {
    let versions = common::versions(1, 9000, 4);
    let original = [versions.concat(), vec![0; 100_000], versions[0].clone()].concat();
    let pieces = versions.iter().map(Vec::as_slice).chain([&original[versions.concat().len()..]]);
    let archive = common::in_blocks(pieces, &Options::new().long(Options::LONG));
    cases.good("long", archive.clone(), &original);
    cases.good("long-joined", archive.repeat(2), &original.repeat(2));
    let original = Long::three().map(|block| block.original).concat();
    let windowed = |window: usize| stream(&Long::three().map(|block| Long { window, ..block }));
    cases.good("long-least-window", windowed(10 + 512 + 1), &original);
    cases.bad("source-not-held.outside-window", windowed(10 + 512));

    let mut bad = |name: &str, change: &dyn Fn(&mut Long)| {
        let mut blocks = Long::three();
        change(&mut blocks[2]);
        cases.bad(name, stream(&blocks));
    };
    bad("window-size.zero", &|it| it.window = 0);
    bad("window-size.huge", &|it| it.window = usize::MAX / 2);
    bad("new-length", &|it| it.new = vec![1; 40]);
    bad("too-many-sources", &|it| (it.number, it.distances) = (40, (1..=33).collect()));
    bad("distance.itself", &|it| it.distances = vec![0, 2]);
    bad("distance.before-archive", &|it| it.distances = vec![1, 3]);
    bad("distance.out-of-order", &|it| it.distances = vec![2, 1]);
    bad("source-not-held.forward", &|it| it.number = 9);
    bad("list-length", &|it| it.list.resize(40, 0));
    for (name, columns) in [
        ("copy-source", [&[3_u8][..], &[0], &[1], &[0]]),
        ("copy-offset.before", [&[1], &[0], &[1], &[1]]),
        ("copy-offset.past", [&[1], &[0], &[10], &[2]]),
        ("copies-misfit.gap", [&[0], &[4], &[1], &[]]),
        ("copies-misfit.too-long", [&[0], &[0], &[39], &[]]),
        ("copies-misfit.too-short", [&[0], &[0], &[1], &[]]),
        ("copies-left-over", [&[0], &[0], &[35], &[0]]),
        ("cut-short.copies", [&[1], &[0], &[1], &[]]),
    ] {
        bad(name, &|it| it.list = list(columns));
    }
    let [first, _, last] = Long::three().map(|block| block.block());
    let alone = frames::stored(b"0123456789");
    cases.bad("source-not-held.stands-alone", frames::stream(&[first.clone(), alone, last]));
    cases.bad_block("new-bytes-too-long", frames::block(b"a", vec![33, 1, 0, 1, 0, 0, 0, 97, 0]));
    let nested = frames::block(b"a", vec![33, 1, 0, 1, 0, 0, 33, 97]);
    cases.unsupported("block-method.in-long", frames::stream(&[nested]));
}

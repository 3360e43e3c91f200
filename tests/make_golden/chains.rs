//! Chains: with parity, for rsync, and with their streams out of order.

use bwz::Options;

use crate::decoder::chains::{PARITY, PART, SUMMARY};
use crate::decoder::frames::MAGIC;
use crate::forge::frames;
use crate::{Cases, common};

/// The streams of `archive`, none of whose bodies shows a magic number.
fn streams(archive: &[u8]) -> Vec<&[u8]> {
    let starts = (0..archive.len()).filter(|&at| archive[at..].starts_with(&MAGIC));
    let bounds: Vec<usize> = starts.chain([archive.len()]).collect();
    bounds.windows(2).map(|pair| &archive[pair[0]..pair[1]]).collect()
}

pub fn add(cases: &mut Cases) {
    let original: Vec<u8> = common::text(1, 1500);
    let write = |options: Options| -> Vec<u8> { common::in_blocks(original.chunks(500), &options) };
    let (parity, rsyncable) =
        (write(Options::new().parity(5)), write(Options::new().rsyncable(true)));
    cases.good("parity", parity.clone(), &original);
    cases.good("parity-rsyncable", write(Options::new().parity(50).rsyncable(true)), &original);
    cases.good("rsyncable", rsyncable.clone(), &original);
    cases.good(
        "rsyncable-joined",
        [&rsyncable[..], &[0; 3], &rsyncable].concat(),
        &original.repeat(2),
    );
    let block = frames::stored(b"banana");
    let later = [PART, SUMMARY, PARITY].map(|kind| frames::other(kind, b"no role"));
    cases.good(
        "chain-kinds-later",
        frames::stream(&[&[block.clone()][..], &later].concat()),
        b"banana",
    );

    let (parts, protected): (Vec<&[u8]>, Vec<&[u8]>) = (streams(&rsyncable), streams(&parity));
    let order =
        |order: &[usize]| -> Vec<u8> { order.iter().flat_map(|&at| parts[at]).copied().collect() };
    cases.bad("chain-start.part", order(&[1, 2, 3]));
    cases.bad("chain-start.summary", order(&[3]));
    cases.bad("chain-start.parity", protected[2].to_vec());
    cases.bad("chain-end.cut", order(&[0, 1, 2]));
    cases.bad("chain-end.again", order(&[0, 1, 0, 1, 2, 3]));
    cases
        .bad("chain-end.plain", [parts[0], &frames::stream(std::slice::from_ref(&block))].concat());
    cases.bad("chain-end.parity", protected[..2].concat());
    cases.bad("summary.dropped", order(&[0, 2, 3]));
    cases.bad("summary.swapped", order(&[0, 2, 1, 3]));
    let with_block: Vec<u8> = frames::stream(&[frames::other(PARITY, b""), block]);
    cases.bad("chain-block", [protected[0], protected[1], &with_block].concat());
    for (detail, body) in [("flags", &[4, 0][..]), ("percent", &[1, 101]), ("length", &[1, 0, 0])] {
        cases.bad(&format!("part.{detail}"), frames::stream(&[frames::other(PART, body)]));
    }
}

/// Tars with their tables of members, in a stream and in a chain.
pub fn add_tars(cases: &mut Cases) {
    let special =
        [("long/".repeat(30) + "name", b"BZh9".to_vec()), ("link".into(), b"=>d0/file-0".to_vec())];
    let tar: Vec<u8> =
        common::tars::tar_of(&[&common::tars::many_files(12)[..], &special].concat());
    for (name, options) in
        [("members", Options::new()), ("members-chain", Options::new().rsyncable(true))]
    {
        cases.good(name, common::in_blocks(tar.chunks(6000), &options), &tar);
    }
}

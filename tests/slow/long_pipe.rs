//! More data than 32 bits can count.

use std::io::{Read, Write};
use std::ops::Range;
use std::process::Stdio;

use crate::common;
use crate::sandbox::{BWZ, Run, Sandbox};

const GIB: usize = 1 << 30;
const LEN: usize = 5 * GIB;
const PAGE: usize = 1 << 20;

/// Each page is unlike every other, so bytes from a wrong offset cannot pass.
fn page(number: usize, noise: usize) -> Vec<u8> {
    let mut page = common::random(number as u64, noise);
    page.extend(&common::random(!number as u64, 4096).repeat(PAGE / 4096)[noise..]);
    page
}

/// The bytes in `range` of the data whose pages begin with so much `noise`.
fn data(range: Range<usize>, noise: usize) -> Vec<u8> {
    let pages = range.start / PAGE..range.end.div_ceil(PAGE);
    let pages = pages.flat_map(|number| page(number, noise));
    pages.skip(range.start % PAGE).take(range.len()).collect()
}

/// Returns the length of the archive.
fn goes_through_pipes_and_gives_ranges(noise: usize) -> usize {
    let sandbox = Sandbox::new();
    let mut encoder =
        sandbox.command(BWZ).args(["-o", "a.bwz"]).stdin(Stdio::piped()).spawn().unwrap();
    let pipe = encoder.stdin.as_mut().unwrap();
    (0..LEN / PAGE).for_each(|number| pipe.write_all(&page(number, noise)).unwrap());
    Run::of(encoder).succeeds();

    let mut decoder = sandbox.command("bash").args(["-c", "cat a.bwz | bwz -d"]).spawn().unwrap();
    let mut given = vec![0; PAGE];
    for number in 0..LEN / PAGE {
        decoder.stdout.as_mut().unwrap().read_exact(&mut given).unwrap();
        assert!(given == page(number, noise), "page {number} differs");
    }
    assert_eq!(Run::of(decoder).succeeds(), b"");

    assert!(sandbox.bwz("-l a.bwz").prints().contains(&format!(" {LEN} ")));
    for (start, len) in [(4 * GIB - 500, 1000), (4 * GIB + 123_456_789, 20 << 20), (LEN - 9, 99)] {
        let expected = data(start..LEN.min(start + len), noise);
        let range = format!("--range {start}:{len}");
        assert!(sandbox.bwz(&format!("{range} a.bwz")).succeeds() == expected, "{range}");
        assert!(sandbox.shell(&format!("bwz {range} < <(cat a.bwz)")).succeeds() == expected);
    }
    sandbox.path("a.bwz").metadata().unwrap().len() as usize
}

#[test]
fn five_gib_that_compress_go_through_pipes_and_give_ranges_past_four() {
    assert!(goes_through_pipes_and_gives_ranges(1000) < GIB);
}

#[test]
fn so_do_five_gib_whose_archive_is_as_long() {
    assert!(goes_through_pipes_and_gives_ranges(PAGE) > LEN);
}

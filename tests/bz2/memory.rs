//! At most 64 MiB on two threads, on the inputs that take the most.

use crate::sandbox::{Sandbox, can_run};
use crate::{common, forge};

const BLOCK: usize = 899_981;

#[track_caller]
fn assert_fits(input: &[u8], arguments: &str) {
    if can_run("env time -f %M true") {
        let sandbox = Sandbox::with(&[("a", input)]);
        let script = format!("env time -f %M -o peak bwz -T2 {arguments} < a > /dev/null");
        let peak = sandbox.shell(&format!("{script} && cat peak")).prints();
        assert!(peak.trim().parse::<u64>().unwrap() <= 64 << 10, "{} KiB", peak.trim());
    }
}

/// The sort's tables grow with the LMS suffixes of a block, which can be every other byte. They are
/// widest if the substrings between those all differ, and deepest if they are few.
#[test]
fn compressing_blocks_that_each_strain_another_part_of_the_sort() {
    let zigzag = |bytes: Vec<u8>, values: u8| -> Vec<u8> {
        bytes.iter().zip([0, 128].iter().cycle()).map(|(byte, high)| byte % values + high).collect()
    };
    let blocks = [
        zigzag(common::random(1, BLOCK), 128),
        zigzag(common::random(2, BLOCK), 39),
        zigzag(common::random(3, BLOCK), 4),
        b"ab".repeat(BLOCK / 2),
        common::fibonacci(BLOCK),
    ];
    // Each twice in a row, so that both workers meet it.
    let input: Vec<u8> = blocks.iter().flat_map(|block| block.repeat(2)).collect();
    assert_fits(&input, "-Fbz2 --verify");
}

#[test]
fn decompressing_many_tiny_files_that_wait_for_their_turn_on_standard_output() {
    assert_fits(&crate::pack(&vec![0; 4_000_000], 9), &format!("-dc{}", " a".repeat(64)));
}

#[test]
fn decompressing_the_longest_originals_and_the_longest_codes() {
    let (expanding, coded) = (forge::longest_original().0.alone(), forge::longest_coded().alone());
    let noise = crate::pack(&common::random(1, BLOCK), 9);
    assert_fits(&[noise.repeat(5), coded.repeat(2), expanding.repeat(4)].concat(), "-d");
}

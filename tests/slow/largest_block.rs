//! One full block of 256 MiB.

use serde_json::Value;

use crate::common;
use crate::sandbox::Sandbox;

const LEN: usize = 256 << 20;

/// Stretches of every kind, in which no filter finds enough to shorten the sort by much.
fn data() -> Vec<u8> {
    let mut data = common::text(1, LEN / 4);
    data.extend(common::records(2, LEN / 4));
    data.extend(common::random(3, LEN / 2).iter().map(|byte| byte & byte >> 1));
    data.push(b'!');
    data
}

fn comes_back_within_the_memory_it_asks_for(arguments: &str) {
    let data = data();
    let sandbox = Sandbox::with(&[("a", &data)]);
    let within_its_memory = |arguments: &str| {
        let refusal = sandbox.bwz(&format!("--memory-limit 100M {arguments}")).exits(1, "needs ");
        let needed = refusal.stderr.split("needs ").nth(1).unwrap().split(' ').next().unwrap();
        // The program itself may take 64 MiB of address space besides.
        let limit = (needed.parse::<usize>().unwrap() + 64) << 10;
        sandbox.shell(&format!("ulimit -v {limit}; bwz {arguments}")).succeeds();
    };
    within_its_memory(&format!("{arguments} -b256M a"));

    let listing: Value = serde_json::from_str(&sandbox.bwz("-l --json a.bwz").prints()).unwrap();
    let blocks = listing[0]["blocks"].as_array().unwrap();
    assert_eq!(blocks.iter().map(|block| &block["original_size"]).collect::<Vec<_>>(), [LEN, 1]);
    assert!(blocks[0]["compressed_size"].as_u64().unwrap() < LEN as u64 * 3 / 4);

    within_its_memory("-d a.bwz");
    sandbox.assert_holds(&[("a", &data)]);
}

#[test]
fn the_largest_block_comes_back_at_the_default_level() {
    comes_back_within_the_memory_it_asks_for("-5");
}

#[test]
fn the_largest_block_comes_back_at_the_best_level() {
    comes_back_within_the_memory_it_asks_for("-9");
}

#[test]
fn the_largest_block_comes_back_when_searchable() {
    comes_back_within_the_memory_it_asks_for("--searchable");
}

//! `-l`, `--range` and `--recover`.

use serde_json::{Value, json};

use crate::common::{self, BLOCK};
use crate::sandbox::{Sandbox, pack};

/// A sandbox with `a.bwz`, two streams of three blocks and of one, and their original.
fn joined() -> (Sandbox, Vec<u8>) {
    let text = common::text(1, 3 * BLOCK + 1000);
    let archive = [pack(&text[..3 * BLOCK]), pack(&text[3 * BLOCK..]), vec![0; 100]].concat();
    (Sandbox::with(&[("a.bwz", &archive)]), text)
}

fn listing(sandbox: &Sandbox, script: &str) -> Value {
    serde_json::from_slice::<Value>(&sandbox.shell(script).succeeds()).unwrap()[0].take()
}

/// Zeroes 512 bytes in the middle of one block of `a.bwz`.
fn damage_block(sandbox: &Sandbox, number: usize) {
    let block = &listing(sandbox, "bwz -l --json a.bwz")["blocks"][number];
    let field = |key: &str| block[key].as_u64().unwrap() as usize;
    let mut archive = sandbox.read("a.bwz");
    archive[field("compressed_offset") + field("compressed_size") / 2..][..512].fill(0);
    sandbox.write("a.bwz", &archive);
}

#[test]
fn json_lists_every_block_of_joined_files_alike_by_file_and_by_pipe() {
    let (sandbox, text) = joined();
    let archive = sandbox.read("a.bwz");
    let mut file = listing(&sandbox, "bwz -l --json a.bwz");
    let blocks = file["blocks"].take();
    assert_eq!(blocks, listing(&sandbox, "cat a.bwz | bwz -l --json")["blocks"]);
    let (compressed_size, original_size) = (archive.len(), text.len());
    assert_eq!(
        file,
        json!({"file": "a.bwz", "format": "bwz", "searchable": false, "compressed_size": compressed_size,
            "long": false, "parity_percent": 0, "rsyncable": false,
            "original_size": original_size, "blocks": null})
    );
    assert_eq!(blocks.as_array().unwrap().len(), 4);
    for (number, expected) in text.chunks(BLOCK).enumerate() {
        let field = |key: &str| blocks[number][key].as_u64().unwrap() as usize;
        assert_eq!(
            (field("original_offset"), field("original_size")),
            (number * BLOCK, expected.len())
        );
        sandbox.write("frame", &archive[field("compressed_offset")..][..field("compressed_size")]);
        assert!(sandbox.bwz("--recover frame").stdout == expected);
    }
}

#[test]
fn the_table_has_a_line_a_file_with_totals_and_with_v_a_line_a_block() {
    let (sandbox, text) = joined();
    let len = sandbox.read("a.bwz").len();
    let table = sandbox.bwz("-l a.bwz a.bwz").prints();
    let rows: Vec<String> =
        table.lines().map(|row| row.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    let ratio = text.len() as f64 / len as f64;
    assert_eq!(rows[1], format!("bwz {len} {} {ratio:.3} 4 a.bwz", text.len()));
    assert_eq!(rows[3], format!("total {} {} {ratio:.3} 8 2 files", 2 * len, 2 * text.len()));
    let blocks = sandbox.bwz("-lv a.bwz").prints();
    let originals = blocks.lines().skip(3).filter_map(|row| row.split_whitespace().nth(2));
    assert_eq!(originals.collect::<Vec<_>>(), ["65536", "65536", "65536", "1000"]);
}

#[test]
fn with_v_each_block_shows_its_filters_unless_it_is_damaged() {
    let original = [common::structured::table(1, 2 * BLOCK), common::random(2, BLOCK)].concat();
    let sandbox = Sandbox::with(&[("a.bwz", &pack(&original))]);
    damage_block(&sandbox, 1);
    for source in ["a.bwz", "< <(cat a.bwz)"] {
        let blocks =
            listing(&sandbox, &format!("bash -c 'bwz -lv --json {source}'"))["blocks"].take();
        let first_filters = [0, 1].map(|block| &blocks[block]["filters"][0]);
        assert_eq!(
            (first_filters, &blocks[2]["filters"]),
            ([&json!("fields"), &json!(null)], &json!([]))
        );
    }
    let table = sandbox.bwz("-lv a.bwz").prints();
    let filters: Vec<&str> = table.lines().skip(3).take(3).map(|row| &row[82..]).collect();
    assert!(filters[0].starts_with("fields") && filters[1..] == ["-", "none"], "{table}");
}

#[test]
fn analysis_shows_the_filters_of_each_level() {
    let sandbox = Sandbox::with(&[("a", &common::structured::log(1, 30_000))]);
    assert_eq!(listing(&sandbox, "bwz --analyze --json a")["levels"][1]["filters"][0], "fields");
    assert!(sandbox.bwz("--analyze a").prints().contains("\n  -5: fields"));
}

#[test]
fn compatible_leaves_out_what_the_release_cannot_read() {
    let sandbox = Sandbox::with(&[("a", &common::structured::table(1, 30_000))]);
    let has_fields = |flags: &str| {
        let file = listing(&sandbox, &format!("bwz -c {flags} a | bwz -lv --json"));
        file["blocks"][0]["filters"].as_array().unwrap().contains(&json!("fields"))
    };
    let flags = [
        "--compatible 1.0",
        "--compatible 1",
        "--compatible=1.0.3",
        "--compatible 1.1",
        "--compatible 2",
        "",
    ];
    assert_eq!(flags.map(has_fields), [false, false, false, true, true, true]);
    sandbox.bwz("-c --compatible 0.9 a").exits(1, "the first release of bwz is 1.0");
    sandbox.bwz("-c --compatible old a").exits(1, "a release is named as in 1.0");
}

#[test]
fn json_stays_valid_when_a_file_fails() {
    let (sandbox, _) = joined();
    sandbox.write("cut.bwz", &sandbox.read("a.bwz")[..1000]);
    let run = sandbox.bwz("-l --json cut.bwz a.bwz").exits(2, "cut.bwz: ");
    assert_eq!(serde_json::from_slice::<Vec<Value>>(&run.stdout).unwrap().len(), 1);
}

#[test]
fn list_and_range_touch_no_other_block() {
    let (sandbox, text) = joined();
    damage_block(&sandbox, 1);
    sandbox.bwz("-l a.bwz").succeeds();
    for command in ["bwz a.bwz", "bwz < a.bwz", "bwz <(cat a.bwz)"] {
        let range = |range| sandbox.shell(&format!("{command} --range {range}"));
        assert!(range("0:64K").succeeds() == text[..BLOCK]);
        assert!(range("128k:").succeeds() == text[2 * BLOCK..]);
        assert!(range("191K:1G").succeeds() == text[191 << 10..]);
        assert!(range("1G:1").succeeds().is_empty());
        assert!(range("65535:2").exits(2, "damaged").stdout == text[BLOCK - 1..BLOCK]);
    }
}

#[test]
fn a_range_can_be_had_from_a_file_that_has_lost_its_end() {
    let (sandbox, text) = joined();
    sandbox.shell("truncate -s -2000 a.bwz").succeeds();
    assert!(sandbox.bwz("--range 64K:5 a.bwz").succeeds() == text[BLOCK..][..5]);
    sandbox.bwz("--range 64K: a.bwz").exits(2, "cut short");
}

#[test]
fn zeroed_bytes_inside_one_block_cost_exactly_that_block_and_recover_names_it() {
    let (sandbox, mut text) = joined();
    damage_block(&sandbox, 1);
    let damaged = sandbox.read("a.bwz");
    sandbox.bwz("-t a.bwz").exits(2, "`bwz --recover`");
    let named = "a.bwz: lost 65536 bytes of the original, from offset 65536 up to 131072";
    let saved = sandbox.shell("cat a.bwz | bwz --recover").exits(2, &named[5..]).stdout;
    assert!(saved == [&text[..BLOCK], &text[2 * BLOCK..]].concat());

    sandbox.bwz("--recover --pad --rm -q -o saved a.bwz").exits(2, named);
    text[BLOCK..2 * BLOCK].fill(0);
    sandbox.assert_holds(&[("a.bwz", &damaged), ("saved", &text)]);
}

#[test]
fn recovering_a_sound_file_succeeds() {
    let (sandbox, text) = joined();
    assert!(sandbox.bwz("--recover a.bwz").exits(0, "nothing was lost").stdout == text);
}

#[test]
fn a_file_that_has_lost_its_start_points_to_recover_which_does_not_point_to_itself() {
    let (sandbox, text) = joined();
    sandbox.write("a.bwz", &sandbox.read("a.bwz")[100..]);
    sandbox.bwz("-t a.bwz").exits(2, "`bwz --recover`");
    assert!(
        sandbox.bwz("--recover a.bwz").exits(2, "offset 0 up to 65536").stdout == text[BLOCK..]
    );
    let hopeless = sandbox.shell("echo text | bwz --recover").exits(2, "nothing to recover");
    assert!(!hopeless.stderr.contains("--recover"));
}

//! `--index`: a saved block table is used if it fits its file, and only then.

use bwz::{Format, Options};

use crate::common;
use crate::sandbox::Sandbox;

fn packed(original: &[u8]) -> Vec<u8> {
    bwz::compress(original, &Options::new().format(Format::Bz2).level(1)).unwrap()
}

#[test]
fn with_an_index_a_range_and_a_listing_decode_no_other_block() {
    let original = [common::text(1, 400_000), vec![0; 4 << 20], common::text(2, 300_000)].concat();
    let mut archive =
        [packed(&original[..250_000]), packed(b""), packed(&original[250_000..])].concat();
    let sandbox = Sandbox::with(&[("a.bz2", &archive)]);
    let listing = sandbox.bwz("-lv a.bz2").prints();
    sandbox.bwz("--index a.bz2").succeeds();
    assert_eq!(sandbox.names(), ["a.bz2", "a.bz2.bwzi"]);
    archive[1000] ^= 1;
    sandbox.write("a.bz2", &archive);
    assert_eq!(sandbox.bwz("-lv a.bz2").prints(), listing);
    for start in [200_000, 3_000_000, original.len() - 10, original.len()] {
        let part = sandbox.bwz(&format!("--range {start}:2000000 a.bz2")).succeeds();
        assert!(part == original[start..original.len().min(start + 2_000_000)]);
    }
    sandbox.bwz("--range 0:1 a.bz2").exits(2, "damaged");
}

#[test]
fn an_index_of_another_file_is_ignored_even_if_length_time_and_end_are_the_same() {
    let tail = common::text(3, 150_000);
    let fronts = [vec![b'a'; 8], vec![b'a'; 9]];
    let [old, new] = fronts.clone().map(|front| [packed(&front), packed(&tail)].concat());
    assert_eq!(old.len(), new.len());
    let sandbox = Sandbox::with(&[("a.bz2", &old), ("new", &new)]);
    sandbox
        .shell("bwz --index a.bz2; touch -r a.bz2 new; cat new > a.bz2; touch -r new a.bz2")
        .succeeds();
    let run =
        sandbox.bwz("--range 100009:50 a.bz2").exits(0, "a.bz2.bwzi is ignored: it does not match");
    assert!(run.stdout == tail[100_000..100_050]);
    sandbox.bwz("--index a.bz2").succeeds();
    sandbox.shell("mkdir copy; cp a.bz2* copy; bwz -l copy/a.bz2").succeeds();
}

#[test]
fn a_damaged_index_is_ignored() {
    let original = common::text(1, 250_000);
    let sandbox = Sandbox::with(&[("a.bz2", &packed(&original))]);
    sandbox.bwz("--index a.bz2").succeeds();
    let index = sandbox.read("a.bz2.bwzi");
    let flipped = (0..index.len())
        .step_by(5)
        .map(|at| [&index[..at], &[!index[at]], &index[at + 1..]].concat());
    for damaged in flipped.chain([Vec::new(), index[..21].to_vec(), index[21..].to_vec()]) {
        sandbox.write("a.bz2.bwzi", &damaged);
        assert!(
            sandbox.bwz("--range 249990: a.bz2").exits(0, "is damaged").stdout
                == original[249_990..]
        );
    }
}

#[test]
fn only_a_whole_named_bz2_file_gets_an_index_which_a_walk_then_leaves_alone() {
    let archive = [&packed(b"text")[..], b"junk"].concat();
    let sandbox = Sandbox::with(&[
        ("d/a.bz2", &archive),
        ("d/b.bwz", &crate::sandbox::pack(b"")),
        ("cut.bz2", &archive[..20]),
    ]);
    sandbox.bwz("--index d/b.bwz").exits(1, "only .bz2 takes an index");
    sandbox.bwz("--index cut.bz2").exits(2, "cut short");
    sandbox.shell("bwz --index < d/a.bz2").exits(1, "only a named, regular file");
    sandbox.bwz("--index -r d").exits(0, "trailing garbage");
    sandbox.bwz("--range 0: d/a.bz2").exits(0, "trailing garbage");
    sandbox.bwz("-r d").succeeds();
    assert_eq!(sandbox.names(), ["cut.bz2", "d/a.bz2", "d/a.bz2.bwzi", "d/b.bwz"]);
}

//! Several inputs, and `-r`.

use crate::common::{self, BLOCK};
use crate::sandbox::{Sandbox, pack, unpack};

#[test]
fn one_bad_file_does_not_stop_the_others_and_the_highest_status_wins() {
    let good = pack(b"data");
    let sandbox = Sandbox::with(&[("a.bwz", &good), ("bad.bwz", &good[..20]), ("z.bwz", &good)]);
    let run = sandbox.bwz("-d a.bwz bad.bwz missing.bwz z.bwz");
    run.exits(2, "bad.bwz: cut short").exits(2, "missing.bwz: cannot open: No such file");
    sandbox.assert_holds(&[("a", b"data"), ("bad.bwz", &good[..20]), ("z", b"data")]);
}

#[test]
fn r_follows_no_links_and_passes_over_files_that_the_mode_does_not_apply_to() {
    let sandbox = Sandbox::with(&[("d/e/a", b"1"), ("d/old.bwz", &pack(b"2")), ("out/b", b"3")]);
    sandbox.shell("ln -s ../out d/link; ln -s ../out/b d/file; mkfifo d/fifo").succeeds();
    let untouched = ["d/fifo", "d/file", "d/link"];
    sandbox.bwz("-r d").succeeds();
    assert_eq!(sandbox.names(), [&["d/e/a.bwz"], &untouched[..], &["d/old.bwz", "out/b"]].concat());
    sandbox.write("d/plain", b"4");
    sandbox.bwz("-rt d").succeeds();
    assert!(sandbox.bwz("-rl d").prints().contains("2 files"));
    sandbox.bwz("-rd d").succeeds();
    let expected = [&["d/e/a"], &untouched[..], &["d/old", "d/plain", "out/b"]].concat();
    assert_eq!(sandbox.names(), expected);
    sandbox.bwz("-rk d/link").exits(1, "is a link to a folder");
}

#[test]
fn hundreds_of_files_round_trip_even_where_few_may_be_open() {
    let text = common::text(1, 5 * BLOCK);
    let len = |number: usize| if number.is_multiple_of(97) { text.len() } else { number };
    let names: Vec<String> =
        (0..200).map(|number| format!("d/{}/{number:03}", number / 50)).collect();
    let files: Vec<(&str, &[u8])> =
        names.iter().enumerate().map(|(number, name)| (&name[..], &text[..len(number)])).collect();
    let sandbox = Sandbox::with(&files);
    sandbox.shell("ulimit -n 24; bwz -r -T8 -b64k --no-sync d && bwz -rdk -T8 d").succeeds();
    sandbox.shell("ulimit -n 100; bwz -rdf -T8 d").succeeds();
    sandbox.assert_holds(&files);
}

#[test]
fn standard_output_keeps_the_order_of_the_inputs_whatever_their_sizes() {
    // The zeros are a small archive with more output than can be held back.
    let parts =
        [b"one".to_vec(), vec![0; 5 << 20], b"two".to_vec(), common::text(2, BLOCK), vec![]];
    let sandbox = Sandbox::new();
    for (number, part) in parts.iter().enumerate() {
        sandbox.write(number.to_string(), part);
        sandbox.write(format!("{number}.bwz"), &pack(part));
    }
    assert!(unpack(&sandbox.bwz("-c1 -T3 0 1 2 3 4").succeeds()) == parts.concat());
    assert!(sandbox.shell("bwz -dc -T3 *.bwz").succeeds() == parts.concat());
}

#[test]
fn two_inputs_with_one_output_name_lose_nothing() {
    for flags in ["-d", "-df", "-df --no-sync -T1"] {
        let sandbox = Sandbox::with(&[("a.bwz", &pack(b"first")), ("a.bz2", &pack(b"second"))]);
        sandbox.bwz(&format!("{flags} a.bwz a.bz2")).exits(1, "the output a already exists");
        sandbox.assert_holds(&[("a", b"first"), ("a.bz2", &pack(b"second"))]);
    }
}

#[test]
fn with_force_every_link_to_one_file_is_compressed() {
    let sandbox = Sandbox::with(&[("a", b"data")]);
    sandbox.shell("ln a b; ln -s a c; bwz -f c a b").succeeds();
    let archive = pack(b"data");
    sandbox.assert_holds(&[("a.bwz", &archive), ("b.bwz", &archive), ("c.bwz", &archive)]);
}

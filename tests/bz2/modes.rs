//! `-d`, `-t`, `-l`, `--range` and `--recover` on `.bz2` files.

use crate::forge::{self, BLOCK_MARKER, END_MARKER};
use crate::sandbox::Sandbox;
use crate::{THREADS, common, in_blocks, pack};

/// A text, its archive in five blocks of 1,000 bytes, and the bit at which each begins.
fn five_blocks() -> (Vec<u8>, Vec<u8>, Vec<usize>) {
    let text = common::text(1, 5000);
    let archive = in_blocks(text.chunks(1000));
    let starts = forge::places_of(BLOCK_MARKER, &archive);
    (text, archive, starts)
}

fn flipped(archive: &[u8], at: usize) -> Vec<u8> {
    let mut damaged = archive.to_vec();
    damaged[at] ^= 0x10;
    damaged
}

#[test]
fn the_format_is_chosen_by_flag_or_suffix_and_found_by_content() {
    let text = common::text(1, 1000);
    let archive = pack(&text, 9);
    let sandbox = Sandbox::with(&[("a", &text), ("d.bwz", &archive)]);
    sandbox.shell("bwz a -o b.bz2 && bwz --format bz2 a && bwz -d d.bwz").succeeds();
    sandbox.assert_holds(&[("a.bz2", &archive), ("b.bz2", &archive), ("d", &text)]);
}

#[test]
fn every_truncation_gives_status_2_and_keeps_the_input() {
    let archive = in_blocks([&b"one"[..], b"two", b"three"]);
    let sandbox = Sandbox::new();
    for len in 0..archive.len() {
        sandbox.write("a.bz2", &archive[..len]);
        for threads in THREADS {
            sandbox.bwz(&format!("-d -T{threads} a.bz2")).exits(2, "a.bz2: ");
        }
        sandbox.assert_holds(&[("a.bz2", &archive[..len])]);
    }
}

#[test]
fn damage_even_in_a_later_stream_is_named_and_keeps_the_input() {
    let (_, archive, starts) = five_blocks();
    let damaged = [archive.clone(), flipped(&archive, starts[2] / 8 + 8)].concat();
    let message = format!("a.bz2: damaged at byte {}: a block's", archive.len() + starts[2] / 8);
    let sandbox = Sandbox::with(&[("a.bz2", &damaged), ("b.bz2", &archive)]);
    assert_eq!(sandbox.bwz("-t b.bz2").succeeds(), b"");
    for mode in ["-t", "-d", "-df", "-l"] {
        sandbox.bwz(&format!("{mode} a.bz2")).exits(2, &message);
    }
    sandbox.assert_holds(&[("a.bz2", &damaged), ("b.bz2", &archive)]);
}

#[test]
fn zeros_after_a_stream_are_ignored_and_other_bytes_keep_the_input() {
    let archive = pack(b"text", 9);
    let padded = [&archive[..], &[0; 200_000]].concat();
    let littered = [&padded[..], &archive].concat();
    let sandbox = Sandbox::with(&[("a.bz2", &padded), ("b.bz2", &littered)]);
    sandbox.bwz("-d a.bz2").succeeds();
    sandbox.bwz("-df b.bz2").exits(0, &format!("trailing garbage from byte {}", archive.len()));
    sandbox.assert_holds(&[("a", b"text"), ("b", b"text"), ("b.bz2", &littered)]);
}

#[test]
fn the_listing_gives_each_block_once_with_its_bits_rounded_outwards() {
    let lengths = [1000, 5_000_000, 1];
    let archive = in_blocks(lengths.map(|len| vec![7; len]).iter().map(Vec::as_slice));
    let edges = [BLOCK_MARKER, END_MARKER].map(|it| forge::places_of(it, &archive)).concat();
    let blocks = [0, 1, 2].map(|at| {
        serde_json::json!({
            "original_offset": lengths[..at].iter().sum::<usize>(),
            "original_size": lengths[at],
            "compressed_offset": edges[at] / 8,
            "compressed_size": edges[at + 1].div_ceil(8) - edges[at] / 8,
        })
    });
    let sandbox = Sandbox::with(&[("a", &archive)]);
    for (script, file) in [("bwz -l --json a", "a"), ("cat a | bwz -l --json", "-")] {
        let listed: serde_json::Value =
            serde_json::from_slice(&sandbox.shell(script).succeeds()).unwrap();
        let expected = serde_json::json!([{
            "file": file,
            "format": "bz2",
            "searchable": false,
            "long": false, "parity_percent": 0,
            "rsyncable": false,
            "compressed_size": archive.len(),
            "original_size": 5_001_001,
            "blocks": blocks,
        }]);
        assert_eq!(listed, expected);
    }
}

#[test]
fn a_range_gives_its_bytes_and_needs_nothing_after_them() {
    let (text, archive, starts) = five_blocks();
    let sandbox = Sandbox::with(&[("a", &archive), ("cut", &archive[..starts[3] / 8 + 20])]);
    for (range, bytes) in [
        ("0:1", 0..1),
        ("999:2002", 999..3001),
        ("4000:", 4000..5000),
        ("4990:99", 4990..5000),
        ("6000:", 0..0),
    ] {
        let script = format!("bwz --range {range} a && bwz --range {range} < <(cat a)");
        assert!(sandbox.shell(&script).succeeds() == text[bytes].repeat(2), "{range}");
    }
    assert!(sandbox.bwz("--range 2500:500 cut").succeeds() == text[2500..3000]);
    sandbox.bwz("--range 2500:501 cut").exits(2, "cut short");
}

#[test]
fn recovery_loses_only_the_blocks_that_damage_touches() {
    let (text, archive, starts) = five_blocks();
    let inside = |block: usize| starts[block] / 8 + 100;
    let cases: [(Vec<u8>, &[usize]); 8] = [
        (flipped(&archive, inside(0)), &[1, 2, 3, 4]),
        (flipped(&flipped(&archive, inside(1)), inside(4)), &[0, 2, 3]),
        (flipped(&archive, starts[2] / 8 + 2), &[0, 1, 3, 4]),
        (flipped(&archive, 0), &[0, 1, 2, 3, 4]),
        (archive[inside(1)..].to_vec(), &[2, 3, 4]),
        (archive[..inside(3)].to_vec(), &[0, 1, 2]),
        ([&archive[..inside(1)], &archive[inside(3)..]].concat(), &[0, 4]),
        ([&archive[..], &[b'x'; 200_000], &archive].concat(), &[0, 1, 2, 3, 4, 0, 1, 2, 3, 4]),
    ];
    for (number, (damaged, intact)) in cases.iter().enumerate() {
        let saved: Vec<u8> =
            intact.iter().flat_map(|at| text[at * 1000..][..1000].to_vec()).collect();
        let sandbox = Sandbox::with(&[("a.bz2", damaged)]);
        for threads in THREADS {
            let run = sandbox.bwz(&format!("--recover -T{threads} a.bz2")).exits(2, "may be lost");
            assert!(run.stdout == saved, "case {number} on {threads} threads");
        }
        sandbox.assert_holds(&[("a.bz2", damaged)]);
    }
    let sandbox = Sandbox::with(&[("a.bz2", &archive)]);
    assert!(sandbox.bwz("--recover a.bz2").exits(0, "nothing was lost").stdout == text);
}

#[test]
fn every_mode_and_the_library_tell_of_a_second_stream_with_a_damaged_header() {
    let first = pack(b"one\n", 9);
    let joined = [&first[..], b"BZx", &pack(b"two\n", 9)[3..]].concat();
    let sandbox = Sandbox::with(&[("a.bz2", &joined)]);
    let warning = format!("trailing garbage from byte {} on", first.len());
    for mode in ["-dc", "-t", "-l", "-l --json", "--range 2:", "--range 5:1"] {
        sandbox.bwz(&format!("{mode} a.bz2")).exits(0, &warning);
        sandbox.shell(&format!("cat a.bz2 | bwz {mode}")).exits(0, &warning);
    }
    let listed: serde_json::Value =
        serde_json::from_slice(&sandbox.bwz("-ql --json a.bz2").succeeds()).unwrap();
    assert_eq!(listed[0]["ignored_tail"], first.len());
    sandbox.bwz("--grep two a.bz2").exits(2, "were not searched");
    assert_eq!(sandbox.bwz("--recover a.bz2").exits(2, "may be lost").stdout, b"one\ntwo\n");

    let position = first.len() as u64;
    let result = bwz::decompress(&joined, 99);
    assert!(matches!(result, Err(bwz::Error::Damaged { position: at, .. }) if at == position));
    assert_eq!(bwz::decompress(&[&first[..], b"junk"].concat(), 99).unwrap(), b"one\n");
    for (archive, tail) in [(&joined, Some(position)), (&first, None)] {
        let mut decoder = bwz::Decoder::new(&archive[..]);
        assert_eq!(std::io::copy(&mut decoder, &mut std::io::sink()).unwrap(), 4);
        assert_eq!(decoder.ignored_tail(), tail);
    }
}

#[test]
fn a_bare_signature_is_a_cut_archive_even_where_other_data_is_passed_through() {
    let sandbox = Sandbox::new();
    sandbox.shell("printf BZh | bwz -dcf").exits(2, "cut short");
    assert_eq!(sandbox.shell("printf BZhi | bwz -dcf").prints(), "BZhi");
}

//! Damage is an error, and never "no match".

use std::io;
use std::sync::Arc;

use bwz::unstable::search::{self, Binary, Dialect, Haystack, Line, Pattern, Query, Sink};
use bwz::{Format, Options};

use crate::archives::{self, frames, searchable};
use crate::common::{self, BLOCK};
use crate::sandbox::Sandbox;

struct Nowhere;

impl Sink for Nowhere {
    fn line(&mut self, _: Line<'_>) -> io::Result<()> {
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Counts the lines with a needle in `archive`, as a file and as a stream; `None` for an error.
fn counter() -> impl Fn(&[u8]) -> [Option<u64>; 2] {
    let pattern = Arc::new(Pattern::new(&["needle"], Dialect::default()).unwrap());
    let query = Query {
        pattern,
        invert: false,
        max_count: 9,
        binary: Binary::Text,
        lines: None,
        unpacker: |_| None,
        original_name: |_| None,
    };
    move |mut archive| {
        let mut file = tempfile::tempfile().unwrap();
        io::Write::write_all(&mut file, archive).unwrap();
        [Haystack::File(file), Haystack::Stream(&mut archive)].map(|input| {
            let options = Options::new().threads(1);
            search::search(input, "".as_ref(), &query, &options, &mut Nowhere)
                .ok()
                .map(|it| it.selected)
        })
    }
}

fn small_archive() -> Vec<u8> {
    let found = [&common::text(1, 700)[..], b"a needle\n"].concat();
    let pieces = [b"hay\n".repeat(BLOCK / 2), found, common::text(2, 700), b"needl\n".repeat(99)];
    archives::of_pieces(&pieces, &searchable().block_size(2 * BLOCK))
}

#[test]
fn any_changed_byte_is_an_error_unless_it_is_never_read() {
    let (count, mut archive) = (counter(), small_archive());
    assert_eq!(count(&archive), [Some(1); 2]);
    let hit = frames(&archive)[1].clone();
    for at in 0..archive.len() {
        archive[at] ^= 1 << (at % 8);
        let [in_file, in_stream] = count(&archive);
        assert!(in_file.is_none() || (in_file == Some(1) && !hit.contains(&at)), "byte {at}");
        assert_eq!(in_stream, None, "byte {at}");
        archive[at] ^= 1 << (at % 8);
    }
}

#[test]
fn truncation_anywhere_is_an_error() {
    let (count, archive) = (counter(), small_archive());
    for len in 1..archive.len() {
        assert_eq!(count(&archive[..len]), [None; 2], "{len} bytes");
    }
}

#[test]
fn a_dropped_or_repeated_block_is_an_error() {
    let (count, archive) = (counter(), small_archive());
    for frame in frames(&archive) {
        assert_eq!(count(&[&archive[..frame.start], &archive[frame.end..]].concat()), [None; 2]);
        assert_eq!(count(&[&archive[..frame.end], &archive[frame.start..]].concat()), [None; 2]);
    }
}

#[test]
fn every_format_and_report_gives_exit_2_and_a_message_that_s_does_not_silence() {
    let text = common::text(1, 2 * BLOCK);
    let kinds = [searchable(), archives::ordinary(), Options::new().format(Format::Bz2)];
    for archive in kinds.map(|options| bwz::compress(&text, &options).unwrap()) {
        let (mut headless, mut changed) = (archive.clone(), archive.clone());
        (headless[0], changed[40]) = (b'?', !archive[40]);
        for bad in [&archive[..archive.len() - 9], &headless, &changed] {
            let sandbox = Sandbox::with(&[("a", bad)]);
            for flags in ["", "-sc", "-q", "-L"] {
                let run = sandbox.bwz(&format!("--grep {flags} absent7 a")).exits(2, "bwz: a: ");
                assert!(run.stdout.is_empty());
            }
        }
    }
}

#[test]
fn the_lines_before_the_damage_and_the_other_files_are_printed() {
    let archive = small_archive();
    let sandbox = Sandbox::with(&[("a", &archive[..archive.len() - 50]), ("b", b"needle\n")]);
    let run = sandbox.bwz("--grep -o needle a b").exits(2, "a: cut short");
    assert_eq!(run.stdout, b"a:needle\nb:needle\n");
}

#[test]
fn what_is_named_or_marked_as_an_archive_is_never_taken_for_plain_text() {
    let sandbox = Sandbox::with(&[
        ("empty.bwz", b""),
        ("zeroed.bz2", &[0; 5000]),
        ("gzip", b"\x1f\x8b\x08\0\0\0\0\0"),
        ("lzw", b"\x1f\x9d\x90\xff\xff\xff\xff"),
        ("tail", &[&archives::in_format(Format::Bz2, b"hay\n")[..], b"more"].concat()),
    ]);
    sandbox.bwz("--grep x empty.bwz").exits(2, "not an archive");
    sandbox.bwz("--grep x zeroed.bz2").exits(2, "not an archive");
    sandbox.bwz("--grep x gzip").exits(2, "gzip format");
    sandbox.bwz("--grep x lzw").exits(2, "damaged");
    sandbox.bwz("--grep x tail").exits(2, "were not searched");
    sandbox.bwz("--grep hay tail").exits(0, "were not searched");
}

#[test]
fn a_compressed_file_that_bwz_cannot_read_is_an_error_that_names_its_format() {
    let noise = common::random(1, 99);
    for (name, start, format) in [
        ("a", &b"\x5d\0\0\x80\0\xff\xff"[..], "lzma"),
        ("a.lzma", b"\x5e\0\0\x80\0\xff\xff", "lzma"),
        ("a", b"\x04\x22\x4d\x18", "lz4"),
        ("a", b"\x02\x21\x4c\x18\xff\0\0\0", "lz4"),
        ("a", b"LZIP\x01", "lzip"),
        ("a", b"7z\xbc\xaf\x27\x1c", "7z"),
        ("a", b"\x50\x2a\x4d\x18", "zstd"),
        ("a", b"\x5f\x2a\x4d\x18", "zstd"),
        ("a.br", b"\x1b", "brotli"),
    ] {
        let sandbox = Sandbox::with(&[(name, &[start, &noise].concat())]);
        sandbox.bwz(&format!("--grep -sc needle {name}")).exits(2, &format!("in {format} format"));
    }
    let texts =
        [("hosts.br", &b"S\xe3o Paulo, needle\n"[..]), ("a", b"LZIP needle"), ("b", b"] needle")];
    assert_eq!(Sandbox::with(&texts).bwz("--grep -hc needle hosts.br a b").prints(), "1\n1\n1\n");
}

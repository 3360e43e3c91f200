//! `--recompress` replaces only an archive that it has read whole, and by a result that is safe.

use std::fs;
use std::io::Write;
use std::os::unix::process::ExitStatusExt;

use rustix::process::{Pid, Signal, kill_process};

use crate::common::{self, BLOCK};
use crate::sandbox::{Run, Sandbox, can_run, can_trace, failing, pack, unpack};

const PACKERS: [(&str, &str); 9] = [
    ("gzip", "gz"),
    ("xz", "xz"),
    ("zstd", "zst"),
    ("bzip2", "bz2"),
    ("lzip", "lz"),
    ("lz4", "lz4"),
    ("brotli -3", "br"),
    ("xz -Flzma", "lzma"),
    ("bwz -FZ", "Z"),
];

/// What `packer` makes of `data`, if it is installed.
fn packed(packer: &str, data: &[u8]) -> Option<Vec<u8>> {
    let script = format!("{packer} -c < a");
    can_run(&format!("echo > a; {script}"))
        .then(|| Sandbox::with(&[("a", data)]).shell(&script).succeeds())
}

#[test]
fn a_folder_keeps_its_content_modes_and_times_and_what_is_cut_short_stays() {
    let text = common::text(1, 3 * BLOCK);
    for (packer, suffix) in &PACKERS {
        let Some(archive) = packed(packer, &text) else { continue };
        let (sound, cut) = (format!("d/e/a.log.{suffix}"), format!("d/b.log.{suffix}"));
        let others: [(&str, &[u8]); 2] = [("d/c.bwz", &pack(b"done")), ("d/plain", b"text")];
        let sandbox = Sandbox::with(&others);
        sandbox.write(&sound, &archive);
        // In `.Z`, a cut cannot be seen.
        let has_cut = *suffix != "Z";
        if has_cut {
            sandbox.write(&cut, &archive[..archive.len() - 3]);
        }
        sandbox.shell(&format!("chmod 640 {sound}; touch -d @999999 {sound}")).succeeds();
        let run = sandbox.bwz("--recompress -r d");
        if has_cut {
            run.exits(2, &cut);
            assert!(sandbox.read(&cut) == archive[..archive.len() - 3]);
            fs::remove_file(sandbox.path(&cut)).unwrap();
        }
        assert_eq!(sandbox.shell("stat -c '%a %Y' d/e/a.log.bwz").prints(), "640 999999\n");
        let expected = bwz::compress(&text, &bwz::Options::new()).unwrap();
        sandbox.assert_holds(&[others[0], ("d/e/a.log.bwz", &expected), others[1]]);
    }
}

#[test]
fn an_archive_that_other_data_follows_or_that_was_never_closed_stays() {
    let tailed = PACKERS[..8].iter().filter_map(|(packer, suffix)| {
        Some((*suffix, [&packed(packer, b"data")?[..], b"a signature"].concat()))
    });
    let mut unclosed = bwz::Encoder::new(Vec::new(), &bwz::Options::new()).unwrap();
    unclosed.write_all(b"data").and_then(|()| unclosed.flush()).unwrap();
    let others = [("bwz", unclosed.get_ref().clone()), ("gz", b"plain".to_vec()), ("xz", vec![])];
    for (suffix, archive) in tailed.chain(others) {
        let files = [(&format!("a.{suffix}")[..], &archive[..])];
        let sandbox = Sandbox::with(&files);
        sandbox.bwz(&format!("--recompress -f a.{suffix}")).exits(2, "bwz: a.");
        sandbox.assert_holds(&files);
    }
}

#[test]
fn the_flags_of_compression_apply_and_an_archive_may_take_its_own_place() {
    let text = common::text(1, BLOCK);
    let Some(gzip) = packed("gzip", &text) else { return };
    let sandbox = Sandbox::with(&[("a.tgz", &gzip), ("b", &gzip), ("c.bwz", &pack(&text))]);
    sandbox.bwz("--recompress -k c.bwz").exits(1, "is the input itself");
    sandbox.bwz("--recompress -7 --parity a.tgz b c.bwz").succeeds();
    let expected = bwz::compress(&text, &bwz::Options::new().level(7).parity(5)).unwrap();
    sandbox.assert_holds(&[("a.tar.bwz", &expected), ("b.bwz", &expected), ("c.bwz", &expected)]);
    sandbox.bwz("--recompress -r -F bz2 .").succeeds();
    assert_eq!(sandbox.names(), ["a.tar.bz2", "b.bz2", "c.bz2"]);
    assert!(unpack(&sandbox.shell("cat c.bz2 | bwz --recompress").succeeds()) == text);
}

#[test]
fn of_two_inputs_with_one_output_the_second_stays() {
    let (Some(gzip), Some(xz)) = (packed("gzip", b"one"), packed("xz", b"two")) else { return };
    for flags in ["", "-f"] {
        let sandbox = Sandbox::with(&[("a.gz", &gzip), ("a.xz", &xz)]);
        sandbox.bwz(&format!("--recompress {flags} a.gz a.xz")).exits(1, "already exists");
        sandbox.assert_holds(&[("a.bwz", &pack(b"one")), ("a.xz", &xz)]);
    }
}

#[test]
fn a_program_that_is_missing_fails_or_is_killed_leaves_the_input() {
    let files = [("a.gz", &b"\x1f\x8b\x08 and so on"[..])];
    for (script, status, message) in [
        (None, 1, "`gzip` is not installed"),
        (Some("echo half; echo broken >&2; exit 1"), 2, "failed: broken"),
        (Some("echo half; kill -KILL $$"), 1, "SIGKILL"),
    ] {
        let (sandbox, tools) = (Sandbox::with(&files), Sandbox::new());
        if let Some(script) = script {
            tools.shell(&format!("echo '#!/bin/sh\n{script}' > gzip; chmod +x gzip")).succeeds();
        }
        let command =
            format!("bwz=$(type -P bwz); PATH={:?} $bwz --recompress a.gz", tools.path(""));
        sandbox.shell(&command).exits(status, message);
        sandbox.assert_holds(&files);
    }
}

#[test]
fn a_full_disk_or_a_failed_flush_leaves_the_input_and_the_older_output() {
    let noise = common::random(1, 3 * BLOCK);
    let Some(gzip) = packed("gzip", &noise) else { return };
    let files = [("a.bwz", &pack(&noise)[..]), ("a.gz", &gzip)];
    let sandbox = Sandbox::with(&files);
    for input in ["a.gz", "a.bwz"] {
        let command = format!("bwz --recompress -f {input}");
        sandbox.shell(&format!("ulimit -f 100; {command}")).exits(1, "File too large");
        sandbox.shell(&format!("{command} --rm -o /dev/full")).exits(1, "No space left");
        for call in ["fsync", "/rename"].iter().filter(|_| can_trace()) {
            let strace = failing(&[&format!("{call}:error=EIO")]);
            sandbox.shell(&format!("{strace} {command}")).exits(1, "Input/output error");
        }
        sandbox.assert_holds(&files);
    }
}

#[test]
fn a_signal_or_a_change_in_mid_write_leaves_the_input() {
    let Some(gzip) = packed("gzip", &vec![0; 1 << 24]) else { return };
    let signals = [Signal::INT, Signal::TERM, Signal::HUP].map(Some);
    for signal in signals.into_iter().chain([None]) {
        let archive = gzip.repeat(if signal.is_some() { 1000 } else { 12 });
        let sandbox = Sandbox::with(&[("a.bwz", b"older"), ("a.gz", &archive)]);
        let arguments = ["--default-signal", "bwz", "--recompress", "-f", "-b64k", "a.gz"];
        let child = sandbox.command("env").args(arguments).spawn().unwrap();
        sandbox.wait_for_partial_output();
        let send = |signal| kill_process(Pid::from_child(&child), signal).unwrap();
        if let Some(signal) = signal {
            send(signal);
            assert_eq!(Run::of(child).status.signal(), Some(signal.as_raw()));
        } else {
            send(Signal::STOP);
            sandbox.shell("cp -p a.gz new; mv new a.gz").succeeds();
            send(Signal::CONT);
            Run::of(child).exits(1, "changed while it was being read");
        }
        sandbox.assert_holds(&[("a.bwz", b"older"), ("a.gz", &archive)]);
    }
}

#[test]
fn compressing_and_decompressing_point_to_it() {
    let Some(gzip) = packed("gzip", b"data") else { return };
    let sandbox = Sandbox::with(&[("a.gz", &gzip)]);
    sandbox.bwz("-d a.gz").exits(2, "`bwz --recompress`");
    sandbox.shell("bwz < a.gz > /dev/null").succeeds();
    sandbox.bwz("a.gz").exits(0, "is in gzip format already; `bwz --recompress`");
    assert!(unpack(&sandbox.read("a.gz.bwz")) == gzip);
}

//! Standard input and output.

use std::io::{self, Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;
use std::time::Duration;

use rustix::process::Signal;

use crate::common::{self, BLOCK};
use crate::sandbox::{BWZ, Run, Sandbox, pack};

#[test]
fn a_pipe_gives_the_same_archive_as_a_file_at_every_level_and_comes_back() {
    let text = common::text(1, 2 * BLOCK + 1);
    let sandbox = Sandbox::with(&[("a", &text)]);
    for level in 1..=9 {
        let flags = format!("-{level} -b64k");
        let script = format!("cat a | bwz {flags} -T7 | tee piped | bwz -d -");
        assert!(sandbox.shell(&script).succeeds() == text);
        assert!(sandbox.bwz(&format!("{flags} -T1 -c a")).succeeds() == sandbox.read("piped"));
    }
}

#[test]
fn the_portable_and_the_vector_code_write_the_same_archives() {
    use crate::common::structured::{arm64, journal, relocated, surface, table};
    let len = 70_000;
    let kinds = [
        common::text(1, len),
        table(2, len),
        journal(3, len),
        arm64(4, len),
        relocated(5, len),
        surface(len),
    ];
    let sandbox = Sandbox::with(&[("a", &kinds.concat())]);
    for flags in "-1 -2 -3 -4 -5 -6 -7 -8 -9 --searchable -Fbz2".split(' ') {
        let both = format!(
            "BWZ_PORTABLE=0 bwz {flags} < a > v & BWZ_PORTABLE=1 bwz {flags} < a > p; wait; cmp v p"
        );
        sandbox.shell(&both).succeeds();
        assert!(crate::sandbox::unpack(&sandbox.read("v")) == sandbox.read("a"), "{flags}");
    }
}

#[test]
fn a_closed_pipe_is_an_error_where_the_parent_ignores_or_blocks_sigpipe() {
    let sandbox = Sandbox::with(&[("a.bwz", &pack(&b"line\n".repeat(4 * BLOCK)))]);
    for how in ["--ignore-signal=PIPE", "--block-signal=PIPE"] {
        sandbox.shell(&format!("env {how} bwz -dc a.bwz | true")).exits(1, "Broken pipe");
        sandbox.shell(&format!("env {how} bwz --grep l a.bwz | true")).exits(2, "Broken pipe");
    }
}

#[test]
fn a_closed_standard_stream_is_an_error_only_where_it_is_used() {
    let sandbox = Sandbox::with(&[("a", b"data"), ("b.bwz", &pack(b"data"))]);
    for (status, arguments) in [
        (1, "-c a >&-"),
        (1, "-o /dev/stdout a >&-"),
        (1, "-dc b.bwz >&-"),
        (1, "-l b.bwz >&-"),
        (1, "--help >&-"),
        (1, "<&- > /dev/null"),
        (1, "-o out <&-"),
        (1, "-dcf <&-"),
        (1, "--recover -o out <&-"),
        (2, "--grep d a >&-"),
        (2, "--grep d <&-"),
        (2, "--grep -f - a <&-"),
    ] {
        sandbox.shell(&format!("bwz {arguments}")).exits(status, "Bad file descriptor");
    }
    sandbox.shell("bwz --grep -q d a >&- && bwz -v a <&- >&- 2>&-").succeeds();
    sandbox.assert_holds(&[("a.bwz", &pack(b"data")), ("b.bwz", &pack(b"data"))]);
}

#[test]
fn a_closed_pipe_ends_the_program_silently_by_sigpipe() {
    let files = [("a.bwz", &pack(&vec![0; 64 * BLOCK])[..])];
    let sandbox = Sandbox::with(&files);
    let mut child = sandbox.start("-dc a.bwz");
    child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
    let run = Run::of(child);
    assert_eq!((run.status.signal(), &run.stderr[..]), (Some(Signal::PIPE.as_raw()), ""));
    sandbox.assert_holds(&files);
}

/// Feeds `input` to bwz, each byte only once the last has been read.
fn one_byte_at_a_time(arguments: &[&str], input: &[u8]) -> Vec<u8> {
    let sandbox = Sandbox::new();
    let mut child = sandbox.command(BWZ).args(arguments).stdin(Stdio::piped()).spawn().unwrap();
    let mut pipe = child.stdin.take().unwrap();
    for byte in input {
        // The program may have read all that it needs.
        if pipe.write_all(&[*byte]).is_err() {
            break;
        }
        while rustix::io::ioctl_fionread(&pipe).unwrap() > 0 && child.try_wait().unwrap().is_none()
        {
            std::thread::yield_now();
        }
    }
    drop(pipe);
    Run::of(child).exits(0, "").stdout
}

#[test]
fn a_pipe_that_gives_one_byte_at_a_time_changes_nothing() {
    let text = common::text(2, 100);
    assert_eq!(one_byte_at_a_time(&[], &text), pack(&text));
    assert_eq!(one_byte_at_a_time(&["-dcf"], &text), text);
    let joined = [pack(&text[..50]), vec![0; 3], pack(&text[50..])].concat();
    for mode in ["-d", "--range=0:", "--recover"] {
        assert_eq!(one_byte_at_a_time(&[mode], &joined), text, "{mode}");
    }
}

#[test]
fn non_blocking_pipes_change_nothing() {
    let data = common::random(4, 3 << 20);
    let ((stdin, mut feed), (mut drain, stdout)) = (io::pipe().unwrap(), io::pipe().unwrap());
    rustix::io::ioctl_fionbio(&stdin, true).unwrap();
    rustix::io::ioctl_fionbio(&stdout, true).unwrap();
    let sandbox = Sandbox::new();
    let child = sandbox.command(BWZ).arg("-dcf").stdin(stdin).stdout(stdout).spawn().unwrap();
    let mut received = Vec::new();
    std::thread::scope(|scope| {
        // The pauses let bwz find first its input empty, and then its output full.
        let pause = || std::thread::sleep(Duration::from_millis(100));
        pause();
        scope.spawn(|| {
            feed.write_all(&data).unwrap();
            drop(feed);
        });
        pause();
        drain.read_to_end(&mut received).unwrap();
    });
    Run::of(child).succeeds();
    assert!(received == data);
}

#[test]
fn dcf_passes_data_that_is_no_archive_through_whole() {
    let text = common::text(3, 100_000);
    let sandbox = Sandbox::with(&[("plain", &text), ("empty", b""), ("a.bwz", &pack(b"packed"))]);
    let output = sandbox.shell("cat plain | bwz -dcf - empty a.bwz plain").succeeds();
    assert!(output == [&text[..], b"packed", &text].concat());
}

#[test]
fn tar_can_use_it() {
    let sandbox = Sandbox::with(&[("d/a", b"data")]);
    sandbox.shell("tar -I bwz -cf d.tbwz d && rm -r d && tar -I bwz -xf d.tbwz").succeeds();
    sandbox.bwz("-t d.tbwz").succeeds();
    assert_eq!(sandbox.read("d/a"), b"data");
}

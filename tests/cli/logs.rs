//! With `--flush-timeout`, an archive is a log: a signal closes it, and nothing deletes it.

use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};

use crate::common;
use crate::common::tars::tar_of;
use crate::sandbox::{BWZ, Sandbox, pack, unpack};

fn start(sandbox: &Sandbox, arguments: &str) -> Child {
    let mut command = sandbox.command(BWZ);
    command.args(arguments.split(' ')).stdin(Stdio::piped()).spawn().unwrap()
}

/// Sends `line` to a running bwz, and waits until the file `log` ends with it.
fn log_line(sandbox: &Sandbox, child: &mut Child, line: &[u8]) {
    child.stdin.as_mut().unwrap().write_all(line).unwrap();
    let deadline = Instant::now() + Duration::from_secs(60);
    while !common::decode(&std::fs::read(sandbox.path("log")).unwrap_or_default()[..], 1)
        .0
        .ends_with(line)
    {
        assert!(Instant::now() < deadline, "the line never comes out");
        std::thread::sleep(Duration::from_millis(2));
    }
}

/// Sends `signal`, and returns the one that ends `child`. Its input stays open meanwhile.
fn end_by(mut child: Child, signal: Signal) -> Option<i32> {
    let _stdin = child.stdin.take();
    kill_process(Pid::from_child(&child), signal).unwrap();
    child.wait().unwrap().signal()
}

#[test]
fn a_signal_closes_the_archive_with_all_that_has_arrived_and_then_ends_the_process() {
    for (signal, flags) in
        [(Signal::TERM, "-Fbwz"), (Signal::HUP, "--parity"), (Signal::INT, "-Fbz2")]
    {
        let sandbox = Sandbox::new();
        let mut child = start(&sandbox, &format!("--flush-timeout 20 {flags} -o log"));
        log_line(&sandbox, &mut child, b"one\n");
        child.stdin.as_mut().unwrap().write_all(b"two\n").unwrap();
        assert_eq!(end_by(child, signal), Some(signal.as_raw()));
        assert_eq!(unpack(&sandbox.read("log")), b"one\ntwo\n");
        assert_eq!(sandbox.names(), ["log"]);
    }
}

#[test]
fn a_second_signal_ends_a_process_that_cannot_close_its_archive() {
    let sandbox = Sandbox::new();
    let mut child = start(&sandbox, "--flush-timeout 20 -b64K");
    // Once this much is taken, bwz has begun to write, and nobody reads its output.
    child.stdin.as_mut().unwrap().write_all(&common::random(1, 600_000)).unwrap();
    kill_process(Pid::from_child(&child), Signal::HUP).unwrap();
    std::thread::sleep(Duration::from_millis(200));
    assert!(child.try_wait().unwrap().is_none());
    assert_eq!(end_by(child, Signal::TERM), Some(Signal::TERM.as_raw()));
}

#[test]
fn an_existing_log_needs_force_and_a_stopped_one_keeps_its_input() {
    let sandbox = Sandbox::with(&[("log", b"older")]);
    sandbox.shell("echo new | bwz --flush-timeout 20 -o log").exits(1, "already exists");
    sandbox.assert_holds(&[("log", b"older")]);
    sandbox.shell("mkfifo pipe").succeeds();
    let child = start(&sandbox, "--flush-timeout 20 -f --rm -o log pipe");
    let mut pipe = std::fs::File::options().write(true).open(sandbox.path("pipe")).unwrap();
    pipe.write_all(&common::random(1, 200_000)).unwrap();
    assert_eq!(end_by(child, Signal::TERM), Some(Signal::TERM.as_raw()));
    assert!(unpack(&sandbox.read("log")) == common::random(1, 200_000));
    assert_eq!(sandbox.names(), ["log", "pipe"]);
}

#[test]
fn every_mode_reads_a_killed_log_and_what_follows_it_and_calls_it_unfinished() {
    for flags in ["-Fbwz", "--searchable", "--parity", "--rsyncable", "-Fbz2"] {
        let sandbox = Sandbox::new();
        let mut child = start(&sandbox, &format!("--flush-timeout 20 {flags} -o log"));
        log_line(&sandbox, &mut child, b"line one\n");
        end_by(child, Signal::KILL);
        for (text, count) in [("line one\n", "1\n"), ("line one\nline two\n", "2\n")] {
            let modes = ["-dc", "--range 0:", "--recover", "--grep line", "--grep -v zzz"];
            let gives = modes.map(|mode| (mode, text)).into_iter();
            for (mode, output) in
                gives.chain([("--grep -c line", count), ("--grep -L z", ""), ("-t", "")])
            {
                for command in [format!("bwz {mode} log"), format!("cat log | bwz {mode}")] {
                    let is_told = flags != "-Fbz2" || mode != "--recover";
                    let run = sandbox
                        .shell(&command)
                        .exits(2, if is_told { "unfinished" } else { "unknown" });
                    assert_eq!(run.stdout, output.as_bytes(), "{flags}: {command}");
                    assert!(!run.stderr.contains("damaged"), "{}", run.stderr);
                }
            }
            let json = sandbox.bwz("-l --json log").exits(2, "unfinished").stdout;
            let json: serde_json::Value = serde_json::from_slice(&json).unwrap();
            assert_eq!(json[0]["original_size"], text.len());
            sandbox.bwz("-d --rm -o out log").exits(2, "the input is kept");
            sandbox.bwz("-df -o out log").exits(2, "unfinished");
            assert_eq!(sandbox.read("out"), text.as_bytes());
            sandbox.shell(&format!("rm out; echo line two | bwz {flags} >> log")).succeeds();
        }
    }
}

#[test]
fn the_members_of_an_unfinished_tar_and_of_the_next_are_listed_and_fetched() {
    let (one, two) = (pack(&tar_of(&[("one", "1")])), pack(&tar_of(&[("two", "2")])));
    let end = bwz::list(std::io::Cursor::new(&one), &bwz::Options::new()).unwrap().blocks[0]
        .compressed
        .end;
    let sandbox = Sandbox::with(&[("a", &[&one[..end as usize], &two].concat())]);
    assert_eq!(sandbox.bwz("--members a").exits(2, "unfinished").stdout, b"one\ntwo\n");
    assert_eq!(sandbox.shell("bwz --member two a | tar xO").exits(2, "unfinished").stdout, b"2");
    assert_eq!(sandbox.bwz("--grep --members 2 a").exits(2, "unfinished").stdout, b"a{two}:2\n");
    sandbox.bwz("--repair a").exits(2, "unfinished");
}

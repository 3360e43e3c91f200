//! Signals, and inputs that change, in mid-write.

use std::fs::{self, File};
use std::io::Write;
use std::os::unix::fs::MetadataExt;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};

use rustix::process::{Pid, Signal, kill_process};

use crate::common::{self, BLOCK};
use crate::sandbox::{BWZ, Run, Sandbox, unpack};

/// So long that no run gets through it; as a hole, it takes no space.
const ENDLESS: u64 = 1 << 40;

fn send(child: &Child, signal: Signal) {
    kill_process(Pid::from_child(child), signal).unwrap();
}

/// A sandbox in which bwz is replacing an older `a.bwz`, and will be for a long time.
fn in_mid_write() -> (Sandbox, Child) {
    let sandbox = Sandbox::with(&[("a.bwz", b"older")]);
    File::create(sandbox.path("a")).unwrap().set_len(ENDLESS).unwrap();
    // The tests may have been started with signals ignored, which bwz would honour.
    let script = "ulimit -c 0; exec env --default-signal bwz -f -b64k a";
    let child = sandbox.command("sh").args(["-c", script]).spawn().unwrap();
    assert_eq!(sandbox.wait_for_partial_output().metadata().unwrap().mode() & 0o777, 0o600);
    (sandbox, child)
}

#[test]
fn no_signal_that_can_be_caught_leaves_a_temporary_file() {
    let names = "QUIT ILL TRAP ABRT BUS FPE USR1 SEGV USR2 PIPE ALRM STKFLT XCPU VTALRM PROF IO PWR \
                 SYS RTMIN RTMAX";
    for name in names.split(' ') {
        let (sandbox, child) = in_mid_write();
        let number =
            sandbox.shell(&format!("kill -{name} {}; kill -l {name}", child.id())).prints();
        let run = Run::of(child);
        assert_eq!((run.status.signal(), &run.stderr[..]), (number.trim().parse().ok(), ""));
        assert_eq!(sandbox.names(), ["a", "a.bwz"], "{name}");
    }
}

#[test]
fn a_signal_in_mid_write_leaves_the_input_the_older_output_and_only_after_kill_a_hidden_file() {
    for signal in [Signal::INT, Signal::TERM, Signal::HUP, Signal::KILL] {
        let (sandbox, child) = in_mid_write();
        send(&child, signal);
        assert_eq!(Run::of(child).status.signal(), Some(signal.as_raw()));
        assert_eq!(sandbox.names()[usize::from(signal == Signal::KILL)..], ["a", "a.bwz"]);
        assert_eq!(fs::metadata(sandbox.path("a")).unwrap().len(), ENDLESS);
        assert_eq!(sandbox.read("a.bwz"), b"older");
    }
}

/// Starts `command`, and feeds it until it has written some of its output.
fn fed_by_pipe(sandbox: &Sandbox, command: &[&str]) -> Child {
    let arguments = [command, &[BWZ, "-T1", "-b64k", "-o", "out"]].concat();
    let mut child = sandbox.command("env").args(arguments).stdin(Stdio::piped()).spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(&common::random(1, BLOCK)).unwrap();
    sandbox.wait_for_partial_output();
    child
}

#[test]
fn the_end_of_a_pipe_that_comes_with_an_interrupt_is_not_taken_for_the_end_of_the_data() {
    let sandbox = Sandbox::new();
    let child = fed_by_pipe(&sandbox, &["--default-signal"]);
    send(&child, Signal::INT);
    assert_eq!(Run::of(child).status.signal(), Some(Signal::INT.as_raw()));
    sandbox.assert_holds(&[]);
}

#[test]
fn a_hangup_is_ignored_under_nohup() {
    let sandbox = Sandbox::new();
    let child = fed_by_pipe(&sandbox, &["nohup"]);
    send(&child, Signal::HUP);
    Run::of(child).succeeds();
    assert!(unpack(&sandbox.read("out")) == common::random(1, BLOCK));
}

#[test]
fn an_output_that_appears_meanwhile_is_not_replaced() {
    let sandbox = Sandbox::new();
    let child = fed_by_pipe(&sandbox, &[]);
    sandbox.write("out", b"another's");
    Run::of(child).exits(1, "already exists");
    sandbox.assert_holds(&[("out", b"another's")]);
}

#[test]
fn an_input_that_grows_is_rewritten_or_is_replaced_while_it_is_read_is_kept() {
    let text = common::text(1, 16 * BLOCK).repeat(4);
    for change in [
        "echo more >> a",
        "touch -r a time; printf X | dd of=a conv=notrunc status=none; touch -r time a; rm time",
        "cp -p a new; mv new a",
    ] {
        let sandbox = Sandbox::with(&[("a", &text), ("a.bwz", b"older")]);
        let child = sandbox.start("-f -T1 -b64k a");
        sandbox.wait_for_partial_output();
        send(&child, Signal::STOP);
        let changed = sandbox.shell(&format!("{change}; cat a"));
        send(&child, Signal::CONT);
        Run::of(child).exits(1, "a: changed while it was being read");
        sandbox.assert_holds(&[("a", &changed.succeeds()), ("a.bwz", b"older")]);
    }
}

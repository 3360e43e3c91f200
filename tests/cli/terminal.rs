//! On a pseudo-terminal, which `script` provides.

use crate::sandbox::{Run, Sandbox, can_run, pack};

/// Runs `command` on a terminal 80 columns wide. All that it shows is the run's standard output.
fn on_terminal(sandbox: &Sandbox, command: &str) -> Run {
    sandbox.shell(&format!("TERM=xterm script -qec 'stty cols 80 rows 24; {command}' /dev/null"))
}

fn has_terminal() -> bool {
    can_run("script -qec true /dev/null")
}

#[test]
fn compressed_data_is_neither_written_to_nor_read_from_a_terminal_without_force() {
    if !has_terminal() {
        return;
    }
    let sandbox = Sandbox::with(&[("a", b"data"), ("b.bwz", &pack(b"data"))]);
    for (command, refusal) in [
        ("bwz", "not written to a terminal"),
        ("bwz -c a", "not written to a terminal"),
        ("bwz -d", "not read from a terminal"),
        ("bwz -l", "not read from a terminal"),
    ] {
        let screen = on_terminal(&sandbox, command).exits(1, "").stdout;
        assert!(String::from_utf8(screen).unwrap().contains(refusal), "{command}");
    }
    assert!(on_terminal(&sandbox, "bwz -cf a").succeeds().starts_with(b"\xc2WZ"));
    assert_eq!(on_terminal(&sandbox, "bwz -dc b.bwz").prints(), "data");
}

#[test]
fn the_bar_appears_on_a_terminal_once_work_lasts_or_when_asked_for() {
    if !has_terminal() {
        return;
    }
    let sandbox = Sandbox::with(&[("a", b"data")]);
    let slow = "sleep 2 | bwz > /dev/null";
    assert!(on_terminal(&sandbox, slow).prints().contains("MB/s"));
    assert_eq!(on_terminal(&sandbox, "bwz --no-progress -kf a").prints(), "");
    let bar = on_terminal(&sandbox, "bwz --progress -kf a").prints();
    assert!(bar.contains("% of 4 B") && bar.contains(" left"), "{bar:?}");
}

#[test]
fn away_from_a_terminal_progress_comes_as_plain_lines() {
    let run = Sandbox::with(&[("a", b"data")]).bwz("--progress a").exits(0, "100% of 4 B");
    assert!(!run.stderr.contains(['\r', '\x1b']));
}

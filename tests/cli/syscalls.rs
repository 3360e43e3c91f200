//! The order in which a file is finished, and failures that only the kernel can give.

use crate::sandbox::{Sandbox, can_trace, failing};

/// The calls that make files final, in order, while bwz runs with `arguments`.
fn final_calls(sandbox: &Sandbox, arguments: &str) -> Vec<&'static str> {
    let calls = "fsync,fdatasync,syncfs,/rename,/unlink";
    let trace = sandbox.shell(&format!("strace -fqq -e {calls} bwz {arguments} 2>&1")).prints();
    let kind = |line: &str| ["sync", "rename", "unlink"].into_iter().find(|it| line.contains(it));
    trace.lines().filter_map(kind).collect()
}

#[test]
fn the_file_and_then_its_folder_are_flushed_before_the_input_is_deleted() {
    if !can_trace() {
        return;
    }
    let sandbox = Sandbox::with(&[("a", b"1"), ("b", b"2"), ("c", b"3")]);
    assert_eq!(final_calls(&sandbox, "a"), ["sync", "rename", "sync", "unlink"]);
    assert_eq!(final_calls(&sandbox, "--no-sync b"), ["rename", "unlink"]);
    assert_eq!(final_calls(&sandbox, "-k c"), ["rename"]);
    assert_eq!(final_calls(&sandbox, "-kf c"), ["sync", "rename"]);
}

#[test]
fn many_files_share_their_flushes() {
    if !can_trace() {
        return;
    }
    let sandbox = Sandbox::new();
    (0..40).for_each(|number| sandbox.write(format!("d/{number}"), b"data"));
    let calls = final_calls(&sandbox, "-r d");
    let before_unlinks = calls.windows(2).filter(|pair| pair[0] != "unlink" && pair[1] == "unlink");
    let before_unlinks: Vec<&str> = before_unlinks.map(|pair| pair[0]).collect();
    assert!(before_unlinks.len() < 20 && before_unlinks.iter().all(|&call| call == "sync"));
    assert_eq!(calls.iter().filter(|&&call| call == "unlink").count(), 40);
}

#[test]
fn a_failed_flush_close_or_rename_leaves_the_input_and_the_older_output() {
    if !can_trace() {
        return;
    }
    let files = [("a", &b"data"[..]), ("a.bwz", b"older")];
    let closes = Sandbox::with(&files).shell("strace -qqy -e close bwz -f a 2>&1").prints();
    let close = 1 + closes.lines().position(|line| line.contains("/.bwz-")).unwrap();
    let sandbox = Sandbox::with(&files);
    for call in ["fsync", &format!("close:when={close}"), "/rename"] {
        let script = format!("strace -o /dev/null -e inject={call}:error=EIO bwz -f a");
        sandbox.shell(&script).exits(1, "a.bwz: Input/output error");
        sandbox.assert_holds(&files);
    }
}

#[test]
fn a_failed_flush_of_the_folder_keeps_the_input() {
    if !can_trace() {
        return;
    }
    let sandbox = Sandbox::with(&[("a", b"data")]);
    let script = "strace -o /dev/null -e inject=fsync:when=2:error=EIO bwz a";
    sandbox.shell(script).exits(1, "cannot flush the output's folder: Input/output error");
    assert_eq!(sandbox.names(), ["a", "a.bwz"]);
}

#[test]
fn the_work_gets_done_where_no_thread_can_start() {
    if !can_trace() {
        return;
    }
    let data = crate::common::text(1, 200_000);
    let sandbox = Sandbox::with(&[("a", &data)]);
    let threadless = "strace -o /dev/null -e inject=/clone:error=EAGAIN bwz -T4";
    sandbox.shell(&format!("{threadless} -b64k a && {threadless} -d a.bwz")).succeeds();
    sandbox.assert_holds(&[("a", &data)]);
}

#[test]
fn a_write_error_that_the_shared_flush_misses_keeps_the_input() {
    if !can_trace() {
        return;
    }
    let sandbox = Sandbox::new();
    (0..40).for_each(|number| sandbox.write(format!("d/{number}"), b"data"));
    // Which of the two finds it depends on the kernel and the file system.
    let script = format!("{} bwz -r d", failing(&["sync_file_range,fsync:error=EIO"]));
    let run = sandbox.shell(&script);
    assert_eq!(run.exits(1, "cannot write").stderr.matches("cannot write").count(), 40);
    assert!(sandbox.names().iter().all(|name| !name.contains("bwz")));
}

#[test]
fn a_pipe_keeps_its_size() {
    if !can_trace() {
        return;
    }
    let calls = Sandbox::new().shell("echo a | strace -e fcntl -o log bwz | cat > b; cat log");
    let calls = calls.prints();
    assert!(calls.contains("F_DUPFD") && !calls.contains("F_SETPIPE_SZ"), "{calls}");
}

//! File systems that lack one call or another, as USB sticks and network mounts do.

use crate::sandbox::{Sandbox, can_trace, failing, pack};

const NO_EXCLUSIVE_RENAME: [&str; 2] = ["renameat2:error=EINVAL", "?link,linkat:error=EPERM"];

#[test]
fn a_file_goes_there_and_back_in_silence_whichever_calls_are_missing() {
    if !can_trace() {
        return;
    }
    let [rename, link] = NO_EXCLUSIVE_RENAME;
    for faults in [
        &[rename][..],
        &[rename, link],
        &["renameat2:error=EOPNOTSUPP", "?link,linkat:error=ENOSYS"],
        &[rename, link, "?rename,?renameat:error=EEXIST:when=1"],
        &["fchown:error=EPERM"],
        &["fchown:error=ENOSYS", "/xattr:error=EOPNOTSUPP"],
        &["fsync:error=EINVAL"],
        &["fsync:error=EOPNOTSUPP"],
        &["fsync:error=EBADF:when=2"],
    ] {
        let sandbox = Sandbox::with(&[("a", b"data")]);
        let bwz = format!("{} bwz", failing(faults));
        let script = format!("chmod 664 a && {bwz} a && ls && {bwz} -d a.bwz && stat -c %a a");
        assert_eq!(sandbox.shell(&script).prints(), "a.bwz\n664\n", "{faults:?}");
        sandbox.assert_holds(&[("a", b"data")]);
    }
}

#[test]
fn without_an_exclusive_rename_a_name_that_is_taken_meanwhile_is_still_left_alone() {
    if !can_trace() {
        return;
    }
    let sandbox = Sandbox::new();
    let take_the_name = "until compgen -G '.bwz-*'; do sleep 0.01; done; echo other > out";
    let script = format!("({take_the_name}) | {} bwz -o out", failing(&NO_EXCLUSIVE_RENAME));
    sandbox.shell(&script).exits(1, "already exists");
    sandbox.assert_holds(&[("out", b"other\n")]);
}

#[test]
fn a_failed_rename_leaves_no_placeholder() {
    if !can_trace() {
        return;
    }
    let sandbox = Sandbox::with(&[("a", b"data")]);
    let script = format!("{} bwz a", failing(&["/rename:error=EIO", NO_EXCLUSIVE_RENAME[1]]));
    sandbox.shell(&script).exits(1, "cannot create a.bwz: Input/output error");
    sandbox.assert_holds(&[("a", b"data")]);
}

#[test]
fn an_output_whose_inode_number_changes_with_its_name_is_not_taken_for_another() {
    if !can_trace() {
        return;
    }
    // While the rename is held up, the temporary file gives way to a copy of itself.
    let renumber = "until grep -qs renameat log; do sleep 0.01; done; \
                    cp -p .bwz-* copy; mv copy .bwz-*";
    let slow = "strace -o log -e /rename -e inject=/rename:delay_enter=1s";
    let sandbox = Sandbox::with(&[("a", b"data")]);
    sandbox.shell(&format!("({renumber}) & {slow} bwz a && wait && rm log")).succeeds();
    sandbox.assert_holds(&[("a.bwz", &pack(b"data"))]);
}

#[test]
fn a_mode_or_times_that_cannot_be_set_get_a_warning_only_if_they_are_lost() {
    if !can_trace() {
        return;
    }
    let sandbox = Sandbox::with(&[("a", b"1"), ("b", b"2"), ("c", b"3")]);
    let bwz = format!("{} bwz", failing(&["fchmod:error=EPERM"]));
    sandbox.shell(&format!("chmod 600 a && {bwz} a && {bwz} -o piped < b")).succeeds();
    sandbox.shell(&format!("chmod 640 b && {bwz} b")).exits(0, "cannot give the output its mode");
    let script = format!("{} bwz c", failing(&["utimensat:error=ENOSYS"]));
    sandbox.shell(&script).exits(0, "cannot give the output its times");
    assert_eq!(sandbox.names(), ["a.bwz", "b.bwz", "c.bwz", "piped"]);
}

#[test]
fn a_full_flush_that_is_unsupported_gives_way_to_a_plain_one() {
    if !can_trace() {
        return;
    }
    let script = "strace -o log -e fsync -e inject=fsync:error=EOPNOTSUPP:when=1 bwz a; cat log";
    let calls = Sandbox::with(&[("a", b"data")]).shell(script).prints();
    assert_eq!(calls.matches("= 0").count(), 2, "{calls}");
}

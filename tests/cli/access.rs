//! ACLs and extended attributes are carried over, and where they cannot be, no access widens.

use crate::sandbox::{Sandbox, can_run, can_trace, failing};

fn has_attributes() -> bool {
    can_run("touch a && setfacl -m u:nobody:r a && setfattr -n user.a a")
}

fn acl(sandbox: &Sandbox, name: &str) -> String {
    let entries = sandbox.shell(&format!("getfacl -cE {name}")).prints();
    entries.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[test]
fn an_acl_and_attributes_go_there_and_back() {
    if !has_attributes() {
        return;
    }
    let sandbox = Sandbox::with(&[("a", b"data")]);
    let setup = "setfattr -n user.origin -v 0x00ff a; setfattr -n user.empty a; \
                 chmod 400 a; setfacl -m u:nobody:rw a";
    sandbox.shell(setup).succeeds();
    let all =
        |name| sandbox.shell(&format!("getfattr -d -m - -e hex {name} | tail -n +2")).prints();
    let before = (acl(&sandbox, "a"), all("a"));
    assert!(before.0.contains("user:nobody:rw- group::---") && before.1.contains("0x00ff"));
    sandbox.bwz("a").succeeds();
    assert_eq!((acl(&sandbox, "a.bwz"), all("a.bwz")), before);
    sandbox.bwz("-d a.bwz").succeeds();
    assert_eq!((acl(&sandbox, "a"), all("a")), before);
}

#[test]
fn the_output_of_a_pipe_follows_the_default_acl_and_that_of_a_file_follows_the_file() {
    if !has_attributes() {
        return;
    }
    for default in ["u:nobody:rw,g::r,o::-", "g::rwx,o::r", "g:nogroup:rwx,m::r"] {
        let sandbox = Sandbox::with(&[("a", b"data")]);
        let script = format!(
            "chmod 640 a; mkdir d; setfacl -dm {default} d; umask 077; \
             cat a > d/cat; bwz -o d/piped < a && bwz -o d/named a"
        );
        sandbox.shell(&script).succeeds();
        assert_eq!(acl(&sandbox, "d/piped"), acl(&sandbox, "d/cat"));
        assert_eq!(acl(&sandbox, "d/named"), "user::rw- group::r-- other::---");
    }
}

#[test]
fn where_an_acl_cannot_be_set_there_is_a_warning_and_no_one_gains_access() {
    if !has_attributes() || !can_trace() {
        return;
    }
    for (mode, entries, expected) in [
        ("600", "u:nobody:rw", "user::rw- group::--- other::---"),
        ("664", "u:nobody:r", "user::rw- group::r-- other::r--"),
        ("644", "u:nobody:-", "user::rw- group::--- other::---"),
        ("644", "g:nogroup:-", "user::rw- group::r-- other::---"),
        ("660", "u:nobody:rw,m::r", "user::rw- group::r-- other::---"),
    ] {
        let sandbox = Sandbox::with(&[("a", b"data")]);
        let script = format!(
            "chmod {mode} a; setfacl -m {entries} a; setfattr -n $'user.\\e' a; \
             setfacl -dm u:daemon:rw .; {} bwz a",
            failing(&["fsetxattr:error=EOPNOTSUPP"])
        );
        let run = sandbox.shell(&script).exits(0, "a: cannot give the output its ACL");
        run.exits(0, r"cannot give the output the attribute user.\u{1b}: Operation not supported");
        assert_eq!(acl(&sandbox, "a.bwz"), expected, "{mode} with {entries}");
    }
}

#[test]
fn where_an_acl_cannot_be_read_or_an_inherited_one_removed_only_the_owner_has_access() {
    if !has_attributes() || !can_trace() {
        return;
    }
    for fault in ["fgetxattr:error=EIO", "fremovexattr:error=EIO"] {
        let sandbox = Sandbox::with(&[("a", b"data")]);
        let bwz = format!("{} bwz", failing(&[fault]));
        let script = format!("chmod 664 a; setfacl -dm u:daemon:rw .; {bwz} a; stat -c %a a.bwz");
        assert_eq!(sandbox.shell(&script).exits(0, "its ACL").stdout, b"600\n");
    }
}

#[test]
fn an_acl_is_not_given_to_a_file_of_another_group() {
    if !has_attributes() || !can_run("chown nobody .") {
        return;
    }
    let sandbox = Sandbox::with(&[("a", b"data")]);
    sandbox.shell("chmod 777 .; chmod 660 a; setfacl -m u:nobody:r a").succeeds();
    sandbox.unprivileged("a").exits(0, "its ACL: it has another group");
    assert_eq!(acl(&sandbox, "a.bwz"), "user::rw- group::--- other::---");
}

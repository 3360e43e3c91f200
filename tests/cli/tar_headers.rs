//! Unusual headers are read as GNU tar reads them: with a table of members, without, and with one of 1.1.

use std::io::Cursor;

use bwz::unstable::format::bwz::Index;

use crate::common::tars::{Entry, tar_from};
use crate::members::with_table_of;
use crate::sandbox::{Sandbox, pack};

/// Asserts that `archive` lists as `tar` does, and that what is fetched of `path` does too.
#[track_caller]
fn assert_agrees(tar: &[u8], archive: &[u8], path: &str) {
    let sandbox = Sandbox::with(&[("t.tar", tar), ("t.tbwz", archive)]);
    let listed = |script: &str| sandbox.shell(&format!("{script} 2>/dev/null; true")).prints();
    let (all, some) = (listed("tar tvf t.tar"), listed(&format!("tar tvf t.tar {path}")));
    assert!(!some.is_empty());
    for input in ["t.tbwz", "< <(cat t.tbwz)"] {
        assert_eq!(sandbox.shell(&format!("bwz --members -v {input}")).prints(), all);
        sandbox.shell(&format!("bwz --member {path} {input} > part")).succeeds();
        assert_eq!(listed("tar tvf part"), some);
        assert_eq!(listed("tar xOf part"), listed(&format!("tar xOf t.tar {path}")));
    }
}

/// The same for the archive that is made of `entries`, which has the right names without `-v` too.
#[track_caller]
fn assert_reads_as_tar_does(entries: &[Entry], path: &str) {
    let tar = tar_from(entries);
    assert_agrees(&tar, &pack(&tar), path);
    let sandbox = Sandbox::with(&[("t.tar", &tar), ("t.tbwz", &pack(&tar))]);
    assert_eq!(sandbox.bwz("--members t.tbwz").succeeds(), sandbox.shell("tar tf t.tar").stdout);
}

#[test]
fn a_prefix_and_the_names_of_owners_count_by_the_magic_whatever_the_version() {
    let magics = [
        b"ustar\x0000",
        b"ustar\0\0\0",
        b"ustar\0  ",
        b"ustar\0xy",
        b"ustar  \0",
        b"ustar 00",
        &[0; 8],
    ];
    for magic in magics {
        let file = Entry::file("top/a", "text").owner(7, 8).owner_names("ann", "staff");
        assert_reads_as_tar_does(&[Entry::file("top/b", "b"), file.prefix(magic, "top/x")], "top");
    }
}

#[test]
fn a_long_listing_has_the_columns_of_tar() {
    let entries = [
        Entry::new(b'3', "null").with(329, "0000001\x000000003"),
        Entry::pax("uname=a-name-that-needs-more-room uid=4000000000 gid=x"),
        Entry::file("a", "text").owner(1, 2),
        Entry::symlink("b", "a").owner(2_000_000, 3),
    ];
    assert_reads_as_tar_does(&entries, "null");
}

#[test]
fn a_global_header_holds_until_the_next_unless_a_member_overrules_it() {
    let file = |name: &str| Entry::file(name, "text").owner(1, 2).owner_names("ann", "");
    for (records, path) in [
        ("mtime=86400 uid=7 uname=bob gname=staff", "b"),
        ("gid=7 gid=8 comment=first", "b"),
        ("uname= uid= mtime= size=", "b"),
        ("size=2", "b"),
        ("path=c", "c"),
        ("", "b"),
    ] {
        let entries = [
            file("a"),
            Entry::global("gid=5 mtime=999999"),
            file("b"),
            Entry::global(records),
            file("b"),
            Entry::pax("path=b uname= uid=9 size=4"),
            file("x"),
            Entry::pax("gid=11"),
            Entry::global("uid=10"),
            file("b"),
            file("c"),
        ];
        assert_reads_as_tar_does(&entries, path);
    }
    assert_reads_as_tar_does(&[Entry::global("linkpath=c"), Entry::symlink("a", "b")], "a");
}

#[test]
fn a_global_header_is_passed_on_only_with_a_member_and_costs_a_listing_no_block() {
    let tar = tar_from(&[Entry::global("comment=c"), Entry::file("a", "text")]);
    let mut damaged = pack(&tar);
    let block = Index::read(&mut Cursor::new(&damaged)).unwrap().blocks[0];
    damaged[block.position as usize + 60] ^= 1;
    let sandbox = Sandbox::with(&[("sound", &pack(&tar)), ("damaged", &damaged)]);
    assert!(sandbox.bwz("--member a sound").succeeds() == tar);
    assert!(sandbox.bwz("--member b sound").exits(1, "holds no member").stdout.is_empty());
    assert_eq!(sandbox.bwz("--members damaged").prints(), "a\n");
    sandbox.bwz("--member a damaged").exits(2, "damaged");
}

#[test]
fn a_table_that_1_1_wrote_still_gives_the_right_members() {
    let odd = |name: &str, prefix: &str| Entry::file(name, name).prefix(b"ustar\0\0\0", prefix);
    let tar = tar_from(&[odd("a", "top/x"), odd("top/b", ""), odd("c", "other")]);
    let as_listed = tar_from(&[odd("a", ""), odd("top/b", ""), odd("c", "")]);
    for path in ["top", "top/x", "other/c"] {
        assert_agrees(&tar, &with_table_of(&tar, &as_listed), path);
    }
    for (records, path) in
        [("path=c", "c"), ("size=2", "b"), ("size=600", "b"), ("mtime=99999", "b")]
    {
        let tar_with = |records: &str| {
            let last = Entry::file("b", "text");
            tar_from(&[Entry::file("b", "first"), Entry::global(records), last])
        };
        let (tar, as_listed) = (tar_with(records), tar_with(&records.to_uppercase()));
        assert_agrees(&tar, &with_table_of(&tar, &as_listed), path);
    }
}

#[test]
fn a_hard_link_may_carry_data_or_only_state_a_size() {
    let link = Entry::link("b", "a");
    let after_zeros = [vec![0; 512], vec![7; 600]].concat();
    let with_header = [vec![7; 512], tar_from(&[Entry::file("inner", "")])].concat();
    for links in [
        vec![link.clone().data("text")],
        vec![link.clone().data(after_zeros)],
        vec![link.clone().data(with_header)],
        vec![Entry::pax("size=4"), link.clone().data("text").size(0)],
        vec![Entry::pax("comment=c"), link.clone().size(5000)],
    ] {
        let entries =
            [&[Entry::file("a", "text")], &links[..], &[Entry::file("c", "last")]].concat();
        let sandbox = Sandbox::with(&[("t", &pack(&tar_from(&entries)))]);
        for input in ["t", "< <(cat t)"] {
            assert_eq!(sandbox.shell(&format!("bwz --members {input}")).prints(), "a\nb\nc\n");
            for paths in [".", "b --member c"] {
                let script =
                    format!("rm -f a b c; bwz --member {paths} {input} | tar x && cat b c");
                assert_eq!(sandbox.shell(&script).prints(), "textlast");
            }
        }
    }
}

#[test]
fn the_size_of_a_hard_link_hides_no_damage() {
    let mut damaged = tar_from(&[Entry::link("b", "a").size(5000), Entry::file("c", "")]);
    damaged[512] ^= 1;
    let cut = &tar_from(&[Entry::link("b", "a").data([7; 2000])])[..1024];
    let sandbox = Sandbox::with(&[("damaged", &pack(&damaged)), ("cut", &pack(cut))]);
    sandbox.bwz("--members damaged").exits(2, "fails its checksum");
    sandbox.bwz("--members cut").exits(2, "ends within this member");
}

//! Listing and fetching the members of a tar.

use std::io::Cursor;

use bwz::unstable::format::Source;
use bwz::unstable::format::bwz::{
    Content, Frame, Header, Index, Kind, STREAM_HEADER, Table, Walker,
};

use crate::common::tars::{Entry, many_files, tar_from, tar_of};
use crate::common::{self, BLOCK};
use crate::sandbox::{Sandbox, pack};

#[test]
fn listing_reads_no_block_and_a_fetch_only_its_own() {
    let files = many_files(1000);
    let mut archive = pack(&tar_of(&files));
    let blocks = Index::read(&mut Cursor::new(&archive)).unwrap().blocks;
    blocks[..blocks.len() - 2].iter().for_each(|block| archive[block.position as usize + 99] ^= 1);
    let sandbox = Sandbox::with(&[("a.tbwz", &archive)]);
    assert!(sandbox.bwz("--members a.tbwz").prints().lines().eq(files.iter().map(|file| &file.0)));
    assert!(sandbox.shell("bwz --member d9/file-999 a.tbwz | tar xO").succeeds() == files[999].1);
    sandbox.bwz("--member d0 a.tbwz -o part").exits(2, "damaged");
    assert_eq!(sandbox.names(), ["a.tbwz"]);
}

#[test]
fn paths_match_whole_parts_whatever_their_dots_and_slashes_and_an_absent_one_exits_1() {
    let tar = tar_of(&[
        ("etc/hosts", "1"),
        ("etc/hosts.allow", "2"),
        ("etcetera", "3"),
        ("etc/hosts", "4"),
    ]);
    let sandbox = Sandbox::with(&[("a.tbwz", &pack(&tar))]);
    for (paths, content) in [
        ("etc/hosts", "14"),
        ("./etc/", "124"),
        ("/etcetera --member etc/hosts", "134"),
        (".", "1234"),
    ] {
        assert_eq!(
            sandbox.shell(&format!("bwz --member {paths} a.tbwz | tar xO")).prints(),
            content
        );
    }
    sandbox.bwz("--member et a.tbwz -o part").exits(1, "holds no member et");
    assert!(sandbox.bwz("--member et a.tbwz").stdout.is_empty());
    sandbox.bwz("--member et --member etcetera a.tbwz -o part").exits(1, "holds no member et");
    assert_eq!(sandbox.shell("tar tf part").prints(), "etcetera\n");
    sandbox.bwz("--member etc a.tbwz a.tbwz").exits(1, "takes one archive");
}

#[test]
fn a_hard_link_gets_the_data_that_its_target_had_at_the_time() {
    let files = [
        ("a", "old"),
        ("b", "=>a"),
        ("a", "new"),
        ("a", "=>a"),
        ("c", "=>a"),
        ("d", "=>b"),
        ("e", "=>a"),
        ("e", "own"),
    ];
    let sandbox = Sandbox::with(&[("t.tbwz", &pack(&tar_of(&files)))]);
    for archive in ["t.tbwz", "< <(cat t.tbwz)"] {
        for (names, content) in
            [("b", "old"), ("c", "new"), ("d", "old"), ("b d", "oldold"), ("c e", "newown")]
        {
            let flags = names.replace(' ', " --member ");
            let script = format!(
                "rm -rf x; mkdir x; bwz --member {flags} {archive} | tar xC x && cd x && cat {names}"
            );
            assert_eq!(sandbox.shell(&script).prints(), content, "{names}");
        }
    }
    let long = pack(&tar_of(&[("a", common::random(1, 5 << 20)), ("b", b"=>a".to_vec())]));
    sandbox.write("long", &long);
    sandbox
        .shell("cat long | bwz --memory-limit 16M --member b >/dev/null")
        .exits(1, "ask for the target too");
}

#[test]
fn joined_archives_list_as_one_with_and_without_tables() {
    let (one, two) = (tar_of(&[("one", "1")]), tar_of(&[("two", "2")]));
    let joined =
        [[pack(&one), pack(b""), pack(&two)], [pack(&one), pack(&two[..700]), pack(&two[700..])]];
    for archive in
        joined.map(|parts| parts.concat()).into_iter().chain([pack(&[one, two].concat())])
    {
        let sandbox = Sandbox::with(&[("a", &archive)]);
        assert_eq!(sandbox.bwz("--members a").prints(), "one\ntwo\n");
        assert_eq!(sandbox.shell("bwz --member two --member one a | tar xO").prints(), "12");
    }
}

#[test]
fn what_is_no_tar_or_a_damaged_one_exits_2_after_the_members_before_it() {
    let tar = tar_of(&[("one", vec![1; 600]), ("two", vec![2; 600])]);
    let mut damaged = tar.clone();
    damaged[1536] ^= 1;
    let sandbox = Sandbox::with(&[
        ("text", &pack(&common::text(1, BLOCK))),
        ("short", &pack(b"short")),
        ("cut", &pack(&tar[..2100])),
        ("damaged", &pack(&damaged)),
        ("junk", &pack(&[&tar[..], &[7; 600]].concat())),
        ("empty", &pack(&[0; 10240])),
    ]);
    sandbox.bwz("--members text").exits(2, "holds no tar");
    sandbox.bwz("--member a short").exits(2, "holds no tar");
    assert_eq!(
        sandbox.bwz("--members cut").exits(2, "at byte 1536: it ends").stdout,
        b"one\ntwo\n"
    );
    assert_eq!(sandbox.bwz("--members damaged").exits(2, "checksum").stdout, b"one\n");
    assert_eq!(sandbox.bwz("--members junk").exits(0, "are ignored").stdout, b"one\ntwo\n");
    assert_eq!(sandbox.bwz("--members --json empty").prints(), "[]\n");
}

/// An archive of `tar` with the table of `other`, which is as long. Every checksum in it is right.
pub fn with_table_of(tar: &[u8], other: &[u8]) -> Vec<u8> {
    let (mut archive, mut table) = (STREAM_HEADER.to_vec(), Table::default());
    let mut body = [&[0], tar].concat();
    let block = Kind::Block(Content::of(tar));
    table.write_frame(Header::seal(block, 0, &mut body), &body, &mut archive).unwrap();
    let (other, mut walker) = (pack(other), Walker::default());
    let mut input = Source::new(&other[..]);
    while let Some(frame) = walker.next_frame(&mut input, u64::MAX).unwrap() {
        if let Frame::Skippable { header, body: Some(body) } = frame {
            table.write_frame(header, &body, &mut archive).unwrap();
        }
    }
    table.write_end(&mut archive).unwrap();
    archive
}

#[test]
fn the_table_of_another_tar_gives_an_error_and_no_data() {
    let (ours, theirs) =
        (tar_of(&[("secret", "1"), ("public", "2")]), tar_of(&[("public", "1"), ("secret", "2")]));
    let sandbox = Sandbox::with(&[("a", &with_table_of(&ours, &theirs))]);
    assert_eq!(sandbox.bwz("--members a").prints(), "public\nsecret\n");
    assert!(
        sandbox.bwz("--member public a").exits(2, "table of members is wrong").stdout.is_empty()
    );
    assert!(sandbox.bwz("--members -v a").exits(2, "table of members is wrong").stdout.is_empty());
    sandbox.bwz("--grep --members 1 a").exits(2, "table of members is wrong");
    assert_eq!(sandbox.shell("cat a | bwz --member public | tar xO").prints(), "2");
}

#[test]
fn json_and_several_archives_name_each_member() {
    let tar = tar_from(&[
        Entry::file("x\ny", "123").owner(7, 8).owner_names("ann", "staff").with(136, "00000000144"),
        Entry::link("z", "x\ny"),
    ]);
    let sandbox = Sandbox::with(&[("a", &pack(&tar))]);
    let json: serde_json::Value =
        serde_json::from_slice(&sandbox.bwz("--members --json a").succeeds()).unwrap();
    let expected = serde_json::json!([
        {"file": "a", "name": "x\ny", "type": "file", "size": 3, "mode": 0o644, "mtime": 100,
            "uid": 7, "gid": 8, "user": "ann", "group": "staff"},
        {"file": "a", "name": "z", "type": "hard link", "size": 0, "mode": 0o644, "mtime": 0,
            "uid": 0, "gid": 0, "user": "", "group": "", "link": "x\ny"},
    ]);
    assert_eq!(json, expected);
    assert_eq!(sandbox.bwz("--members a a").prints(), "a{x\\ny}\na{z}\n".repeat(2));
}

#[test]
fn damage_costs_a_long_listing_only_the_owners_in_its_blocks() {
    let files = many_files(1000);
    let mut archive = pack(&tar_of(&files));
    let blocks = Index::read(&mut Cursor::new(&archive)).unwrap().blocks;
    let damaged = [1, 2, 5].map(|number| blocks[number]);
    damaged.iter().for_each(|block| archive[block.position as usize + 99] ^= 1);
    let sandbox = Sandbox::with(&[("a", &archive)]);
    let json = sandbox.bwz("--members --json a").exits(2, "listed without owners").stdout;
    let json: Vec<serde_json::Value> = serde_json::from_slice(&json).unwrap();
    let long = String::from_utf8(sandbox.bwz("--members -v a").exits(2, "damaged").stdout).unwrap();
    assert_eq!((json.len(), long.lines().count()), (1000, 1000));
    let mut offset = 0;
    for (((name, content), json), line) in files.iter().zip(json).zip(long.lines()) {
        let is_lost =
            damaged.iter().any(|it| (it.offset..it.offset + it.content.len).contains(&offset));
        assert!(json["name"] == *name && json["size"] == content.len() && line.ends_with(name));
        assert_eq!((json["uid"].is_null(), line.contains("?/?")), (is_lost, is_lost), "{name}");
        offset += 512 + content.len().next_multiple_of(512) as u64;
    }
}

#[test]
fn a_member_can_be_asked_for_as_it_is_listed_and_as_it_is() {
    let names: [&[u8]; 7] = [
        b"caf\xc3\xa9",
        b"\xff1",
        b"\x07\x08\t\n\x0b\x0c\r",
        b"\x1b[2J",
        br"a\b",
        br"c:\temp\101",
        br"end\",
    ];
    let files = names.map(|name| Entry::file("", name).with(0, name));
    let sandbox = Sandbox::with(&[("a", &pack(&tar_from(&files)))]);
    let json: serde_json::Value =
        serde_json::from_slice(&sandbox.bwz("--members --json a").succeeds()).unwrap();
    let listings =
        ["C", "C.UTF-8"].map(|it| sandbox.shell(&format!("LC_ALL={it} bwz --members a")).prints());
    for (number, name) in names.into_iter().enumerate() {
        let listed = listings.iter().map(|listing| listing.lines().nth(number).unwrap());
        for spelling in listed.chain(json[number]["name"].as_str()).map(str::as_bytes).chain([name])
        {
            sandbox.write("name", spelling);
            let content = sandbox.shell(r#"bwz --member "$(cat name)" a | tar xO"#).succeeds();
            assert_eq!(content, name, "{}", spelling.escape_ascii());
        }
    }
    sandbox.bwz(r"--member a\\c a").exits(1, r"holds no member a\\c");
}

#[test]
fn wildcards_choose_the_members_that_gnu_tar_does() {
    let names = ["a/b.c", "a/d/e.c", "a/d/f.h", "g.c/h", "i[1]", "{j}", "k*", "kk"];
    let tar = common::tars::tar_of(&names.map(|name| (name, name)));
    let sandbox = Sandbox::with(&[("a.tar", &tar), ("a", &pack(&tar))]);
    for pattern in
        ["*.c", "a/?", "a/*/*.[ch]", "[!a]*", "b.c", r"i\[1]", "{j}", r"k\*", "**/d", "a/"]
    {
        let theirs = sandbox.shell(&format!("tar --wildcards -tf a.tar '{pattern}'"));
        for input in ["a", "< <(cat a)"] {
            let ours =
                sandbox.shell(&format!("bwz --wildcards --member '{pattern}' {input} | tar t"));
            assert_eq!(ours.stdout, theirs.stdout, "{pattern}");
            assert_eq!(ours.status.success(), theirs.status.success(), "{pattern}");
        }
    }
    sandbox.bwz("--wildcards --member *.c --member *.x a").exits(1, "holds no member *.x");
}

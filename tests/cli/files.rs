//! Names, attributes, links and special files.

use std::ffi::OsStr;
use std::fs::{self, File, FileTimes, Permissions};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileTypeExt, MetadataExt, PermissionsExt, chown, symlink};
use std::time::{Duration, UNIX_EPOCH};

use crate::common;
use crate::sandbox::{BWZ, Run, Sandbox, pack, unpack};

const DATA: &[u8] = b"the only copy";

#[test]
fn a_file_is_replaced_by_its_archive_and_back() {
    let sandbox = Sandbox::with(&[("a", DATA)]);
    sandbox.bwz("a").succeeds();
    sandbox.bwz("-t a.bwz").succeeds();
    sandbox.assert_holds(&[("a.bwz", &pack(DATA))]);
    sandbox.bwz("-d --no-sync a.bwz").succeeds();
    sandbox.assert_holds(&[("a", DATA)]);
}

#[test]
#[ignore = "needs the Calgary corpus"]
fn every_calgary_file_round_trips_by_file_and_by_pipe_to_the_same_archive() {
    // The levels take turns, so that each meets real data.
    for (file, level) in common::calgary().iter().zip((1..=9).cycle()) {
        let original = fs::read(file).unwrap();
        let sandbox = Sandbox::with(&[("f", &original)]);
        let piped = sandbox.shell("cat f | bwz | tee piped | bwz -d").succeeds();
        sandbox.shell("bwz f && cmp f.bwz piped && rm piped && bwz -d f.bwz").succeeds();
        sandbox.shell(&format!("bwz -{level} f && bwz -d f.bwz")).succeeds();
        assert!(piped == original, "{file:?}");
        sandbox.assert_holds(&[("f", &original)]);
    }
}

#[test]
fn the_input_is_kept_with_k_c_or_o_unless_rm_comes_last() {
    for (flags, left) in [
        ("-k", &["a", "a.bwz"][..]),
        ("--rm -k", &["a", "a.bwz"]),
        ("-k --rm", &["a.bwz"]),
        ("-qc --rm", &["a"]),
        ("-o -", &["a"]),
        ("-o b", &["a", "b"]),
        ("-o b --rm", &["b"]),
    ] {
        let sandbox = Sandbox::with(&[("a", DATA)]);
        sandbox.bwz(&format!("{flags} a")).succeeds();
        assert_eq!(sandbox.names(), left, "{flags}");
    }
}

#[test]
fn mode_owner_and_times_survive_both_ways_to_the_nanosecond() {
    let sandbox = Sandbox::with(&[("a", DATA)]);
    let [accessed, modified] =
        [123_456_789, 987_654_321].map(|nanos| UNIX_EPOCH + Duration::new(1_000_000_000, nanos));
    let times = FileTimes::new().set_accessed(accessed).set_modified(modified);
    File::open(sandbox.path("a")).unwrap().set_times(times).unwrap();
    if rustix::process::geteuid().is_root() {
        chown(sandbox.path("a"), Some(1234), Some(5678)).unwrap();
    }
    fs::set_permissions(sandbox.path("a"), Permissions::from_mode(0o4751)).unwrap();
    let attributes = |name| {
        let file = fs::metadata(sandbox.path(name)).unwrap();
        (file.mode(), file.uid(), file.gid(), file.accessed().unwrap(), file.modified().unwrap())
    };
    let before = attributes("a");
    sandbox.bwz("a").succeeds();
    assert_eq!(attributes("a.bwz"), before);
    sandbox.bwz("-d a.bwz").succeeds();
    assert_eq!(attributes("a"), before);
}

#[test]
fn an_output_made_from_a_pipe_gets_its_mode_from_the_umask() {
    let sandbox = Sandbox::new();
    sandbox.shell("umask 027; echo hello | bwz -o out").succeeds();
    assert_eq!(fs::metadata(sandbox.path("out")).unwrap().mode() & 0o777, 0o640);
}

#[test]
fn an_older_output_is_replaced_only_with_force() {
    let files = [("a", DATA), ("a.bwz", b"older")];
    let sandbox = Sandbox::with(&files);
    sandbox.bwz("a").exits(1, "a: the output a.bwz already exists; use -f");
    sandbox.assert_holds(&files);
    sandbox.bwz("-f a").succeeds();
    sandbox.assert_holds(&[("a.bwz", &pack(DATA))]);
}

#[test]
fn a_link_in_the_outputs_place_is_replaced_and_never_followed() {
    let sandbox = Sandbox::with(&[("a", DATA), ("victim", b"safe")]);
    symlink("nowhere", sandbox.path("a.bwz")).unwrap();
    sandbox.bwz("a").exits(1, "already exists");
    sandbox.shell("ln -sf victim a.bwz && bwz -f a").succeeds();
    sandbox.assert_holds(&[("a.bwz", &pack(DATA)), ("victim", b"safe")]);
}

#[test]
fn an_output_that_is_the_input_by_any_link_is_refused() {
    for script in [
        "bwz -fo a a",
        "bwz -fo ./a < a",
        "bwz -c a >> a",
        "ln a a.bwz; bwz -f a",
        "ln -s a a.bwz; bwz -f a",
        "ln -s a link; bwz -f --rm -o a link",
    ] {
        let sandbox = Sandbox::with(&[("a", DATA)]);
        sandbox.shell(script).exits(1, "is the input itself");
        assert_eq!(sandbox.read("a"), DATA, "{script}");
    }
}

#[test]
fn a_fifo_or_descriptor_given_to_o_is_written_to_and_left_as_it_is() {
    let sandbox = Sandbox::with(&[("a", DATA)]);
    let received = sandbox.shell("mkfifo -m 606 out; cat out & bwz -fo out a").succeeds();
    assert_eq!(unpack(&received), DATA);
    let fifo = fs::metadata(sandbox.path("out")).unwrap();
    assert!(fifo.file_type().is_fifo() && fifo.mode() & 0o777 == 0o606);
    sandbox.shell("bwz -o /dev/fd/3 a 3> redirected").succeeds();
    assert_eq!(unpack(&sandbox.read("redirected")), DATA);
}

#[test]
fn links_and_fifos_are_refused_only_where_they_would_be_deleted() {
    for (make, cause) in [
        ("ln -s a b", "b: is a symbolic link"),
        ("ln a b", "b: has other hard links"),
        ("mkfifo b", "b: is not a regular file"),
    ] {
        let sandbox = Sandbox::with(&[("a", DATA)]);
        sandbox.shell(&format!("{make}; bwz b")).exits(1, cause);
        assert_eq!(sandbox.names(), ["a", "b"]);
        // The FIFO is fed once, so a second opening would wait for ever.
        let fed = |command| sandbox.shell(&format!("[ -p b ] && cat a > b & timeout 60 {command}"));
        assert_eq!(unpack(&fed("bwz -c b").succeeds()), DATA);
        fed("bwz -f b").succeeds();
        sandbox.assert_holds(&[("a", DATA), ("b.bwz", &pack(DATA))]);
    }
}

#[test]
fn a_folder_is_refused_without_r() {
    let sandbox = Sandbox::with(&[("d/a", DATA)]);
    for flags in ["", "-f", "-c", "-d", "-l"] {
        sandbox.bwz(&format!("{flags} d")).exits(1, "d: is a folder; use -r");
    }
    sandbox.assert_holds(&[("d/a", DATA)]);
}

#[test]
fn the_suffix_names_the_original_and_the_content_tells_the_format() {
    let archive = pack(DATA);
    let sandbox = Sandbox::with(&[("a.BZ2", &archive), ("b.tbwz", &archive), ("c.dat", &archive)]);
    sandbox.bwz("-d a.BZ2 b.tbwz c.dat").exits(0, "c.dat: has no known suffix");
    sandbox.assert_holds(&[("a", DATA), ("b.tar", DATA), ("c.dat.out", DATA)]);
}

#[test]
fn an_archives_name_is_compressed_again_only_with_c_or_f() {
    let sandbox = Sandbox::with(&[("a.bz2", DATA)]);
    sandbox.bwz("a.bz2").exits(1, "already has the suffix of an archive");
    sandbox.bwz("-c a.bz2").succeeds();
    sandbox.bwz("-f a.bz2").succeeds();
    assert_eq!(sandbox.names(), ["a.bz2.bwz"]);
}

#[test]
fn a_name_that_is_not_utf8_works_and_is_escaped_in_messages() {
    let sandbox = Sandbox::new();
    let [plain, packed] = [&b"\xff\n\x1b"[..], b"\xff\n\x1b.bwz"].map(OsStr::from_bytes);
    let run = |flag, name| Run::of(sandbox.command(BWZ).arg(flag).arg(name).spawn().unwrap());
    sandbox.write(plain, DATA);
    run("-v", plain).exits(0, r"bwz: \xff\n\u{1b}: ");
    assert!(run("-l", packed).prints().ends_with("\\xff\\n\\u{1b}.bwz\n"));
    run("-d", packed).succeeds();
    assert_eq!(sandbox.read(plain), DATA);
}

#[test]
fn a_name_of_251_bytes_works_and_one_of_252_loses_nothing() {
    let (fits, too_long) = ("a".repeat(251), "b".repeat(252));
    let files = [(&fits[..], DATA), (&too_long[..], DATA)];
    let sandbox = Sandbox::with(&files);
    sandbox.bwz(&format!("{fits} {too_long}")).exits(1, "File name too long");
    sandbox.bwz(&format!("-d {fits}.bwz")).succeeds();
    sandbox.assert_holds(&files);
}

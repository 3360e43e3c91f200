//! Folders, many files, pipes, and text in UTF-16.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use bwz::Format;

use crate::archives::{self, searchable};
use crate::common::{self, BLOCK};
use crate::sandbox::{BWZ, Sandbox};

#[test]
fn a_folder_is_searched_in_the_order_of_names_whatever_the_formats() {
    let sandbox = Sandbox::with(&[
        ("d/b/one.bwz", &archives::of_pieces(&[b"x1\n"], &searchable())),
        ("d/a.bz2", &archives::in_format(Format::Bz2, b"x2\n")),
        ("d/c.Z", &archives::in_format(Format::Z, b"x3")),
        ("d/d", b"x4\n"),
        ("outside", b"x5\n"),
    ]);
    sandbox.shell("ln -s ../outside d/link; ln -s . d/loop; mkfifo d/fifo").succeeds();
    let expected = "d/a.bz2:x2\nd/b/one.bwz:x1\nd/c.Z:x3\nd/d:x4\n";
    assert_eq!(sandbox.bwz("--grep -r x d").prints(), expected);
    assert_eq!(sandbox.bwz("--grep -R x d").prints(), format!("{expected}d/link:x5\n"));
    assert_eq!(sandbox.bwz("--grep -r x").prints(), format!("{expected}outside:x5\n"));
    assert_eq!(sandbox.bwz("--grep -r x d/link").prints(), "x5\n");
    sandbox.bwz("--grep x d").exits(2, "use -r");
}

#[test]
fn files_searched_side_by_side_keep_their_order_however_much_each_prints() {
    let sandbox = Sandbox::new();
    let mut groups = Vec::new();
    for number in 10..40 {
        let text = format!("x{number:.<200}\n").repeat(if number == 20 { 25_000 } else { 3 });
        sandbox.write(format!("{number}"), &archives::of_pieces(&[&text], &searchable()));
        groups.push(text);
    }
    assert!(sandbox.bwz("--grep --threads=3 -rhA1 x").prints() == groups.join("--\n"));
}

#[test]
fn a_line_from_a_pipe_is_printed_before_the_next_arrives() {
    let sandbox = Sandbox::new();
    let mut child =
        sandbox.command(BWZ).args(["--grep", "x"]).stdin(Stdio::piped()).spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    for line in ["x1", "x2"] {
        writeln!(stdin, "{line}").unwrap();
        assert_eq!(lines.next().unwrap().unwrap(), line);
    }
    drop(stdin);
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_file_on_standard_input_is_searched_from_where_it_stands_and_used_up() {
    let sandbox = Sandbox::with(&[("a", b"x1\nx2\n")]);
    assert_eq!(sandbox.shell("(read; bwz --grep -n x) < a").prints(), "1:x2\n");
    assert_eq!(sandbox.shell("(bwz --grep -c x; cat) < a").prints(), "2\n");
}

#[test]
fn an_endless_input_ends_at_the_answer_at_a_closed_pipe_or_at_the_memory_limit() {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.shell("bwz --grep -m1 -A1 y < <(yes)").prints(), "y\ny\n");
    assert_eq!(sandbox.shell("head -n1 <(bwz --grep y < <(yes))").prints(), "y\n");
    sandbox.bwz("--grep -a --memory-limit 8M x /dev/zero").exits(2, "line at byte 0 is too long");
}

#[test]
fn an_output_that_fails_or_is_the_input_gives_exit_2() {
    let sandbox = Sandbox::with(&[("a", b"x\n")]);
    sandbox.shell("bwz --grep x a > /dev/full").exits(2, "cannot write");
    sandbox.shell("bwz --grep x a >> a").exits(2, "also the output");
    sandbox.assert_holds(&[("a", b"x\n")]);
}

#[test]
fn utf16_with_a_mark_is_searched_as_text() {
    let filler = String::from_utf8(common::text(1, 2 * BLOCK)).unwrap();
    let text = format!("\u{feff}Grüße 😀\n{filler}\nGRÜßE 😀\r\n{filler}");
    let expected = format!("1:Grüße 😀\n{}:GRÜßE 😀\r\n", filler.split('\n').count() + 2);
    for to_bytes in [u16::to_le_bytes, u16::to_be_bytes] {
        let bytes: Vec<u8> = text.encode_utf16().flat_map(to_bytes).collect();
        let cut = [&bytes[..1], &bytes[1..16], &bytes[16..]];
        let sandbox = Sandbox::with(&[
            ("plain", &bytes),
            ("whole", &archives::of_pieces(&[&bytes], &searchable())),
            ("cut", &archives::of_pieces(&cut, &searchable())),
            ("bz2", &archives::in_format(Format::Bz2, &bytes)),
        ]);
        let found = sandbox.shell("LC_ALL=C.UTF-8 bwz --grep -hni 'grüße 😀' *").prints();
        assert_eq!(found, expected.repeat(4));
    }
}

#[test]
fn a_folder_without_r_is_an_error_that_is_still_counted_and_named() {
    if !crate::oracle::is_present() {
        return;
    }
    let sandbox = Sandbox::with(&[("d/a", b"x\n"), ("b", b"x\n")]);
    for flags in ["-c", "-L", "-l", "-sc", "-vc", "-q"] {
        crate::oracle::assert_agree(&sandbox, &[flags, "x", "d"]);
        crate::oracle::assert_agree(&sandbox, &[flags, "x", "d", "b"]);
    }
}

//! Layers of compression: in any order, by any way in, and never passed over in silence.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use bwz::Encoder;

use crate::archives::{self, frames, ordinary, searchable};
use crate::common::BLOCK;
use crate::common::tars::{many_files, tar_of};
use crate::sandbox::{BWZ, Sandbox, can_run};

/// Commands that add a layer, with their suffixes.
const LAYERS: [(&str, &str); 5] = [
    ("bwz -b64K", "bwz"),
    ("bwz -b64K --searchable", "bwz"),
    ("bwz -Fbz2", "bz2"),
    ("bwz -FZ", "Z"),
    ("gzip -1", "gz"),
];

fn has_programs() -> bool {
    can_run("gzip -V && xz -V && zstd -V && lzip -V && lz4 -V && brotli -V")
}

/// A sandbox with `a`, in which line 77777 is the only one with that number.
fn numbers() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.shell("seq 80000 > a").succeeds();
    sandbox
}

/// A searchable tar that ends with this member, in blocks that the index can rule out.
fn tar_with(name: &str, content: &[u8]) -> Vec<u8> {
    let files = [many_files(200), vec![(name.into(), content.into())]].concat();
    bwz::compress(&tar_of(&files), &searchable()).unwrap()
}

#[test]
fn any_format_is_read_inside_any_other() {
    let sandbox = numbers();
    for (inner, first) in LAYERS {
        for (outer, second) in LAYERS {
            let name = format!("a.{first}.{second}");
            sandbox.shell(&format!("{inner} < a | {outer} > {name}")).succeeds();
            for pattern in ["^77777", "-E '^[7]{5}|^$'", "-v '[^7]\\|^.\\{0,4\\}$'"] {
                let search = format!("bwz --grep -n {pattern}");
                let found = sandbox.shell(&format!("{search} {name}; cat {name} | {search}"));
                assert_eq!(found.prints(), "77777:77777\n".repeat(2), "{inner} | {outer}");
            }
        }
    }
}

#[test]
fn a_layer_is_told_however_the_blocks_around_it_are_cut() {
    let sandbox = numbers();
    // lz4 leaves enough to compress that the blocks get an index, which then rules the line out.
    for inner in ["gzip", "bwz", "lz4"].into_iter().filter(|it| can_run(&format!("{it} -V"))) {
        let inner = sandbox.shell(&format!("{inner} < a")).succeeds();
        for cut in [0, 1, 5, 40] {
            let pieces = [&inner[..cut], &inner[cut..]];
            sandbox.write("b", &archives::of_pieces(&pieces, &searchable()));
            let found = sandbox.shell("bwz --grep 77777 b; cat b | bwz --grep 77777");
            assert_eq!(found.prints(), "77777\n77777\n");
        }
    }
}

#[test]
fn a_suffix_tells_brotli_under_other_layers() {
    if !has_programs() {
        return;
    }
    let sandbox = numbers();
    sandbox.shell("brotli -1 a; bwz -qk --searchable a.br; gzip -k a.br.bwz").succeeds();
    sandbox.shell("cp a text.br; bwz -q text.br; tar c a.br.bwz | bwz --searchable > t").succeeds();
    let found = sandbox.bwz("--grep -h 77777 a.br.bwz a.br.bwz.gz text.br.bwz");
    assert_eq!(found.prints(), "77777\n".repeat(3));
    assert_eq!(sandbox.bwz("--grep --members 77777 t").prints(), "t{a.br.bwz}:77777\n");
}

#[test]
fn layers_come_off_a_tar_and_off_its_members() {
    let sandbox = numbers();
    sandbox
        .shell("gzip < a | bwz > m.gz.bwz; tar c m.gz.bwz > t; gzip -k a; bwz -q a.gz")
        .succeeds();
    for (layer, _) in LAYERS {
        let found = sandbox.shell(&format!("gzip < t | {layer} | bwz --grep --members -h 77777"));
        assert_eq!(found.prints(), "77777\n");
    }
    assert_eq!(sandbox.bwz("--grep --members 77777 a.gz.bwz").prints(), "77777\n");
    sandbox.write("odd", &bwz::compress(&tar_of(&[("BZh9", "x\n")]), &searchable()).unwrap());
    assert_eq!(sandbox.shell("cat odd | bwz --grep --members -h x").prints(), "x\n");
}

#[test]
fn a_fifth_layer_is_an_error() {
    let sandbox = Sandbox::new();
    for flags in ["", "--members"] {
        let search = |layers| sandbox.shell(&format!("echo x | {layers} | bwz --grep {flags} x"));
        assert_eq!(search("bwz | gzip | bwz -Fbz2 | bwz").prints(), "x\n");
        search("bwz | gzip | bwz -Fbz2 | bwz | bwz").exits(2, "more than 4 layers");
    }
}

#[test]
fn a_line_comes_through_two_live_layers_before_the_next_arrives() {
    for (pattern, options) in [("x", searchable()), ("x", ordinary()), (".", ordinary())] {
        let sandbox = Sandbox::new();
        let mut command = sandbox.command(BWZ);
        let mut child = command.args(["--grep", pattern]).stdin(Stdio::piped()).spawn().unwrap();
        let outer = Encoder::new(child.stdin.take().unwrap(), &options).unwrap();
        let mut inner = Encoder::new(outer, &options).unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
        for line in ["éx", "x2"] {
            writeln!(inner, "{line}").unwrap();
            inner.flush().unwrap();
            assert_eq!(lines.next().unwrap().unwrap(), line);
        }
        drop(inner.finish().unwrap().finish().unwrap());
        assert!(child.wait().unwrap().success());
    }
}

#[test]
fn damage_to_an_outer_layer_is_told_after_the_lines_before_it() {
    let sandbox = numbers();
    let gz = sandbox.shell("gzip < a").succeeds();
    for (start, rest) in [(&b"1\n"[..], &b"2\n"[..]), gz.split_at(BLOCK)] {
        let archive = archives::of_pieces(&[start, rest], &searchable());
        sandbox.write("cut", &archive[..frames(&archive)[1].start + 9]);
        for pattern in ["1", "."] {
            let run = sandbox.bwz(&format!("--grep -s {pattern} cut")).exits(2, "cut short");
            assert!(run.stdout.starts_with(b"1\n"));
        }
    }
}

#[test]
fn what_is_named_as_compressed_and_lacks_its_magic_is_an_error() {
    let sandbox = Sandbox::new();
    for suffix in "gz GZ tgz xz txz zst tzst lz tlz lz4 lzo bz3 zip 7z bz2 bwz".split(' ') {
        for content in [&b""[..], b"\0\x8b\x08 hay\n"] {
            let name = format!("a.{suffix}");
            sandbox.write(&name, content);
            sandbox.write(format!("{name}.bwz"), &bwz::compress(content, &searchable()).unwrap());
            sandbox.write("t", &tar_with(&name, content));
            let cause = if matches!(suffix, "bz2" | "bwz") {
                "not an archive"
            } else {
                "does not begin as that"
            };
            for input in
                [&name, &format!("{name}.bwz"), &format!("--members {name}"), "--members t"]
            {
                sandbox.bwz(&format!("--grep -s needle-7 {input}")).exits(2, cause);
            }
        }
    }
    sandbox.write("a.lzma", b"");
    sandbox.bwz("--grep x a.lzma").exits(2, "in lzma format");
}

#[test]
fn trailing_bytes_are_a_warning_where_a_program_tells_them_from_damage() {
    if !has_programs() {
        return;
    }
    let sandbox = numbers();
    for program in ["gzip", "zstd", "lzip -0", "lz4", "bwz -Fbz2"] {
        for (tail, outer) in [("junk", "cat"), ("j", "cat"), ("and some longer junk", "bwz")] {
            sandbox.shell(&format!("({program} < a; echo {tail}) | {outer} > b")).succeeds();
            let run = sandbox.shell("GZIP=-q bwz --grep -c 77777 b").exits(0, "were not searched");
            assert_eq!(run.stdout, b"1\n", "{program}");
            sandbox.bwz("--grep -s absent b").exits(2, "were not searched");
        }
        let tar = format!("(tar c a | {program}; echo junk) | bwz --grep --members");
        sandbox.shell(&format!("{tar} 77777")).exits(0, "were not searched");
        sandbox.shell(&format!("{tar} absent")).exits(2, "were not searched");
        sandbox
            .shell(&format!("{program} < a > b; cat b b > two; head -c -6 two > cut"))
            .succeeds();
        assert_eq!(sandbox.bwz("--grep -c 77777 two").prints(), "2\n");
        assert!(!sandbox.bwz("--grep 77777 cut").exits(2, "").stderr.contains("not searched"));
    }
    sandbox.shell("(xz -0 < a; echo junk) > b").succeeds();
    let run = sandbox.shell("XZ_OPT=--single-stream bwz --grep 77777 b").exits(2, "`xz` failed");
    assert_eq!(run.stdout, b"77777\n");
}

#[test]
fn the_memory_limit_decides_how_large_a_window_is_read() {
    if !has_programs() {
        return;
    }
    let sandbox = numbers();
    for program in
        ["zstd --long=28", "xz --lzma2=preset=0,dict=48M", "xz -Flzma --lzma1=preset=0,dict=48M"]
    {
        sandbox.shell(&format!("cat a | {program} > b")).succeeds();
        assert_eq!(sandbox.bwz("--grep --memory-limit 1T 77777 b").prints(), "77777\n");
        let refused = sandbox.bwz("--grep -s --memory-limit 32M 77777 b");
        refused.exits(2, "the limit of 32 MiB").exits(2, "allow more (--memory-limit");
    }
}

#[test]
fn a_jar_is_an_error_unless_binary_files_are_skipped() {
    let (jar, seven) = (b"PK\x03\x04\x14\0\0\0needle\n", b"7z\xbc\xaf\x27\x1c\0\x04needle\n");
    let sandbox = Sandbox::with(&[
        ("d/a.jar", jar),
        ("d/b", seven),
        ("d/c.jar.bwz", &bwz::compress(jar, &searchable()).unwrap()),
        ("d/empty.zip", b""),
        ("d/text", b"needle\n"),
        ("t", &tar_with("a.jar", jar)),
        ("damaged.gz", b"\0\x8b\x08\0"),
    ]);
    for flag in ["-I", "--binary-files=without-match"] {
        for members in ["", "--members"] {
            let found = sandbox.bwz(&format!("--grep -rhc {flag} {members} needle d"));
            assert_eq!(found.prints(), "0\n0\n0\n0\n1\n");
        }
        assert_eq!(
            sandbox.bwz(&format!("--grep --members {flag} needle t")).exits(1, "").stderr,
            ""
        );
        sandbox.bwz(&format!("--grep {flag} needle damaged.gz")).exits(2, "named as gzip");
    }
    for input in ["d/a.jar", "d/c.jar.bwz", "--members t"] {
        sandbox.bwz(&format!("--grep needle {input}")).exits(2, "in zip format");
    }
}

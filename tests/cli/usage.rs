//! Flags, the environment, program names and help.

use crate::common;
use crate::sandbox::{BWZ, Sandbox, pack};

#[test]
fn a_mistake_in_the_usage_is_exit_1_and_touches_nothing() {
    let sandbox = Sandbox::with(&[("a", b"data")]);
    for (command, message) in [
        ("bwz --bogus", "--bogus"),
        ("bwz -10", "-10 is no level, as levels run from -1 to -9"),
        ("bwz -b 1K", "from 64 KiB to 256 MiB"),
        ("bwz -b 257M", "from 64 KiB to 256 MiB"),
        ("bwz -b big", "whole number"),
        ("bwz -T many", "many"),
        ("bwz -F gz", "gz"),
        ("bwz --range 5", "START:LENGTH"),
        ("bwz -l --recover", "cannot be used with"),
        ("bwz --pad", "--recover"),
        ("bwz --json", "--list"),
        ("bwz -o out a", "-o takes one input"),
        ("BWZ_LEVEL=10 bwz", "BWZ_LEVEL"),
        ("BWZ_THREADS=x bwz", "BWZ_THREADS"),
    ] {
        sandbox.shell(&format!("{command} a")).exits(1, message);
    }
    sandbox.assert_holds(&[("a", b"data")]);
}

#[test]
fn of_z_d_and_t_the_last_wins() {
    let archive = pack(b"data");
    let sandbox = Sandbox::with(&[("a", &archive)]);
    for (flags, expected) in [
        ("-zd", &b"data"[..]),
        ("-td", b"data"),
        ("-dt", b""),
        ("-zt", b""),
        ("-dz", &pack(&archive)),
        ("-tdz", &pack(&archive)),
    ] {
        assert_eq!(sandbox.bwz(&format!("{flags} -c a")).succeeds(), expected, "{flags}");
    }
}

#[test]
fn the_last_level_wins_over_earlier_ones_and_the_environment() {
    // Past the first level's block size, so that the levels differ whatever their methods.
    let data = common::periodic(1, 5000, (2 << 20) + 1);
    let sandbox = Sandbox::with(&[("a", &data)]);
    let [fastest, default] =
        [1, 5].map(|level| bwz::compress(&data, &bwz::Options::new().level(level)).unwrap());
    assert!(fastest != default);
    for (command, expected) in [
        ("bwz", &default),
        ("bwz -9 -1", &fastest),
        ("bwz -1 --best -5", &default),
        ("bwz -5 --fast -s", &fastest),
        ("BWZ_LEVEL=1 BWZ_THREADS=1 bwz", &fastest),
        ("BWZ_LEVEL=1 bwz -5", &default),
    ] {
        assert!(sandbox.shell(&format!("{command} < a")).succeeds() == *expected, "{command}");
    }
}

#[test]
fn a_suffix_on_o_chooses_the_format_unless_a_flag_does() {
    let sandbox = Sandbox::with(&[("a", b"data")]);
    sandbox.shell("bwz -o b.Z a && bwz -qF bwz -o c.Z a").succeeds();
    assert!(sandbox.read("b.Z").starts_with(b"\x1f\x9d"));
    assert_eq!(sandbox.read("c.Z"), pack(b"data"));
}

#[test]
fn a_level_of_two_digits_gets_a_warning_that_names_the_one_that_applies() {
    let sandbox = Sandbox::with(&[("a", b"data"), ("-19", b"data")]);
    for (flags, number, level) in [
        ("-19", 19, 9),
        ("-22", 22, 2),
        ("-k19", 19, 9),
        ("-12T2", 12, 2),
        ("--parity -19 -3", 19, 3),
    ] {
        let warning =
            format!("-{number}: is no level, as levels run from -1 to -9; level {level} applies");
        let run = sandbox.bwz(&format!("{flags} -c a")).exits(0, &warning);
        assert_eq!(run.stdout, sandbox.bwz(&format!("{flags} -qc a")).succeeds());
    }
    for flags in
        ["-T12", "-kT 12", "-9b640K", "-1 -9", "-1k9", "--threads 12", "-- -19", "-o ./-22"]
    {
        sandbox.bwz(&format!("-cf {flags} a")).succeeds();
    }
    assert!(sandbox.shell("exec -a bzip2 bwz -19 -c a").succeeds().starts_with(b"BZh9"));
}

#[test]
fn an_output_with_the_suffix_of_another_format_gets_a_warning() {
    let sandbox = Sandbox::with(&[("a", b"data")]);
    for (name, format) in
        [("b.gz", "gzip"), ("b.TXZ", "xz"), ("b.br", "brotli"), ("b.zip", "zip"), ("b.bz2", "bz2")]
    {
        let warning = format!("{name}: has the suffix of {format}, but is written in bwz format");
        sandbox.bwz(&format!("-F bwz -o {name} a")).exits(0, &warning);
        assert_eq!(sandbox.read(name), pack(b"data"));
    }
    sandbox.shell("bwz -o c.gz.bwz a && bwz -o c.tbz a && bwz -do c.gz c.gz.bwz").succeeds();
}

#[test]
fn a_flag_without_effect_gets_a_warning_and_the_work_is_done() {
    let sandbox = Sandbox::with(&[("a", b"data"), ("b.bwz", &pack(b"data"))]);
    for (command, warning) in [
        ("--repair --parity b.bwz", "--parity: has no effect with --repair"),
        ("--repair -k b.bwz", "--keep: has no effect with --repair, unless -o or -c is given"),
        ("--recover --searchable b.bwz", "--searchable: has no effect with --recover"),
        ("-dc -F bz2 b.bwz", "--format: has no effect when decompressing"),
        ("-t -9 b.bwz", "-9: has no effect with --test"),
        ("-l -b1M b.bwz", "--block-size: has no effect with --list"),
        ("-t --rm b.bwz", "--rm: has no effect with --test"),
        ("-c --rm a", "--rm: has no effect when writing to standard output"),
        ("-c --searchable -19 a", "-19: has no effect with --searchable"),
        ("-c -FZ --best a", "-9: has no effect in the .Z format"),
        ("-c --sparse a", "--sparse: has no effect when compressing"),
    ] {
        let run = sandbox.bwz(command).exits(0, &format!("bwz: {warning}\n"));
        assert_eq!(run.stdout, sandbox.bwz(&format!("-q {command}")).succeeds(), "{command}");
    }
    assert_eq!(sandbox.names(), ["a", "b.bwz"]);
}

#[test]
fn flags_that_tools_pass_both_ways_get_no_warning() {
    let sandbox = Sandbox::with(&[("a", b"data"), ("b.bwz", &pack(b"data"))]);
    for flags in ["-9 --parity -T2", "--searchable -b1M --verify --sparse -k"] {
        let script = format!("tar -I 'bwz {flags}' -cf t a && tar -I 'bwz {flags}' -xOf t");
        assert_eq!(sandbox.shell(&script).prints(), "data");
    }
    for script in ["bwz -9 -dkc -T2 b.bwz", "bwz -19 -d < b.bwz", "exec -a bzcat bwz -9 --rm b.bwz"]
    {
        assert_eq!(sandbox.shell(script).prints(), "data");
    }
}

#[test]
fn unbwz_and_bwzcat_start_in_their_modes() {
    let sandbox = Sandbox::with(&[("a.bwz", &pack(b"data"))]);
    let run = |name, arguments| sandbox.shell(&format!("exec -a /bin/{name} '{BWZ}' {arguments}"));
    assert_eq!(run("bwzcat", "a.bwz").prints(), "data");
    run("unbwz", "a.bwz").succeeds();
    sandbox.assert_holds(&[("a", b"data")]);
    run("unbwz", "-z a").succeeds();
    assert_eq!(sandbox.names(), ["a.bwz"]);
}

#[test]
fn files_may_be_called_like_modes_or_flags() {
    let sandbox = Sandbox::with(&[("list", b"1"), ("-d", b"2")]);
    sandbox.bwz("list -- -d").succeeds();
    assert_eq!(sandbox.names(), ["-d.bwz", "list.bwz"]);
}

#[test]
fn v_gives_figures_and_q_silences_warnings_but_not_errors() {
    let sandbox = Sandbox::with(&[("a", &[0; 1000])]);
    let len = pack(&[0; 1000]).len();
    let figures = format!("a: 1000 -> {len} bytes, ratio {:.3}, ", 1000.0 / len as f64);
    sandbox.bwz("-v --verify -o packed a").exits(0, &figures).exits(0, "MB/s");
    sandbox.bwz("-tvv packed").exits(0, "packed: ok");
    sandbox.bwz("-dq packed").succeeds();
    sandbox.bwz("-dq packed").exits(1, "cannot open");
}

#[test]
fn help_version_manual_and_completions_go_to_standard_output() {
    let sandbox = Sandbox::new();
    let (brief, help) = (sandbox.bwz("-h").prints(), sandbox.bwz("--help").prints());
    assert!(brief.lines().count() < 24 && brief.lines().all(|line| line.len() <= 80));
    let mut flags = brief.split([' ', '\n']).filter(|word| word.starts_with("--"));
    assert!(flags.all(|flag| help.contains(flag)));
    assert!(help.rsplit("\n\n").next().unwrap().starts_with("Examples:"));
    assert_eq!(sandbox.bwz("-V").prints(), concat!("bwz ", env!("CARGO_PKG_VERSION"), "\n"));
    let manual = sandbox.bwz("--man").prints();
    assert!(
        manual.contains(".TH bwz")
            && manual.contains(r"\-\-recover")
            && manual.contains("EXAMPLES")
    );
    for shell in ["bash", "zsh", "fish"] {
        assert!(sandbox.bwz(&format!("--completions {shell}")).prints().contains("memory-limit"));
    }
    sandbox.shell("source <(bwz --completions bash) && complete -p bwz").succeeds();
}

#[test]
fn the_extras_are_installed_twice_over_and_replace_no_program() {
    let sandbox = Sandbox::with(&[("prefix/bin/bzcat", b"theirs")]);
    let install = format!("'{}/packaging/install-extras'", env!("CARGO_MANIFEST_DIR"));
    sandbox.shell(&format!("{install} prefix && {install} prefix")).succeeds();
    assert_eq!(sandbox.shell("echo hi | bwz | prefix/bin/bwzcat").prints(), "hi\n");
    assert!(sandbox.path("prefix/share/man/man1/bwz.1").exists());
    assert!(!sandbox.path("prefix/bin/bzip2").exists());
    sandbox.shell(&format!("{install} --bzip2 prefix")).exits(1, "bzcat");
    assert!(sandbox.shell("echo hi | prefix/bin/bzip2 > a; head -c3 a").prints() == "BZh");
    assert!(sandbox.read("prefix/bin/bzcat") == b"theirs");
}

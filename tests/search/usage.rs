//! Names, help, and what is refused.

use crate::archives;
use crate::sandbox::{BWZ, Sandbox};

#[test]
fn run_as_bwzgrep_or_bzgrep_it_searches() {
    let sandbox = Sandbox::with(&[("a.bz2", &archives::in_format(bwz::Format::Bz2, b"x\ny\n"))]);
    for name in ["bwzgrep", "bzgrep"] {
        let script = format!("ln -s {BWZ} {name} && BZIP2=-9 ./{name} -n y a.bz2");
        assert_eq!(sandbox.shell(&script).prints(), "2:y\n");
    }
}

#[test]
fn what_the_engine_lacks_is_refused_by_name() {
    let sandbox = Sandbox::new();
    sandbox.bwz(r"--grep \(a\)\1").exits(2, "back-references");
    sandbox.bwz(r"--grep -E (a)\1").exits(2, "back-references");
    sandbox.bwz("--grep -P a").exits(2, "Perl");
}

#[test]
fn mistakes_in_a_search_give_exit_2_and_name_the_cause() {
    let sandbox = Sandbox::new();
    sandbox.bwz("--grep").exits(2, "needs a pattern");
    sandbox.bwz("--grep --frobnicate a").exits(2, "--frobnicate");
    sandbox.bwz("--grep -f missing").exits(2, "missing: cannot read patterns");
    sandbox.bwz("--grep -f /dev/zero").exits(2, "longer than 64 MiB");
    sandbox.bwz("--grep a \x1b[2J").exits(2, r"\u{1b}[2J: No such file");
    assert_eq!(sandbox.bwz("--grep -s a missing").exits(2, "").stderr, "");
    sandbox.bwz("-k --grep a").exits(1, "must come first");
}

#[test]
fn with_no_locale_set_letters_outside_ascii_still_match_in_either_case() {
    let sandbox = Sandbox::with(&[("a", "ÉTÉ\n".as_bytes())]);
    assert_eq!(sandbox.shell("unset LC_ALL LC_CTYPE LANG; bwz --grep -i été a").prints(), "ÉTÉ\n");
    sandbox.shell("LC_ALL=C bwz --grep -i été a").exits(1, "");
}

#[test]
fn a_file_of_patterns_may_be_utf16_and_gets_a_warning_for_windows_line_ends() {
    let wide: Vec<u8> = "\u{feff}é\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let sandbox =
        Sandbox::with(&[("a", "é\n".as_bytes()), ("wide", &wide), ("dos", "é\r\n".as_bytes())]);
    assert_eq!(sandbox.bwz("--grep -f wide a").prints(), "é\n");
    sandbox.bwz("--grep -f dos a").exits(1, "CR LF");
}

#[test]
fn help_the_manual_and_completions_know_the_flags_of_a_search() {
    let sandbox = Sandbox::new();
    for arguments in ["--grep --help", "--man=bwzgrep", "--completions bash", "--completions fish"]
    {
        let text = sandbox.bwz(arguments).prints().replace('\\', "");
        assert!(text.contains("only-matching"), "{arguments}");
    }
}

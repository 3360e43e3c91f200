//! Word boundaries beside every odd kind of character, against GNU grep.

use crate::oracle::{self, assert_agree};
use crate::sandbox::Sandbox;

#[test]
fn marks_joiners_and_stray_bytes_bound_a_word_as_in_grep() {
    if !oracle::is_present() {
        return;
    }
    let characters = "a é \u{fe0f} e\u{301} \u{203f} \u{200d} \u{93f} ² ١ € ⚠\u{fe0f}";
    let stray: [&[u8]; 7] = [b"\xa0", b"a\xa0", b"\xe9", b"\xaa", b"\xd7", b"\xff", b"\xe2\x82"];
    let mut text = b"word\nwords word\n".to_vec();
    for odd in characters.split(' ').map(str::as_bytes).chain(stray) {
        text.extend([odd, b"word\nword", odd, b"\nwo", odd, b"rd words\n"].concat());
    }
    let sandbox = Sandbox::with(&[("a", &text)]);
    for pattern in [r"\bword", r"\<word", r"word\>", r"word\b", r"\Bword", r"word\B", r"\<w\w*\>"] {
        for flags in ["-an", "-abo", "-anw", "-ac"] {
            assert_agree(&sandbox, &[flags, pattern, "a"]);
        }
    }
    assert_agree(&sandbox, &["-aEn", r"(wo+\b)?rd\>|^\<words", "a"]);
}

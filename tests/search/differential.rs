//! Seeded random searches, which must show what GNU grep shows on the original.
//!
//! `BWZ_SEARCH_SEEDS=100..5000` runs other seeds, and more.

use std::ops::Range;

use bwz::Format;
use fastrand::Rng;

use crate::oracle::{self, Feed, LOCALES, Search};
use crate::sandbox::Sandbox;
use crate::{archives, generate};

fn seeds(usual: Range<u64>) -> Range<u64> {
    let Ok(asked) = std::env::var("BWZ_SEARCH_SEEDS") else { return usual };
    let (start, end) = asked.split_once("..").unwrap();
    let asked = start.parse().unwrap()..end.parse().unwrap();
    assert!(!asked.is_empty(), "BWZ_SEARCH_SEEDS names no seed");
    asked
}

fn random_search<'a>(rng: &mut Rng, sandbox: &'a Sandbox) -> Search<'a> {
    let mut words = generate::search(rng);
    let locale = LOCALES[rng.usize(..2)];
    // Under -w, GNU grep 3.8 is at odds with its manual. When it picks matches out of a line, it
    // misses some and takes the end of one for a word's start. It also misjudges empty matches.
    let is_optional = |word: &str| ["*", "?", "{,"].iter().any(|operator| word.contains(operator));
    let is_odd = |word: &str| ["-o", "--color=always", ""].contains(&word) || is_optional(word);
    if words.iter().any(|word| is_odd(word)) {
        words.retain(|word| word != "-w");
    }
    Search { sandbox, locale, words }
}

#[test]
fn random_patterns_and_flags_give_what_grep_gives() {
    if !oracle::is_present() {
        return;
    }
    for seed in seeds(0..12) {
        let mut rng = Rng::with_seed(seed);
        let text = generate::island(&mut rng, 1500);
        let archive = archives::of_pieces(&[&text], &archives::searchable());
        let sandbox = Sandbox::with(&[("text", text.as_bytes()), ("archive", &archive)]);
        for _ in 0..25 {
            let search = random_search(&mut rng, &sandbox);
            let expected = search.by_grep(Feed::File("text"));
            search.assert_gives(&expected, &[], Feed::File("archive"), &format!("seed {seed}"));
        }
    }
}

#[test]
fn wherever_blocks_end_and_whichever_are_skipped_the_result_is_that_of_grep() {
    if !oracle::is_present() {
        return;
    }
    for seed in seeds(0..10) {
        let mut rng = Rng::with_seed(seed);
        let mut pieces = generate::pieces(&mut rng);
        if seed % 5 == 4 {
            for at in [0, rng.usize(1..pieces.len()), rng.usize(1..pieces.len())] {
                pieces[at].splice(..0, *b"\0");
            }
        }
        let text = pieces.concat();
        let joined = pieces.chunks(rng.usize(1..8)).flat_map(|pieces| {
            let is_searchable = rng.usize(..4) > 0;
            archives::of_pieces(pieces, &archives::ordinary().searchable(is_searchable))
        });
        let sandbox = Sandbox::with(&[
            ("joined", &joined.collect::<Vec<u8>>()),
            ("text", &text),
            ("searchable", &archives::of_pieces(&pieces, &archives::searchable())),
            (
                "ordinary",
                &archives::of_pieces(&pieces, &archives::ordinary().level(rng.u32(1..=9))),
            ),
            ("bz2", &archives::in_format(Format::Bz2, &text)),
            ("Z", &archives::in_format(Format::Z, &text)),
        ]);
        for _ in 0..15 {
            let search = random_search(&mut rng, &sandbox);
            let expected = search.by_grep(Feed::File("text"));
            let other = ["searchable", "joined", "joined", "ordinary", "bz2", "Z", "text"];
            let other = other[rng.usize(..other.len())];
            // What a pipe brings in its first read decides whether plain text is binary.
            let is_piped = rng.bool() && !(other == "text" && text.contains(&0));
            let feed = if is_piped { Feed::Pipe(other) } else { Feed::File(other) };
            for feed in [Feed::File("searchable"), feed] {
                let threads = format!("--threads={}", rng.usize(1..4));
                search.assert_gives(&expected, &[&threads], feed, &format!("seed {seed}"));
            }
        }
    }
}

#[test]
fn context_reaches_through_blocks_that_hold_no_match() {
    if !oracle::is_present() {
        return;
    }
    for seed in seeds(0..2) {
        let mut rng = Rng::with_seed(seed);
        let mut pieces = vec!["hay\n".repeat(30_000)];
        pieces.extend((0..150).map(|_| {
            let mut word = || if rng.usize(..25) == 0 { "needle" } else { "straw" };
            let parts = [(); 4].map(|()| format!("{0}{1}{0}", "hay ".repeat(60), word()));
            parts[..rng.usize(1..=4)].join("\n")
        }));
        let sandbox = Sandbox::with(&[
            ("text", pieces.concat().as_bytes()),
            ("archive", &archives::of_pieces(&pieces, &archives::searchable())),
        ]);
        for context in ["-C0", "-B1", "-B2", "-B5", "-A1", "-A2", "-A5", "-C3"] {
            let words = ["-nb", context, "needle"].map(String::from).into();
            let search = Search { sandbox: &sandbox, locale: "C", words };
            let expected = search.by_grep(Feed::File("text"));
            for feed in [Feed::File("archive"), Feed::Pipe("archive")] {
                search.assert_gives(&expected, &[], feed, &format!("seed {seed}"));
            }
        }
    }
}

#[test]
fn a_long_list_of_patterns_gives_what_grep_gives() {
    if !oracle::is_present() {
        return;
    }
    for seed in seeds(0..2) {
        let mut rng = Rng::with_seed(seed);
        let pieces = generate::pieces(&mut rng);
        let list = Vec::from_iter((0..400).map(|_| {
            let count = rng.usize(2..5);
            generate::island(&mut rng, count).replace('\n', "a")
        }));
        let sandbox = Sandbox::with(&[
            ("list", list.join("\n").as_bytes()),
            ("text", &pieces.concat()),
            ("archive", &archives::of_pieces(&pieces, &archives::searchable())),
        ]);
        for (locale, flags) in LOCALES.into_iter().flat_map(|it| [(it, "-Fnof"), (it, "-Fnoif")]) {
            let search =
                Search { sandbox: &sandbox, locale, words: vec![flags.into(), "list".into()] };
            let expected = search.by_grep(Feed::File("text"));
            search.assert_gives(&expected, &[], Feed::File("archive"), &format!("seed {seed}"));
        }
    }
}

#[test]
fn odd_and_malformed_patterns_mean_what_they_mean_to_grep() {
    if !oracle::is_present() {
        return;
    }
    let text = "a\n*a\n+a\n?a\na{\n{1}a\naa\na)\n(a\na^b\na$b\n{\na{1\nd\n^a\na{,\n\n]\n-\n\\\nß\nẞ\nK\nk\n";
    let sandbox = Sandbox::with(&[("text", text.as_bytes())]);
    let basic = r"*a ^*a \(*a\) x\|*a \+a \?a \{1\}a a\{ a\{1 a\{,\} a\{\} a\{x\} a\) \(a a^b a$b ^^a a**
        \(^a$\) a$\|^d a\|\|d \(\) a\ [a []] [^]] [a-] [--a] [b-a] [a-c-e] [\] [:alpha:] [[:foo:]]
        [[.a.]] [[=a=]] [[.ab.]] [[:alpha:]-z] \`a\'";
    let extended = r"*a ^*a x|*a +a a{ a{1 a{, a{,} a{} a{2,1} a{1,2,3} a{x} a{99999} a) (a () a^b a$b
        a+? a{1}{2} (|a)d \d \{ \(a";
    for (syntax, patterns) in
        [("-nG", basic), ("-nE", extended), ("-ni", "ß ẞ k K [[:lower:]] [^A]")]
    {
        for pattern in patterns.split_whitespace() {
            oracle::assert_agree(&sandbox, &[syntax, "-e", pattern, "text"]);
        }
    }
}

#[test]
fn odd_flags_and_files_mean_what_they_mean_to_grep() {
    if !oracle::is_present() {
        return;
    }
    let sandbox = Sandbox::with(&[
        ("one", b"a\nb\n=a\n\n \nc\nd\ne\n-a b\r\nlast a"),
        ("two", b"a\nx\nx\nx\na\n"),
        ("empty", b""),
        ("zero", b"a\0a\nb\n"),
        ("latin", b"a\ncaf\xe9 a\n\xe9a\na\n"),
        ("patterns", b"b\nx\n"),
        ("blank", b"\n"),
    ]);
    let lines = "-1 a one two|-n12 d one|-2n d one|-e=a one|-e -a one|-- -a one|a one -c two|--cou a one
        |-f patterns one two|-f empty one|-vf empty one|-cf empty one|-Lf empty one|-cf blank one
        |-vcf blank one|-wnf blank one|-xnf blank one|-cm0 a one|-Lm0 a one|-m-1 a one|-lL a one empty
        |-Ll a one empty|-cl a one|-Hh a one|-hH a one|-c a one missing|-q a missing one|-s z missing
        |-EF a one|-A-1 a one|-mx a one|-A1 -C3 b one|-A0 a one two|-C1 --no-group-separator a two
        |-C1 --group-separator=X a two|-Z a one two|-lZ a one two|-cZ a one two|a zero|-c a zero
        |-vc a zero|-a a zero|-I a zero two|-cI a zero|--binary-files=text a zero|-A1 a zero two|a latin
        |-o a latin|-w a latin|-c caf. latin|-I a latin|-wo -e a -e last one|-i --no-ignore-case A one
        |--color a one|--color=never a one|--label=in -H -c a -|-c a empty|-vx a empty";
    for line in lines.split('|') {
        oracle::assert_agree(&sandbox, &Vec::from_iter(line.split_whitespace()));
    }
}

#[test]
fn colours_follow_grep_colors() {
    if !oracle::is_present() {
        return;
    }
    let sandbox = Sandbox::with(&[("text", b"xay a\r\nb\n\nab\n")]);
    for colors in ["ms=4:fn=:ln=1;2", "sl=1:cx=2:mc=3:rv", "mt=:sl=7:ne", "bn=5:se=x:ln=6"] {
        for flags in ["-HnbC1", "-vC1", "-o"] {
            let run = |program: &str| {
                let script =
                    format!("GREP_COLORS='{colors}' {program} --color=always {flags} a text");
                sandbox.shell(&script).prints()
            };
            assert_eq!(run("bwz --grep"), run("grep"), "{colors} {flags}");
        }
    }
}

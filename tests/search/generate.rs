//! Random texts, patterns and flags that have much to do with each other.

use fastrand::Rng;

/// What patterns look for. Filler has none of these letters, so an index can rule it out.
const WORDS: [&str; 20] = [
    "a",
    "b",
    "ab",
    "Ab",
    "ABC",
    "abc",
    "is",
    "Isk",
    "ſ",
    "ı",
    "é",
    "É",
    "éa",
    "ΣΑ",
    "σα",
    "ς",
    "7",
    "42",
    "a_b",
    "a-very-basic-case-as-big-as-a-back-bay-is-big",
];
const MARKS: [&str; 10] = [" ", " ", "\n", "\n", "-", ".", "*", "\r\n", "€", "\t"];
const FILLER: [&str; 4] = ["lump ", "mutton ", "on top ", "null ponp "];
/// Blocks that begin before this are always decoded.
const HORIZON: usize = 96 << 10;

fn pick<'a>(rng: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[rng.usize(..choices.len())]
}

/// `count` words and marks.
pub fn island(rng: &mut Rng, count: usize) -> String {
    (0..count)
        .map(|_| if rng.usize(..5) < 3 { pick(rng, &WORDS) } else { pick(rng, &MARKS) })
        .collect()
}

/// At least `len` bytes, in lines that may be short, long or endless.
fn filler(rng: &mut Rng, len: usize) -> String {
    let words_a_line = [2, 12, 12, 150, usize::MAX][rng.usize(..5)];
    let mut text = String::new();
    while text.len() < len {
        text += if rng.usize(..words_a_line) == 0 { "\n" } else { pick(rng, &FILLER) };
    }
    text
}

/// A text as the pieces that are to be its blocks: filler, with islands at and near their edges.
pub fn pieces(rng: &mut Rng) -> Vec<Vec<u8>> {
    let mut pieces = vec![filler(rng, 2000).repeat(HORIZON / 2000 + 1).into_bytes()];
    for _ in 0..40 {
        let mut next = Vec::new();
        if rng.usize(..3) == 0 {
            let count = rng.usize(1..4);
            let mut edge = island(rng, count).into_bytes();
            next = edge.split_off(rng.usize(..=edge.len()));
            pieces.last_mut().unwrap().extend(edge);
        }
        for _ in 0..[0, 1, 1, 1, 1, 2, 2, 3][rng.usize(..8)] {
            let count = [0, 0, 0, 0, 0, 1, 3, 12][rng.usize(..8)];
            let len = [20, 900, 900, 2500][rng.usize(..4)];
            // An island that was cut is finished first, so that the text stays UTF-8.
            next.extend(filler(rng, len).bytes().chain(island(rng, count).bytes()));
        }
        pieces.push(next);
    }
    pieces
}

/// An extended regular expression, with a backslash before each operator if `is_basic`.
fn expression(rng: &mut Rng, is_basic: bool, depth: u32, in_group: bool) -> String {
    const SETS: [&str; 14] = [
        ".",
        "[ab]",
        "[^a ]",
        "[a-c]",
        "[éb]",
        "[[:upper:]]",
        "[[:digit:]_]",
        "[^[:alpha:]]",
        r"\w",
        r"\W",
        r"\s",
        r"\.",
        "[]*-]",
        "[[:punct:]]",
    ];
    const REPEATS: [&str; 7] = ["*", "%+", "%?", "%{2%}", "%{1,2%}", "%{,2%}", "%{2,%}"];
    // The GNU C library gets anchors wrong in a group that is repeated.
    let anchor = |rng: &mut Rng, anchors: &[&'static str]| {
        if !in_group && rng.usize(..3) == 0 { pick(rng, anchors) } else { "" }
    };
    let mut pattern = String::from(anchor(rng, &["^", r"\<", r"\b"]));
    for _ in 0..rng.usize(1..=3) {
        pattern += &match rng.usize(..10) {
            0 if depth > 0 => format!("%({}%)", expression(rng, is_basic, depth - 1, true)),
            1 | 2 => pick(rng, &SETS).into(),
            _ => pick(rng, &WORDS).into(),
        };
        if rng.usize(..5) == 0 {
            pattern += pick(rng, &REPEATS);
        }
    }
    pattern += anchor(rng, &["$", r"\>", r"\B"]);
    if depth > 0 && rng.usize(..4) == 0 {
        pattern = format!("{pattern}%|{}", expression(rng, is_basic, depth - 1, in_group));
    }
    pattern.replace('%', if is_basic { r"\" } else { "" })
}

/// The words of a search, but for its files.
pub fn search(rng: &mut Rng) -> Vec<String> {
    let syntax = pick(rng, &["-F", "-F", "-E", "-G", "-s"]);
    let mut words = vec![syntax.to_string()];
    for _ in 0..[1, 1, 1, 2, 3][rng.usize(..5)] {
        let count = rng.usize(1..=2);
        let pattern = match syntax {
            "-F" => island(rng, count).trim_matches('\n').replace('\n', ""),
            _ => expression(rng, syntax != "-E", 2, false),
        };
        words.extend(["-e".into(), pattern]);
    }
    let flags_and_odds = [
        ("-i", 3),
        ("-v", 10),
        ("-w", 6),
        ("-x", 15),
        ("-c", 12),
        ("-l", 30),
        ("-L", 30),
        ("-q", 30),
        ("-n", 2),
        ("-b", 2),
        ("-o", 5),
        ("-H", 8),
        ("-h", 20),
        ("-a", 4),
        ("--color=always", 5),
        ("-m%", 8),
        ("-A%", 4),
        ("-B%", 4),
        ("-C%", 8),
    ];
    for (flag, odds) in flags_and_odds {
        if rng.usize(..odds) == 0 {
            words.push(flag.replace('%', pick(rng, &["0", "1", "1", "2", "3", "7", "60"])));
        }
    }
    words
}

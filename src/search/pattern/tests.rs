use super::*;
use crate::block::searchable::Edges;

const EXTENDED: Dialect = Dialect {
    syntax: Syntax::Extended,
    charset: Charset::Utf8,
    extent: Extent::Part,
    ignore_case: false,
};

fn matches<'a>(pattern: &str, dialect: Dialect, line: &'a str) -> Vec<&'a str> {
    let pattern = Pattern::new(&[pattern], dialect).unwrap();
    pattern.matches(line.as_bytes()).map(|found| &line[found]).collect()
}

fn literals(pattern: &str, dialect: Dialect) -> Option<String> {
    let pattern = Pattern::new(&[pattern], dialect).unwrap();
    let show = |slot: &Slot| match Vec::from_iter(slot.spellings())[..] {
        [only] => only.to_vec(),
        ref several => [b"[", &several.concat()[..], b"]"].concat(),
    };
    let literals = pattern.literals()?.iter().map(|slots| slots.iter().flat_map(show).collect());
    Some(String::from_utf8(literals.collect::<Vec<Vec<u8>>>().join(&b' ')).unwrap())
}

#[test]
fn the_longest_alternative_is_the_match() {
    assert_eq!(matches("a|ab|abc", EXTENDED, "abcab"), ["abc", "ab"]);
    assert_eq!(matches("(a+)?b?", EXTENDED, "aab"), ["aab"]);
}

#[test]
fn a_word_ends_at_no_letter_of_any_script() {
    let words = Dialect { extent: Extent::Words, ..EXTENDED };
    assert_eq!(matches("a|a b", words, "éa aé a bé a b"), ["a", "a b"]);
}

#[test]
fn the_most_telling_strings_of_a_pattern_are_its_literals() {
    for (pattern, expected) in [
        ("needle", Some("needle")),
        ("^id=[0-9]+;user=root$", Some(";user=root")),
        ("(GET|PUT)/x", Some("GET/x PUT/x")),
        ("gr[ae]y[a-z]", Some("gr[ae]y")),
        ("colou?r", Some("color colour")),
        ("error(s|ed)?", Some("error")),
        ("x.*(long)+|ab{3}", Some("abbb long")),
        ("one\ntwo", Some("one two")),
        ("[a-z]+", None),
        ("abc|.", None),
        ("(abc)*", None),
        ("abc\n", None),
    ] {
        assert_eq!(literals(pattern, EXTENDED).as_deref(), expected, "{pattern}");
    }
}

#[test]
fn ignoring_case_adds_only_the_spellings_that_an_index_does_not_fold() {
    let folded = Dialect { ignore_case: true, ..EXTENDED };
    assert_eq!(literals("Kés", folded).unwrap(), "k[Éé][sſ]");
    assert_eq!(literals("Kés", Dialect { charset: Charset::Bytes, ..folded }).unwrap(), "kés");
}

#[test]
fn a_literal_longer_than_the_edges_crosses_wherever_they_fit_it() {
    let text: Vec<u8> = (0..100).map(|at| b'a' + (at * at % 23) as u8).collect();
    let pattern = Pattern::new(&[&text], EXTENDED).unwrap();
    let literals = pattern.literals().unwrap();
    for at in 1..text.len() {
        let (front, back) = (Edges::of(&text[..at]), Edges::of(&text[at..]));
        assert!(literals.may_cross(&front, &back));
        assert!(!literals.may_cross(&front, &Edges::of(b"?")));
    }
}

#[test]
fn patterns_past_the_limits_are_refused_and_exhaust_nothing() {
    let deep = format!("{}a{}", "(".repeat(9999), ")".repeat(9999));
    let deepest = format!("{}a{}", "(b|c".repeat(64), ")++++++++".repeat(64));
    for pattern in [&deep, &deepest, "a{32768}"] {
        assert_eq!(Pattern::new(&[pattern], EXTENDED).unwrap_err(), PatternError::TooBig);
    }
    let stacked = Pattern::new(&[format!("a{}", "+?".repeat(9999))], EXTENDED);
    assert_eq!(stacked.unwrap_err(), PatternError::StackedRepetitions(8));
}

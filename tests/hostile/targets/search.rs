//! The translation of grep's patterns, and whole searches. An input begins with a byte that
//! chooses the dialect, and a pattern with its length in front.

use std::io::{self, Write};
use std::sync::Arc;

use bwz::unstable::base::varint;
use bwz::unstable::search::{
    self, Binary, Charset, Dialect, Extent, Haystack, Line, Lines, Pattern, PatternError, Query,
    Sink, Syntax,
};
use bwz::{Encoder, Format};

use super::script::forge;
use super::{Refused, Target, Verdict, container, decode, input_of, options};
use crate::common;

/// Then the lines to match.
pub const PATTERN: Target = Target {
    seeds: || {
        let seed = |(number, pattern): (usize, &&str)| seed(number, pattern, LINES.as_bytes());
        PATTERNS.iter().cycle().take(DIALECTS).enumerate().map(seed).collect()
    },
    check: check_pattern,
};

/// Then a byte that chooses the query, and a [script](super::script) or the text of some blocks.
pub const SEARCH: Target = Target { seeds: search_seeds, check: check_search };

const DIALECTS: usize = 36;
const LINES: &str = "to be\nOr NOT to_be: é\n\n(a|b)* aab 12{3}\nKÉſ ı\n";
/// Each is valid in every dialect.
const PATTERNS: [&str; 7] = [
    "be\nÉ",
    r"^\(to\|or\)\+ *b.$",
    "(a|b){1,3}c?|[^]a-e[:digit:]]+",
    r"\<a\{2,\}\w\>\|\Bk\S",
    "[[.a.]-c[=e=]][[:upper:]]*",
    r"not\b.*\'",
    "aab",
];

/// Stands between the blocks of a text.
const CUT: u8 = b'|';
/// The bit of the query's byte that announces a script.
const FORGED: u8 = 0x80;

fn seed(dialect: usize, pattern: &str, rest: &[u8]) -> Vec<u8> {
    input_of(&[dialect, pattern.len()], &[pattern.as_bytes(), rest].concat())
}

fn take_pattern<'a>(input: &mut &'a [u8]) -> Result<(&'a [u8], Dialect, Pattern), Refused> {
    let number = varint::read_up_to(input, DIALECTS - 1)?;
    let dialect = Dialect {
        syntax: [Syntax::Basic, Syntax::Extended, Syntax::Fixed][number % 3],
        extent: [Extent::Part, Extent::Words, Extent::Line][number / 3 % 3],
        charset: [Charset::Bytes, Charset::Utf8][number / 9 % 2],
        ignore_case: number / 18 == 1,
    };
    let source = varint::read_slice(input)?;
    // Intervals multiply, and a pattern may rightly take seconds and 256 MiB to compile.
    let numbers = source.split(|byte| !byte.is_ascii_digit()).filter(|digits| !digits.is_empty());
    let value = |digits| str::from_utf8(digits).unwrap().parse().unwrap_or(u64::MAX).max(1);
    if source.len() > 60 || numbers.map(value).fold(1, u64::saturating_mul) > 30 {
        return Err(Refused);
    }
    let pattern = Pattern::new(&[source], dialect);
    assert!(!matches!(pattern, Err(PatternError::TooBig)), "the engine refuses the translation");
    Ok((source, dialect, pattern.map_err(|_| Refused)?))
}

/// A line matches alike alone and among others, and its matches lie in it, in order.
fn check_pattern(mut input: &[u8]) -> Verdict {
    let (source, dialect, pattern) = take_pattern(&mut input)?;
    let selected = |text: &[u8]| {
        let mut lines = Vec::new();
        pattern.for_matching_lines(text, |line| lines.push(text[line].to_vec()));
        lines
    };
    let text = [&input[..input.len().min(500)], b"\n"].concat();
    let mut one_by_one = Vec::new();
    for line in text.split_inclusive(|&byte| byte == b'\n') {
        let (bare, is_selected) = (&line[..line.len() - 1], !selected(line).is_empty());
        let mut end = 0;
        for found in pattern.matches(bare) {
            assert!(is_selected && end <= found.start && found.end <= bare.len());
            end = found.end;
        }
        if dialect == (Dialect { syntax: Syntax::Fixed, ..Dialect::default() }) {
            let mut strings = source.split(|&byte| byte == b'\n');
            assert_eq!(is_selected, strings.any(|it| memchr::memmem::find(bare, it).is_some()));
        }
        one_by_one.extend(is_selected.then(|| line.to_vec()));
    }
    assert_eq!(selected(&text), one_by_one);
    Ok(())
}

/// The lines given, each with all that is told of it.
#[derive(Default)]
struct Transcript(Vec<(Vec<u8>, Line<'static>)>);

impl Sink for Transcript {
    fn line(&mut self, line: Line<'_>) -> io::Result<()> {
        let Line { text, number, offset, selected, adjoins } = line;
        self.0.push((text.to_vec(), Line { text: b"", number, offset, selected, adjoins }));
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A searchable archive with a block for each piece of `text`. Each `~` becomes enough filler to
/// make an index pay.
fn in_blocks(text: &[u8]) -> Vec<u8> {
    let mut encoder = Encoder::new(Vec::new(), &searchable()).unwrap();
    for piece in text[..text.len().min(600)].split(|&byte| byte == CUT) {
        let stretches: Vec<&[u8]> = piece.split(|&byte| byte == b'~').collect();
        encoder.write_all(&stretches.join(&[b'~'; 600][..])).unwrap();
        encoder.flush().unwrap();
    }
    encoder.finish().unwrap()
}

fn searchable() -> bwz::Options {
    options().searchable(true).block_size(common::BLOCK)
}

/// No search minds any file. In a sound one, it finds what it does where there is no index to ask.
fn check_search(mut input: &[u8]) -> Verdict {
    let pattern = Arc::new(take_pattern(&mut input)?.2);
    let [choice] = varint::read_bytes(&mut input)?;
    let field = |shift: u8, mask: u8| u64::from(choice >> shift & mask);
    let lines = Lines { before: field(0, 3), after: field(2, 3), numbered: field(4, 1) == 1 };
    let query = Query {
        pattern,
        invert: false,
        max_count: [u64::MAX, 2][field(5, 1) as usize],
        binary: Binary::Text,
        lines: (field(6, 1) == 0).then_some(lines),
        unpacker: |_| None,
        original_name: |name| (name == "archive").then(|| "text".into()),
    };
    let found = |input: Haystack| {
        let mut transcript = Transcript::default();
        let outcome =
            search::search(input, "archive".as_ref(), &query, &options(), &mut transcript);
        outcome.map(|outcome| (outcome.selected, transcript.0))
    };

    let archive = if choice & FORGED == 0 { in_blocks(input) } else { forge(input) };
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(&archive).unwrap();
    let results = [found(Haystack::File(file)), found(Haystack::Stream(&mut &archive[..]))];
    let (text, ending) = decode(&archive[..]);
    ending?;
    let without_index = bwz::compress(&text, &options().format(Format::Z)).unwrap();
    // The text may begin as one more layer does, and not be one.
    let expected = found(Haystack::Stream(&mut &without_index[..])).map_err(|_| Refused)?;
    results.into_iter().for_each(|result| assert_eq!(result.unwrap(), expected));
    Ok(())
}

fn search_seeds() -> Vec<Vec<u8>> {
    let text = b"~\nto b|e~ or\n~|~\nhay\n~|~a|ab\nNOT~\n|\n~|~\n\nto be~";
    let texts = (0..DIALECTS).map(|number| {
        let rest = [&[number as u8 * 7 % FORGED], &text[..]].concat();
        seed(number, PATTERNS[number % PATTERNS.len()], &rest)
    });
    let scripts = container::sound_scripts().into_iter();
    texts.chain(scripts.map(|script| seed(0, "two", &[&[FORGED], &script[..]].concat()))).collect()
}

//! grep's patterns, on ripgrep's engine.
//!
//! `parse` turns each pattern into the engine's tree, with the sets of characters from `classes`.
//! The engine then tells which lines match, and `required` finds the `literals` that a match needs.

mod classes;
mod error;
mod literals;
mod parse;
mod required;
mod trie;
mod words;

pub use error::PatternError;
pub use literals::{Literals, Slot};

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use bstr::ByteSlice;
use grep_matcher::Matcher;
use grep_regex::{RegexMatcher, RegexMatcherBuilder};
use grep_searcher::{Searcher, SearcherBuilder, SinkMatch};
use regex_automata::{Anchored, Input, MatchKind, meta};
use regex_syntax::hir::{Hir, Look};

use parse::WordAnchors;
use words::WordMatcher;

/// How deep the engine's tree may be. The engine recurses over it.
const NEST_LIMIT: u32 = 400;
/// The most bytes for a compiled pattern.
const SIZE_LIMIT: usize = 256 << 20;

/// The language that patterns are written in.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Syntax {
    /// POSIX basic regular expressions, with GNU's additions.
    #[default]
    Basic,
    /// POSIX extended regular expressions, likewise.
    Extended,
    Fixed,
}

/// What a character is, in patterns and in the text.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Charset {
    /// A byte, as in the C locale. Only ASCII has letters.
    #[default]
    Bytes,
    /// A character in UTF-8.
    Utf8,
}

/// What a match must fill.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Extent {
    /// Any part of a line.
    #[default]
    Part,
    /// A part with no letter, digit or underscore on either side.
    Words,
    /// A whole line.
    Line,
}

/// How patterns are to be read.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Dialect {
    pub syntax: Syntax,
    pub charset: Charset,
    pub extent: Extent,
    pub ignore_case: bool,
}

/// Some patterns, compiled. Text matches if any of them does.
#[derive(Debug)]
pub struct Pattern {
    matcher: RegexMatcher,
    tree: Hir,
    longest: OnceLock<meta::Regex>,
    /// Whether a match's neighbours must still be checked for letters outside ASCII.
    checks_neighbours: bool,
    /// For word boundaries in UTF-8. With it, `matcher` knows none, and only finds candidates.
    words: Option<WordMatcher>,
    literals: Option<Arc<Literals>>,
}

impl Pattern {
    /// Compiles `patterns`. A newline in one of them begins another.
    pub fn new(patterns: &[impl AsRef<[u8]>], dialect: Dialect) -> Result<Self, PatternError> {
        let parse_all = |anchors: WordAnchors| -> Result<Vec<Hir>, PatternError> {
            let lines = patterns.iter().flat_map(|pattern| pattern.as_ref().split_str("\n"));
            lines.map(|pattern| parse::parse(pattern, dialect, anchors)).collect()
        };
        let trees = parse_all(WordAnchors::Kept)?;
        let tree = any_of(trees.clone(), dialect.extent);
        let has_words = dialect.charset == Charset::Utf8
            && trees.iter().any(|tree| tree.properties().look_set().contains_word());
        let candidates = if has_words {
            any_of(parse_all(WordAnchors::Dropped)?, dialect.extent).to_string()
        } else {
            tree.to_string()
        };
        let matcher = RegexMatcherBuilder::new()
            .line_terminator(Some(b'\n'))
            .nest_limit(NEST_LIMIT)
            .size_limit(SIZE_LIMIT)
            .build(&candidates)
            .map_err(|_| PatternError::TooBig)?;
        Ok(Self {
            matcher,
            words: has_words.then(|| WordMatcher::new(&tree)).transpose()?,
            tree,
            longest: OnceLock::new(),
            checks_neighbours: (dialect.extent, dialect.charset) == (Extent::Words, Charset::Utf8),
            literals: required::by(&trees, dialect.ignore_case).map(Arc::new),
        })
    }

    /// Strings of which every match contains one, if there are any.
    pub fn literals(&self) -> Option<&Arc<Literals>> {
        self.literals.as_ref()
    }

    /// Calls `found` with each matching line of `text`. Every line ends with a newline.
    pub fn for_matching_lines(&self, text: &[u8], mut found: impl FnMut(Range<usize>)) {
        let mut searcher = SearcherBuilder::new().line_number(false).bom_sniffing(false).build();
        let sink = LineSink(|start: usize, line: &[u8]| {
            if self.confirms(&line[..line.len() - 1]) {
                found(start..start + line.len());
            }
        });
        searcher.search_slice(&self.matcher, text, sink).expect("nothing is read or written");
    }

    /// Whether a `line` that `matcher` has found really matches.
    fn confirms(&self, line: &[u8]) -> bool {
        match (&self.words, self.checks_neighbours) {
            (None, false) => true,
            _ if !line.is_ascii() => self.find_at(line, 0).is_some(),
            (None, true) => true,
            (Some(_), _) => self.longest().is_match(line),
        }
    }

    /// The matches in `line`, which has no newline, but for the empty ones.
    pub fn matches<'a>(&'a self, line: &'a [u8]) -> impl Iterator<Item = Range<usize>> + 'a {
        let next = |last: &Range<usize>| self.find_at(line, last.end.max(last.start + 1));
        std::iter::successors(self.find_at(line, 0), next).filter(|found| !found.is_empty())
    }

    /// The longest of the leftmost matches that begin at `from` or later.
    fn find_at(&self, line: &[u8], mut from: usize) -> Option<Range<usize>> {
        while from <= line.len() {
            let start = self.matcher.find_at(line, from).ok()??.start();
            if let Some(words) = &self.words {
                return words.find_at(line, start);
            }
            if let Some(end) = self.longest_at(line, start) {
                return Some(start..end);
            }
            from = start + 1;
        }
        None
    }

    /// Gives the longest match at a place, as POSIX asks, where `matcher` gives the first alternative.
    fn longest(&self) -> &meta::Regex {
        self.longest.get_or_init(|| {
            let config = meta::Config::new()
                .match_kind(MatchKind::All)
                .utf8_empty(false)
                .auto_prefilter(false)
                .dfa(false)
                .nfa_size_limit(None);
            let built = meta::Builder::new().configure(config).build_from_hir(&self.tree);
            built.expect("the same tree was compiled for the matcher")
        })
    }

    /// The end of the longest match that begins at `start`.
    fn longest_at(&self, line: &[u8], start: usize) -> Option<usize> {
        let end_within = |limit: usize| -> Option<usize> {
            let input = Input::new(line).range(start..limit).anchored(Anchored::Yes);
            self.longest().search_half(&input).map(|half| half.offset())
        };
        if !self.checks_neighbours {
            return end_within(line.len());
        }
        if !words::may_start_word(line, start) {
            return None;
        }
        let shorter = |&end: &usize| if end > start { end_within(end - 1) } else { None };
        std::iter::successors(end_within(line.len()), shorter)
            .find(|&end| words::may_end_word(line, end))
    }
}

/// What matches where any of `trees` fills the `extent`.
fn any_of(trees: Vec<Hir>, extent: Extent) -> Hir {
    let any = trie::any_of(trees);
    let (start, end) = match extent {
        Extent::Part => return any,
        // The engine's Unicode boundaries are slow, and are not grep's.
        Extent::Words => (Look::WordStartHalfAscii, Look::WordEndHalfAscii),
        Extent::Line => (Look::StartLF, Look::EndLF),
    };
    Hir::concat(vec![Hir::look(start), any, Hir::look(end)])
}

/// Hands each matching line, and where it starts, to a function.
struct LineSink<F>(F);

impl<F: FnMut(usize, &[u8])> grep_searcher::Sink for LineSink<F> {
    type Error = std::io::Error;

    fn matched(&mut self, _: &Searcher, line: &SinkMatch) -> Result<bool, Self::Error> {
        self.0(line.absolute_byte_offset() as usize, line.bytes());
        Ok(true)
    }
}

#[cfg(test)]
mod tests;

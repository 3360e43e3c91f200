//! Reads one of grep's patterns into the engine's tree.
//!
//! Where POSIX leaves a pattern's meaning open, as for `*a` or `a{`, it is that of GNU grep.

use bstr::ByteSlice;
use regex_syntax::hir::{Capture, ClassUnicode, Hir, HirKind, Look, Repetition};

use super::{Charset, Dialect, PatternError, Syntax, classes};

/// The largest number in an interval, as in the GNU C library.
const MAX_COUNT: u32 = 0x7fff;
/// How deep groups may nest. The parser recurses once for each.
const MAX_DEPTH: usize = 64;
/// How many repetitions may follow each other. With the groups, this bounds the depth of the tree.
const MAX_STACKED: usize = 8;

type Parsed<T> = Result<T, PatternError>;

/// What `\b`, `\B`, `\<` and `\>` become.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum WordAnchors {
    /// The engine's assertions for ASCII.
    Kept,
    /// Nothing, so that the tree matches whatever a word is taken to be.
    Dropped,
}

/// The tree for `pattern`, which holds no newline.
pub fn parse(pattern: &[u8], dialect: Dialect, word_anchors: WordAnchors) -> Parsed<Hir> {
    let mut parser = Parser { rest: pattern, dialect, word_anchors, depth: 0 };
    if dialect.syntax == Syntax::Fixed {
        return Ok(Hir::concat(std::iter::from_fn(|| parser.literal()).collect()));
    }
    parser.alternatives()
}

/// The least and the most times that something is repeated.
#[derive(Debug, Clone, Copy)]
struct Times(u32, Option<u32>);

struct Parser<'a> {
    rest: &'a [u8],
    dialect: Dialect,
    word_anchors: WordAnchors,
    /// The groups that are open.
    depth: usize,
}

impl Parser<'_> {
    fn alternatives(&mut self) -> Parsed<Hir> {
        let mut branches = vec![self.branch()?];
        while self.take_operator(b'|') {
            branches.push(self.branch()?);
        }
        Ok(Hir::alternation(branches))
    }

    fn branch(&mut self) -> Parsed<Hir> {
        let mut items: Vec<Hir> = Vec::new();
        let (mut has_operand, mut stacked): (bool, usize) = (false, 0);
        while !self.at_end_of_branch() {
            // With nothing to repeat, an operator of the basic syntax is an ordinary character.
            if (has_operand || !self.is_basic())
                && let Some(times) = self.repetition()?
            {
                stacked += 1;
                if stacked > MAX_STACKED {
                    return Err(PatternError::StackedRepetitions(MAX_STACKED));
                }
                let item = items.pop().unwrap_or_else(Hir::empty);
                items.push(repeated(item, times));
                continue;
            }
            let anchor = self.anchor(items.is_empty());
            (has_operand, stacked) = (anchor.is_none(), 0);
            items.push(anchor.map_or_else(|| self.atom(), Ok)?);
        }
        Ok(Hir::concat(items))
    }

    fn at_end_of_branch(&self) -> bool {
        self.rest.is_empty()
            || self.after_operator(b'|').is_some()
            || (self.after_operator(b')').is_some() && (self.depth > 0))
    }

    fn anchor(&mut self, starts_branch: bool) -> Option<Hir> {
        let ends_branch = |rest: &[u8]| Parser { rest, ..*self }.at_end_of_branch();
        let (look, rest) = match self.rest {
            [b'^', rest @ ..] if starts_branch || !self.is_basic() => (Look::StartLF, rest),
            [b'$', rest @ ..] if ends_branch(rest) || !self.is_basic() => (Look::EndLF, rest),
            [b'\\', b'`', rest @ ..] => (Look::StartLF, rest),
            [b'\\', b'\'', rest @ ..] => (Look::EndLF, rest),
            [b'\\', b'<', rest @ ..] => (Look::WordStartAscii, rest),
            [b'\\', b'>', rest @ ..] => (Look::WordEndAscii, rest),
            [b'\\', b'b', rest @ ..] => (Look::WordAscii, rest),
            [b'\\', b'B', rest @ ..] => (Look::WordAsciiNegate, rest),
            _ => return None,
        };
        self.rest = rest;
        let is_kept =
            self.word_anchors == WordAnchors::Kept || matches!(look, Look::StartLF | Look::EndLF);
        Some(if is_kept { Hir::look(look) } else { Hir::empty() })
    }

    fn atom(&mut self) -> Parsed<Hir> {
        if self.take_operator(b'(') {
            self.group()
        } else if self.is_basic() && self.take(br"\)") {
            Err(PatternError::Unmatched(r") or \)"))
        } else if self.take(b".") {
            Ok(self.set(ClassUnicode::empty(), true))
        } else if self.take(b"[") {
            self.bracket()
        } else if self.take(b"\\") {
            self.escape()
        } else {
            Ok(self.literal().unwrap_or_else(Hir::empty))
        }
    }

    fn group(&mut self) -> Parsed<Hir> {
        if self.depth == MAX_DEPTH {
            return Err(PatternError::TooBig);
        }
        self.depth += 1;
        let inside = self.alternatives()?;
        self.depth -= 1;
        self.take_operator(b')').then_some(inside).ok_or(PatternError::Unmatched(r"( or \("))
    }

    /// What follows a backslash, and is neither an operator nor an anchor.
    fn escape(&mut self) -> Parsed<Hir> {
        let (name, extra, letter): (&str, &[char], u8) = match self.rest.first() {
            Some(&digit @ b'1'..=b'9') => return Err(PatternError::BackReference(digit - b'0')),
            Some(&letter @ (b'w' | b'W')) => ("alnum", &['_'], letter),
            Some(&letter @ (b's' | b'S')) => ("space", &[], letter),
            _ => return self.literal().ok_or(PatternError::TrailingBackslash),
        };
        self.rest = &self.rest[1..];
        let mut class = classes::named(name, self.dialect)?;
        class.union(&classes::of(extra));
        Ok(self.set(class, letter.is_ascii_uppercase()))
    }

    fn repetition(&mut self) -> Parsed<Option<Times>> {
        Ok(if self.take(b"*") {
            Some(Times(0, None))
        } else if self.take_operator(b'+') {
            Some(Times(1, None))
        } else if self.take_operator(b'?') {
            Some(Times(0, Some(1)))
        } else {
            self.interval()?
        })
    }

    /// In the extended syntax, a brace that begins nothing like an interval is a character.
    fn interval(&mut self) -> Parsed<Option<Times>> {
        let Some(rest) = self.after_operator(b'{') else { return Ok(None) };
        let len = rest.find_not_byteset(b"0123456789,").unwrap_or(rest.len());
        let Some(after) = (Parser { rest: &rest[len..], ..*self }).after_operator(b'}') else {
            return match (self.is_basic(), rest.contains_str(r"\}")) {
                (false, _) => Ok(None),
                (true, false) => Err(PatternError::Unmatched(r"\{")),
                (true, true) => Err(PatternError::InvalidInterval),
            };
        };
        let numbers = rest[..len].split_str(",").map(count).collect::<Parsed<Vec<_>>>()?;
        let times = match numbers[..] {
            [Some(exactly)] => Times(exactly, Some(exactly)),
            [min, max] if max.is_none() || min <= max => Times(min.unwrap_or(0), max),
            _ => return Err(PatternError::InvalidInterval),
        };
        self.rest = after;
        Ok(Some(times))
    }

    /// What follows an opening bracket.
    fn bracket(&mut self) -> Parsed<Hir> {
        let negated = self.take(b"^");
        let inside = self.rest;
        let mut class = self.bracket_item()?;
        while !self.take(b"]") {
            class.union(&self.bracket_item()?);
        }
        match &inside[..inside.len() - self.rest.len()] {
            [b':', name @ .., b':', b']']
                if !name.is_empty() && name.iter().all(u8::is_ascii_alphabetic) =>
            {
                Err(PatternError::BareClass)
            }
            _ => Ok(self.set(class, negated)),
        }
    }

    /// A class, a range or one character.
    fn bracket_item(&mut self) -> Parsed<ClassUnicode> {
        let at_dash = |parser: &Self| matches!(parser.rest, [b'-', next, ..] if *next != b']');
        let class = if self.take(b"[:") {
            classes::named(&self.take_until(b":]")?.to_str_lossy(), self.dialect)?
        } else {
            let first = self.bracket_character()?;
            let is_range = at_dash(self) && self.take(b"-");
            if is_range && self.rest.starts_with(b"[:") {
                return Err(PatternError::InvalidRange);
            }
            let last = if is_range { self.bracket_character()? } else { first };
            let class = match (first, last) {
                (Some(first), Some(last)) if first <= last => classes::range(first, last),
                _ if is_range => return Err(PatternError::InvalidRange),
                _ => ClassUnicode::empty(),
            };
            classes::with_cases(class, self.dialect)
        };
        if at_dash(self) { Err(PatternError::InvalidRange) } else { Ok(class) }
    }

    /// `None` for a byte that is no character, and which no bracket matches.
    fn bracket_character(&mut self) -> Parsed<Option<char>> {
        for (open, close) in [(b"[.", b".]"), (b"[=", b"=]")] {
            if self.take(open) {
                let mut inner = Parser { rest: self.take_until(close)?, ..*self };
                let only = inner.character().filter(|_| inner.rest.is_empty());
                return only.map(Result::ok).ok_or(PatternError::CollatingElement);
            }
        }
        self.character().map(Result::ok).ok_or(PatternError::Unmatched("["))
    }

    /// The next character, standing for itself.
    fn literal(&mut self) -> Option<Hir> {
        let before = self.rest;
        Some(match self.character()? {
            Ok(character) if self.dialect.ignore_case => {
                self.set(classes::with_cases(classes::of(&[character]), self.dialect), false)
            }
            _ => Hir::literal(&before[..before.len() - self.rest.len()]),
        })
    }

    fn set(&self, mut class: ClassUnicode, negated: bool) -> Hir {
        if negated {
            class.negate();
        }
        classes::to_tree(class, self.dialect.charset)
    }

    fn is_basic(&self) -> bool {
        self.dialect.syntax == Syntax::Basic
    }
}

/// Moving through the pattern.
impl<'a> Parser<'a> {
    /// Takes a character, or else a byte that is part of none.
    fn character(&mut self) -> Option<Result<char, u8>> {
        let byte = *self.rest.first()?;
        let (found, len) = match (self.dialect.charset, bstr::decode_utf8(self.rest)) {
            (Charset::Bytes, _) => (Ok(byte.into()), 1),
            (Charset::Utf8, (Some(character), len)) => (Ok(character), len),
            (Charset::Utf8, (None, _)) => (Err(byte), 1),
        };
        self.rest = &self.rest[len..];
        Some(found)
    }

    fn take(&mut self, prefix: &[u8]) -> bool {
        self.rest.strip_prefix(prefix).map(|rest| self.rest = rest).is_some()
    }

    fn take_until(&mut self, end: &[u8; 2]) -> Parsed<&'a [u8]> {
        let (taken, rest) = self.rest.split_once_str(end).ok_or(PatternError::Unmatched("["))?;
        self.rest = rest;
        Ok(taken)
    }

    /// What follows `operator`, if that is next. The basic syntax puts a backslash before it.
    fn after_operator(&self, operator: u8) -> Option<&'a [u8]> {
        let rest = if self.is_basic() { self.rest.strip_prefix(b"\\")? } else { self.rest };
        rest.strip_prefix(&[operator])
    }

    fn take_operator(&mut self, operator: u8) -> bool {
        self.after_operator(operator).map(|rest| self.rest = rest).is_some()
    }
}

/// The number that some `digits` spell, if there are any.
fn count(digits: &[u8]) -> Parsed<Option<u32>> {
    if digits.is_empty() {
        return Ok(None);
    }
    let number: Option<u32> = digits.to_str_lossy().parse().ok();
    number.filter(|&number| number <= MAX_COUNT).map(Some).ok_or(PatternError::TooBig)
}

fn repeated(mut item: Hir, Times(min, max): Times) -> Hir {
    // The tree reaches the engine as text, where `a+` under `?` would read as a lazy `a+?`.
    if matches!(item.kind(), HirKind::Repetition(_)) {
        item = Hir::capture(Capture { index: 1, name: None, sub: Box::new(item) });
    }
    Hir::repetition(Repetition { min, max, greedy: true, sub: Box::new(item) })
}

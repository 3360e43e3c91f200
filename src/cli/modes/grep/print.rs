//! Lays out the results for one file, byte for byte as GNU grep does.
//!
//! ripgrep's printer cannot serve: it takes numbers and offsets only from a searcher that has seen
//! every line, and colours and `-o` differ from grep's.

use std::io::{self, Write};

use bwz::unstable::search::{Failure, Line, Outcome, Sink, Tail};

use super::colors::{LinePaints, Paint};
use super::plan::{Plan, Report};
use super::targets::Target;

pub struct Printer<'a, W> {
    plan: &'a Plan,
    out: &'a mut W,
    name: &'a [u8],
    /// Whether lines and counts begin with the name.
    shows_name: bool,
    /// Whether the next group of lines follows another.
    follows_a_group: bool,
    /// Whether anything was left out for not being UTF-8.
    withheld: bool,
}

/// How the search of one input has ended.
pub struct Done {
    pub result: Result<Outcome, Failure>,
    /// Whether a group of lines has been printed, by this search or one that it follows.
    pub has_group: bool,
}

impl<'a, W: Write> Printer<'a, W> {
    pub fn new(plan: &'a Plan, target: &'a Target, follows_a_group: bool, out: &'a mut W) -> Self {
        let name = target.name.as_os_str().as_encoded_bytes();
        Self { plan, out, name, shows_name: target.shows_name, follows_a_group, withheld: false }
    }

    /// Prints the lines that `search` finds, and then the count or the name.
    pub fn run(mut self, search: impl FnOnce(&mut Self) -> Result<Outcome, Failure>) -> Done {
        let result = search(&mut self).and_then(|outcome| {
            // Of an unfinished archive, it is not known that it has no such line.
            if !matches!(outcome.tail, Some(Tail::Unfinished(_)))
                || self.plan.report != (Report::Name { if_selected: false })
            {
                self.conclude(outcome.selected).map_err(Failure::Output)?;
            }
            Ok(Outcome { withheld: outcome.withheld || self.withheld, ..outcome })
        });
        Done { result, has_group: self.follows_a_group }
    }

    /// Prints the count or the name, where the plan has one, for a file with `selected` lines.
    pub fn conclude(&mut self, selected: u64) -> io::Result<()> {
        match self.plan.report {
            Report::Count => {
                self.name_field(b":")?;
                writeln!(self.out, "{selected}")
            }
            Report::Name { if_selected } if if_selected == (selected > 0) => {
                self.plan.colors.name.write(self.name, self.out)?;
                self.out.write_all(if self.plan.args.null { b"\0" } else { b"\n" })
            }
            _ => Ok(()),
        }
    }

    fn whole_line(&mut self, line: Line, may_match: bool) -> io::Result<()> {
        if !self.head(line)? {
            return Ok(());
        }
        let LinePaints { matches, rest }: &LinePaints = self.paints(line);
        let mut done: usize = 0;
        if may_match && !matches.is_none() {
            for found in self.plan.query.pattern.matches(line.text) {
                self.out.write_all(rest.start.as_bytes())?;
                self.out.write_all(&line.text[done..found.start])?;
                done = found.end;
                matches.write(&line.text[found], self.out)?;
            }
        }
        let tail = &line.text[done..];
        let visible = tail.strip_suffix(b"\r").unwrap_or(tail);
        if !visible.is_empty() {
            rest.write(visible, self.out)?;
        }
        self.out.write_all(if visible.len() < tail.len() { b"\r\n" } else { b"\n" })
    }

    fn only_matches(&mut self, line: Line) -> io::Result<()> {
        for found in self.plan.query.pattern.matches(line.text) {
            let offset = line.offset + found.start as u64;
            let part = Line { text: &line.text[found], offset, ..line };
            if !self.head(part)? {
                break;
            }
            self.paints(line).matches.write(part.text, self.out)?;
            self.out.write_all(b"\n")?;
        }
        Ok(())
    }

    /// Prints what goes before the text of `line`, and tells whether that text may be printed.
    fn head(&mut self, line: Line) -> io::Result<bool> {
        if self.plan.checks_encoding && !line.text.is_ascii() && str::from_utf8(line.text).is_err()
        {
            self.withheld = true;
            return Ok(false);
        }
        let mark = if line.selected { b":" } else { b"-" };
        self.name_field(mark)?;
        if let Some(number) = line.number {
            self.number_field(number, &self.plan.colors.number, mark)?;
        }
        if self.plan.args.byte_offset {
            self.number_field(line.offset, &self.plan.colors.offset, mark)?;
        }
        Ok(true)
    }

    fn name_field(&mut self, mark: &[u8]) -> io::Result<()> {
        if !self.shows_name {
            return Ok(());
        }
        self.plan.colors.name.write(self.name, self.out)?;
        if self.plan.args.null {
            return self.out.write_all(b"\0");
        }
        self.plan.colors.separator.write(mark, self.out)
    }

    fn number_field(&mut self, number: u64, paint: &Paint, mark: &[u8]) -> io::Result<()> {
        paint.write(number.to_string().as_bytes(), self.out)?;
        self.plan.colors.separator.write(mark, self.out)
    }

    fn paints(&self, line: Line) -> &'a LinePaints {
        if line.selected { &self.plan.colors.selected } else { &self.plan.colors.context }
    }
}

/// Prints what the plan puts between two groups of lines.
pub fn separate(plan: &Plan, out: &mut impl Write) -> io::Result<()> {
    let Some(separator) = &plan.separator else { return Ok(()) };
    plan.colors.separator.write(separator, out)?;
    out.write_all(b"\n")
}

impl<W: Write> Sink for Printer<'_, W> {
    fn line(&mut self, line: Line) -> io::Result<()> {
        if self.follows_a_group && !line.adjoins {
            separate(self.plan, self.out)?;
        }
        self.follows_a_group = true;
        let may_match = line.selected != self.plan.query.invert;
        match (self.plan.args.only_matching, may_match) {
            (false, _) => self.whole_line(line, may_match),
            (true, true) => self.only_matches(line),
            (true, false) => Ok(()),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

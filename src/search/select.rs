//! From the matching lines of batch after batch to the lines that are given: selected, and context.

use std::collections::VecDeque;

use memchr::{memchr, memchr_iter, memrchr_iter};

use super::batch::Batch;
use super::{Binary, Failure, Gap, Halt, Line, Lines, Outcome, Query, Sink};

/// A line of an earlier batch that may yet turn out to be context.
struct Held {
    text: Vec<u8>,
    number: Option<u64>,
    offset: u64,
}

/// How far a batch has been dealt with.
struct Cursor<'a> {
    batch: &'a Batch,
    /// The start of a line. Those before it have been given, held or passed over.
    at: usize,
    /// The number of that line, if lines are numbered.
    number: Option<u64>,
}

impl<'a> Cursor<'a> {
    /// Moves past a line, and returns it as context.
    fn line(&mut self) -> Line<'a> {
        let text = &self.batch.text[self.at..line_end(&self.batch.text, self.at) - 1];
        let offset = self.batch.offset + self.at as u64;
        let line = Line { text, number: self.number, offset, selected: false, adjoins: false };
        self.at += text.len() + 1;
        self.number = self.number.map(|number| number + 1);
        line
    }

    /// Moves on until no more than `count` lines are left before `end`, and returns how many are.
    fn approach(&mut self, end: usize, count: u64) -> u64 {
        let ahead = &self.batch.text[self.at..end];
        let mut newlines = memrchr_iter(b'\n', ahead);
        let left: usize = newlines.by_ref().take(count.try_into().unwrap_or(usize::MAX)).count();
        let passed = &ahead[..newlines.next().map_or(0, |newline| newline + 1)];
        self.at += passed.len();
        self.number = self.number.map(|number| number + memchr_iter(b'\n', passed).count() as u64);
        left as u64
    }
}

fn line_end(text: &[u8], start: usize) -> usize {
    memchr(b'\n', &text[start..]).map_or(text.len(), |newline| start + newline + 1)
}

/// Takes the batches and gaps of one input, in order.
pub struct Selector<'a> {
    /// What has been found in the lines dealt with so far.
    pub outcome: Outcome,
    query: &'a Query,
    wanted: Lines,
    sink: &'a mut dyn Sink,
    lines_before: u64,
    is_binary: bool,
    held: VecDeque<Held>,
    /// The lines of context that the last selected line is still owed.
    owed: u64,
    /// Where the last line that was given ends in the original.
    given_to: Option<u64>,
}

impl<'a> Selector<'a> {
    pub fn new(query: &'a Query, sink: &'a mut dyn Sink) -> Self {
        Self {
            outcome: Outcome::default(),
            query,
            wanted: query.lines.unwrap_or_default(),
            sink,
            lines_before: 0,
            is_binary: false,
            held: VecDeque::new(),
            owed: 0,
            given_to: None,
        }
    }

    pub fn take(&mut self, batch: &Batch) -> Result<(), Halt> {
        let len = batch.text.len();
        let text_len = if self.is_binary { 0 } else { batch.binary_from.unwrap_or(len) };
        if batch.binary_from.is_some() {
            self.turn_binary()?;
        }
        let number = self.wanted.numbered.then_some(self.lines_before + 1);
        let mut cursor = Cursor { batch, at: 0, number };
        for start in selected_lines(batch, self.query.invert) {
            if self.outcome.selected == self.query.max_count {
                break;
            }
            self.outcome.selected += 1;
            if self.query.lines.is_some() {
                self.give_owed(&mut cursor, start.min(text_len))?;
                if start >= text_len {
                    self.outcome.withheld = true;
                    return Err(Halt::Enough);
                }
                self.give_selected(&mut cursor, start)?;
            }
        }
        self.give_owed(&mut cursor, text_len)?;
        if self.outcome.selected == self.query.max_count && (self.owed == 0 || self.is_binary) {
            return Err(Halt::Enough);
        }
        if self.wanted.before > 0 && !self.is_binary {
            self.hold_the_rest(cursor);
        }
        self.lines_before += batch.lines;
        Ok(())
    }

    pub fn skip(&mut self, gap: Gap) -> Result<(), Halt> {
        self.lines_before += gap.newlines;
        self.held.clear();
        if gap.has_zero { self.turn_binary() } else { Ok(()) }
    }

    pub fn flush(&mut self) -> Result<(), Halt> {
        Ok(self.sink.flush().map_err(Failure::Output)?)
    }

    fn turn_binary(&mut self) -> Result<(), Halt> {
        match self.query.binary {
            Binary::Text => {}
            Binary::Withhold => self.is_binary = true,
            Binary::Skip => {
                self.outcome.selected = 0;
                return Err(Halt::Enough);
            }
        }
        Ok(())
    }

    /// Gives the context that is owed, as far as `end`.
    fn give_owed(&mut self, cursor: &mut Cursor, end: usize) -> Result<(), Halt> {
        while self.owed > 0 && cursor.at < end {
            self.give(cursor.line())?;
            self.owed -= 1;
        }
        Ok(())
    }

    /// Gives the line at `start`, after the context before it.
    fn give_selected(&mut self, cursor: &mut Cursor, start: usize) -> Result<(), Halt> {
        let near = cursor.approach(start, self.wanted.before);
        self.hold_at_most(self.wanted.before - near);
        while let Some(Held { text, number, offset }) = self.held.pop_front() {
            self.give(Line { text: &text, number, offset, selected: false, adjoins: false })?;
        }
        (0..near).try_for_each(|_| self.give(cursor.line()))?;
        self.owed = self.wanted.after;
        self.give(Line { selected: true, ..cursor.line() })
    }

    fn hold_the_rest(&mut self, mut cursor: Cursor) {
        let count = cursor.approach(cursor.batch.text.len(), self.wanted.before);
        self.hold_at_most(self.wanted.before - count);
        for _ in 0..count {
            let Line { text, number, offset, .. } = cursor.line();
            self.held.push_back(Held { text: text.to_vec(), number, offset });
        }
    }

    fn hold_at_most(&mut self, count: u64) {
        self.held.drain(..(self.held.len() as u64).saturating_sub(count) as usize);
    }

    fn give(&mut self, line: Line) -> Result<(), Halt> {
        let end = line.offset + line.text.len() as u64 + 1;
        let adjoins = self.given_to.replace(end) == Some(line.offset);
        Ok(self.sink.line(Line { adjoins, ..line }).map_err(Failure::Output)?)
    }
}

/// Where each line starts that matches, or if `invert`, each that does not.
fn selected_lines(batch: &Batch, invert: bool) -> impl Iterator<Item = usize> {
    let mut matching = batch.matching.iter().peekable();
    let mut at: usize = 0;
    std::iter::from_fn(move || {
        if !invert {
            return matching.next().map(|line| line.start);
        }
        while let Some(line) = matching.next_if(|line| line.start == at) {
            at = line.end;
        }
        let start = at;
        at = line_end(&batch.text, start);
        (start < at).then_some(start)
    })
}

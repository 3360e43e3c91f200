//! Word boundaries in UTF-8, as GNU grep has them.
//!
//! The engine's own differ: to it, combining marks and joiners are parts of words, and a stray
//! continuation byte is part of the letter before it. It cannot be told otherwise, so a line that
//! is not ASCII is matched here, by Pike's simulation of the engine's automaton.

use std::mem;
use std::ops::Range;

use regex_automata::nfa::thompson::{self, NFA, State, WhichCaptures};
use regex_automata::util::look::Look;
use regex_automata::util::primitives::StateID;
use regex_syntax::hir::Hir;
use rustc_hash::FxHashSet;

use super::{PatternError, SIZE_LIMIT, classes};

/// Whether the `line` has no letter, digit or underscore just before `at`, as `-w` asks.
pub fn may_start_word(line: &[u8], at: usize) -> bool {
    !splits_a_character(line, at) && !before(line, at).is_some_and(classes::is_word)
}

/// The same for what comes just after.
pub fn may_end_word(line: &[u8], at: usize) -> bool {
    !bstr::decode_utf8(&line[at..]).0.is_some_and(classes::is_word)
}

/// The character that ends at `at`, if one does.
fn before(line: &[u8], at: usize) -> Option<char> {
    bstr::decode_last_utf8(&line[..at]).0
}

fn splits_a_character(line: &[u8], at: usize) -> bool {
    (1..=at.min(3))
        .any(|back| matches!(bstr::decode_utf8(&line[at - back..]), (Some(_), len) if len > back))
}

/// Whether an assertion that was compiled for ASCII holds at `at`, with words of any script.
fn holds(look: Look, line: &[u8], at: usize) -> bool {
    // To the GNU C library, a byte that is part of no character is that of Latin-1.
    let is_word = |character: Option<char>, byte: Option<&u8>| {
        character.or(byte.map(|&byte| byte.into())).is_some_and(classes::is_word)
    };
    let left = is_word(before(line, at), line[..at].last());
    let right = is_word(bstr::decode_utf8(&line[at..]).0, line.get(at));
    match look {
        Look::StartLF => at == 0,
        Look::EndLF => at == line.len(),
        Look::WordStartHalfAscii => may_start_word(line, at),
        Look::WordEndHalfAscii => may_end_word(line, at),
        _ if splits_a_character(line, at) => false,
        Look::WordStartAscii => !left && right,
        Look::WordEndAscii => left && !right,
        Look::WordAscii => left != right,
        _ => left == right,
    }
}

#[derive(Debug)]
pub struct WordMatcher(NFA);

impl WordMatcher {
    pub fn new(tree: &Hir) -> Result<Self, PatternError> {
        let config = thompson::Config::new()
            .utf8(false)
            .which_captures(WhichCaptures::None)
            .nfa_size_limit(Some(SIZE_LIMIT));
        let nfa = thompson::Compiler::new().configure(config).build_from_hir(tree);
        nfa.map(Self).map_err(|_| PatternError::TooBig)
    }

    /// The longest of the leftmost matches that begin at `from` or later, in time linear in `line`.
    pub fn find_at(&self, line: &[u8], from: usize) -> Option<Range<usize>> {
        let mut best: Option<Range<usize>> = None;
        // Each thread is a state and where its match began. The earliest comes first, and wins a state.
        let mut threads: Vec<(StateID, usize)> = Vec::new();
        let (mut next, mut stack, mut seen) = (Vec::new(), Vec::new(), FxHashSet::default());
        for at in from..=line.len() {
            threads.extend(best.is_none().then_some((self.0.start_anchored(), at)));
            seen.clear();
            for (state, start) in threads.drain(..) {
                if best.as_ref().is_some_and(|best| best.start < start) {
                    break;
                }
                stack.push(state);
                while let Some(state) = stack.pop() {
                    match self.0.state(state) {
                        _ if !seen.insert(state) => {}
                        State::Match { .. } => best = Some(start..at),
                        State::Look { look, next } if holds(*look, line, at) => stack.push(*next),
                        State::Union { alternates } => stack.extend(alternates),
                        State::BinaryUnion { alt1, alt2 } => stack.extend([alt1, alt2]),
                        other => next.extend(step(other, line.get(at)).map(|to| (to, start))),
                    }
                }
            }
            mem::swap(&mut threads, &mut next);
            if threads.is_empty() && best.is_some() {
                break;
            }
        }
        best
    }
}

/// Where `state` goes on `byte`.
fn step(state: &State, byte: Option<&u8>) -> Option<StateID> {
    let byte = *byte?;
    match state {
        State::ByteRange { trans } => trans.matches_byte(byte).then_some(trans.next),
        State::Sparse(transitions) => transitions.matches_byte(byte),
        State::Dense(transitions) => transitions.matches_byte(byte),
        _ => None,
    }
}

//! The strings of which every match of a pattern contains one.
//!
//! For `(GET|PUT) /users/[0-9]+` they are `GET /users/` and `PUT /users/`. For `[a-z]+` there are
//! none, and an index cannot help.

use std::collections::BTreeSet;

use aho_corasick::AhoCorasick;
use regex_syntax::hir::{Class, Hir, HirKind, Repetition};

use crate::block::searchable::{Case, Edges};

/// A class with more members than this ends a literal, and is not spelled out.
const MAX_CLASS: usize = 4;
/// The most spellings of one stretch of a pattern.
const MAX_SPELLINGS: usize = 64;
/// Any part of a literal will do in its place, and a longer one would rule out little more.
const MAX_LEN: usize = 256;
/// Asking an index for more strings than this takes about as long as decoding its block.
const MAX_LITERALS: usize = 20_000;

type Strings = BTreeSet<Vec<u8>>;

/// Strings, none of them empty and none with a newline.
#[derive(Debug)]
pub struct Literals {
    /// In the order of their reversals, so that neighbours share their ends.
    strings: Vec<Vec<u8>>,
    case: Case,
    finder: AhoCorasick,
}

impl Literals {
    /// The most telling strings for `tree` that can be found. It ignores case if `ignore_case`.
    pub(super) fn required_by(tree: &Hir, ignore_case: bool) -> Option<Self> {
        let case: Case = if ignore_case { Case::Any } else { Case::Exact };
        let mut strings: Vec<Vec<u8>> = Vec::from_iter(required(tree, case)?);
        strings.iter_mut().for_each(|string| string.truncate(MAX_LEN));
        strings.sort_by(|one, other| one.iter().rev().cmp(other.iter().rev()));
        let finder: AhoCorasick =
            AhoCorasick::builder().ascii_case_insensitive(ignore_case).build(&strings).ok()?;
        Some(Self { strings, case, finder })
    }

    /// The strings, in the order in which an index is quickest to ask.
    pub fn strings(&self) -> &[Vec<u8>] {
        &self.strings
    }

    /// Whether the case of their ASCII letters counts.
    pub fn case(&self) -> Case {
        self.case
    }

    /// Whether `text` holds one of them.
    pub fn occur_in(&self, text: &[u8]) -> bool {
        self.finder.is_match(text)
    }

    /// False only if none of them can have bytes both in one `block` and in the `next`.
    pub fn may_cross(&self, block: &Edges, next: &Edges) -> bool {
        let same = |(one, other): (&u8, &u8)| match self.case {
            Case::Exact => one == other,
            Case::Any => one.eq_ignore_ascii_case(other),
        };
        // What lies beyond the edges is unknown, and so may be anything.
        let fits = |(front, back): (&[u8], &[u8])| {
            back.iter().zip(&next.first).all(same)
                && front.iter().rev().zip(block.last.iter().rev()).all(same)
        };
        self.strings.iter().any(|string| (1..string.len()).any(|at| fits(string.split_at(at))))
    }
}

/// Strings of which each match of `tree` contains one.
fn required(tree: &Hir, case: Case) -> Option<Strings> {
    match tree.kind() {
        HirKind::Capture(group) => required(&group.sub, case),
        HirKind::Alternation(branches) => {
            union(branches.iter().map(|branch| required(branch, case)), MAX_LITERALS)
        }
        HirKind::Concat(parts) => best_stretch(parts, case),
        HirKind::Repetition(Repetition { min: 1.., sub, .. }) => {
            best([spellings(tree, case), required(sub, case)].into_iter().flatten())
        }
        _ => best(spellings(tree, case)),
    }
}

/// The best of what `parts` require, alone or with their neighbours.
fn best_stretch(parts: &[Hir], case: Case) -> Option<Strings> {
    let mut candidates: Vec<Strings> = Vec::new();
    let mut stretch: Strings = nothing();
    for part in parts {
        let own: Option<Strings> = spellings(part, case);
        if let Some(longer) = own.as_ref().and_then(|own| product(&stretch, own)) {
            // What may be absent adds only spellings, so the stretch may be better without it.
            if part.properties().minimum_len() == Some(0) {
                candidates.push(stretch);
            }
            stretch = longer;
        } else {
            candidates.push(std::mem::replace(&mut stretch, own.unwrap_or_else(nothing)));
            candidates.extend(required(part, case));
        }
    }
    best(candidates.into_iter().chain([stretch]))
}

/// The candidate that is likely to rule out most: a byte more outweighs twice the strings.
fn best(candidates: impl IntoIterator<Item = Strings>) -> Option<Strings> {
    let merit = |strings: &Strings| -> i64 {
        let shortest: usize = strings.iter().map(Vec::len).min().unwrap_or(MAX_LEN);
        4 * shortest as i64 - i64::from(strings.len().max(1).ilog2())
    };
    candidates.into_iter().filter(|strings| !strings.contains(&[][..])).max_by_key(merit)
}

/// All that `tree` can match, if that is little. Under [`Case::Any`], ASCII letters are small.
fn spellings(tree: &Hir, case: Case) -> Option<Strings> {
    let fold = |bytes: &[u8]| match case {
        Case::Exact => bytes.to_vec(),
        Case::Any => bytes.to_ascii_lowercase(),
    };
    match tree.kind() {
        HirKind::Empty | HirKind::Look(_) => Some(nothing()),
        HirKind::Literal(literal) => Some([fold(&literal.0)].into()),
        HirKind::Class(class) => {
            let members: Vec<Vec<u8>> = members(class).take(MAX_CLASS + 1).collect();
            (members.len() <= MAX_CLASS).then(|| members.iter().map(|it| fold(it)).collect())
        }
        HirKind::Capture(group) => spellings(&group.sub, case),
        HirKind::Alternation(branches) => {
            union(branches.iter().map(|branch| spellings(branch, case)), MAX_SPELLINGS)
        }
        HirKind::Concat(parts) => {
            parts.iter().try_fold(nothing(), |front, part| product(&front, &spellings(part, case)?))
        }
        HirKind::Repetition(Repetition { min, max, sub, .. }) => {
            let max: u32 = max.filter(|&max| max as usize <= MAX_LEN)?;
            let once: Strings = spellings(sub, case)?;
            let mut powers: Vec<Strings> = vec![nothing()];
            for times in 0..max as usize {
                powers.push(product(&powers[times], &once)?);
            }
            union(powers.drain(*min as usize..).map(Some), MAX_SPELLINGS)
        }
    }
}

fn members(class: &Class) -> Box<dyn Iterator<Item = Vec<u8>> + '_> {
    match class {
        Class::Unicode(class) => Box::new(
            class
                .iter()
                .flat_map(|range| range.start()..=range.end())
                .map(|it| it.to_string().into()),
        ),
        Class::Bytes(class) => {
            Box::new(class.iter().flat_map(|range| range.start()..=range.end()).map(|it| vec![it]))
        }
    }
}

/// The empty string alone.
fn nothing() -> Strings {
    [Vec::new()].into()
}

/// Each of `fronts` followed by each of `backs`, unless those are too many or too long.
fn product(fronts: &Strings, backs: &Strings) -> Option<Strings> {
    let longest = |strings: &Strings| strings.iter().map(Vec::len).max().unwrap_or(0);
    let pairs =
        fronts.iter().flat_map(|front| backs.iter().map(|back| [&front[..], back].concat()));
    (fronts.len() * backs.len() <= MAX_SPELLINGS && longest(fronts) + longest(backs) <= MAX_LEN)
        .then(|| pairs.collect())
}

fn union(mut sets: impl Iterator<Item = Option<Strings>>, limit: usize) -> Option<Strings> {
    sets.try_fold(Strings::new(), |mut all, set| {
        all.extend(set?);
        (all.len() <= limit).then_some(all)
    })
}

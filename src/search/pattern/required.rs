//! Finds literals of which every match of a pattern contains one.
//!
//! For `(GET|PUT) /users/[0-9]+` they are `GET /users/` and `PUT /users/`. For `[a-z]+` there are
//! none, and an index cannot help.

use std::collections::BTreeSet;

use regex_syntax::hir::{Class, Hir, HirKind, Repetition};

use super::literals::{Literals, MAX_CHOICE, Slot};
use crate::block::searchable::Case;

/// The most literals for one stretch of a pattern.
const MAX_VARIANTS: usize = 16;
/// Any part of a literal will do in its place, and a longer one would rule out little more.
const MAX_LEN: usize = 256;
/// Asking an index for more literals than this takes about as long as decoding its block.
const MAX_LITERALS: usize = 5000;

type Set = BTreeSet<Vec<Slot>>;

/// The most telling literals that can be found for a match of any of `trees`.
pub fn by(trees: &[Hir], ignore_case: bool) -> Option<Literals> {
    let case = if ignore_case { Case::Any } else { Case::Exact };
    Literals::new(Vec::from_iter(required_by_any(trees, case)?), case)
}

fn required_by_any(trees: &[Hir], case: Case) -> Option<Set> {
    union(trees.iter().map(|tree| required(tree, case)), MAX_LITERALS)
}

/// Literals of which each match of `tree` contains one.
fn required(tree: &Hir, case: Case) -> Option<Set> {
    match tree.kind() {
        HirKind::Literal(literal) => {
            Some([plain(&literal.0[..literal.0.len().min(MAX_LEN)], case)].into())
        }
        HirKind::Capture(group) => required(&group.sub, case),
        HirKind::Alternation(branches) => required_by_any(branches, case),
        HirKind::Concat(parts) => best_stretch(parts, case),
        HirKind::Repetition(Repetition { min: 1.., sub, .. }) => {
            best([variants(tree, case), required(sub, case)].into_iter().flatten())
        }
        _ => best(variants(tree, case)),
    }
}

/// The best of what `parts` require, alone or with their neighbours.
fn best_stretch(parts: &[Hir], case: Case) -> Option<Set> {
    let mut candidates: Vec<Set> = Vec::new();
    let mut stretch = nothing();
    for part in parts {
        let own = variants(part, case);
        if let Some(longer) = own.as_ref().and_then(|own| product(&stretch, own)) {
            // What may be absent adds only variants, so the stretch may be better without it.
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

/// The candidate that is likely to rule out most: a place more outweighs twice the literals.
fn best(candidates: impl IntoIterator<Item = Set>) -> Option<Set> {
    let merit = |set: &Set| -> i64 {
        let shortest = set.iter().map(Vec::len).min().unwrap_or(MAX_LEN);
        4 * shortest as i64 - i64::from(set.len().max(1).ilog2())
    };
    candidates.into_iter().filter(|set| !set.contains(&[][..])).max_by_key(merit)
}

/// All that `tree` can match, if that is little.
fn variants(tree: &Hir, case: Case) -> Option<Set> {
    match tree.kind() {
        HirKind::Empty | HirKind::Look(_) => Some(nothing()),
        HirKind::Literal(literal) => {
            (literal.0.len() <= MAX_LEN).then(|| [plain(&literal.0, case)].into())
        }
        HirKind::Class(class) => {
            let members: Vec<Vec<u8>> = members(class).take(MAX_CHOICE + 1).collect();
            let folded: BTreeSet<Vec<u8>> = members.iter().map(|it| fold(it, case)).collect();
            (members.len() <= MAX_CHOICE).then(|| [vec![Slot::new(folded)]].into())
        }
        HirKind::Capture(group) => variants(&group.sub, case),
        HirKind::Alternation(branches) => {
            union(branches.iter().map(|branch| variants(branch, case)), MAX_VARIANTS)
        }
        HirKind::Concat(parts) => {
            parts.iter().try_fold(nothing(), |front, part| product(&front, &variants(part, case)?))
        }
        HirKind::Repetition(Repetition { min, max, sub, .. }) => {
            let max = max.filter(|&max| max as usize <= MAX_LEN)?;
            let once = variants(sub, case)?;
            let mut powers = vec![nothing()];
            for times in 0..max as usize {
                powers.push(product(&powers[times], &once)?);
            }
            union(powers.drain(*min as usize..).map(Some), MAX_VARIANTS)
        }
    }
}

fn fold(bytes: &[u8], case: Case) -> Vec<u8> {
    match case {
        Case::Exact => bytes.to_vec(),
        Case::Any => bytes.to_ascii_lowercase(),
    }
}

fn plain(bytes: &[u8], case: Case) -> Vec<Slot> {
    fold(bytes, case).into_iter().map(|byte| Slot::new([[byte]])).collect()
}

fn members(class: &Class) -> Box<dyn Iterator<Item = Vec<u8>> + '_> {
    match class {
        Class::Unicode(class) => {
            let characters = class.iter().flat_map(|range| range.start()..=range.end());
            Box::new(characters.map(|character| character.to_string().into()))
        }
        Class::Bytes(class) => {
            Box::new(class.iter().flat_map(|range| range.start()..=range.end()).map(|it| vec![it]))
        }
    }
}

/// The empty literal alone.
fn nothing() -> Set {
    [Vec::new()].into()
}

/// Each of `fronts` followed by each of `backs`, unless those are too many or too long.
fn product(fronts: &Set, backs: &Set) -> Option<Set> {
    let longest = |set: &Set| set.iter().map(Vec::len).max().unwrap_or(0);
    let pairs =
        fronts.iter().flat_map(|front| backs.iter().map(|back| [&front[..], back].concat()));
    (fronts.len() * backs.len() <= MAX_VARIANTS && longest(fronts) + longest(backs) <= MAX_LEN)
        .then(|| pairs.collect())
}

fn union(mut sets: impl Iterator<Item = Option<Set>>, limit: usize) -> Option<Set> {
    sets.try_fold(Set::new(), |mut all, set| {
        all.extend(set?);
        (all.len() <= limit).then_some(all)
    })
}

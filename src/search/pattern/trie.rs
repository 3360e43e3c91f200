//! Joins many patterns so that those with a common start share it.
//!
//! The engine does that for plain strings, but not once case is ignored. Each of its states then
//! holds every pattern, and a list of thousands is searched a hundred times more slowly.

use std::collections::BTreeMap;

use regex_syntax::hir::{Hir, HirKind};

/// So many branches cost too little to be worth joining.
const FEW: usize = 16;
/// The most parts of a start that are shared. Each deepens the engine's tree.
const MAX_DEPTH: usize = 8;

/// A pattern's parts, last first.
type Parts = Vec<Hir>;

/// What matches any of `trees`. Which of them is preferred is left open.
pub fn any_of(trees: Vec<Hir>) -> Hir {
    if trees.len() <= FEW || trees.iter().all(|tree| tree.properties().is_literal()) {
        return Hir::alternation(trees);
    }
    let parts = |tree: Hir| match tree.kind() {
        HirKind::Concat(parts) => parts.iter().rev().cloned().collect(),
        _ => vec![tree],
    };
    join(trees.into_iter().map(parts).collect(), 0)
}

fn join(branches: Vec<Parts>, depth: usize) -> Hir {
    if branches.len() <= FEW || depth == MAX_DEPTH {
        let whole = |parts: Parts| Hir::concat(parts.into_iter().rev().collect());
        return Hir::alternation(branches.into_iter().map(whole).collect());
    }
    let mut groups: BTreeMap<String, (Hir, Vec<Parts>)> = BTreeMap::new();
    for mut parts in branches {
        let first = take_first(&mut parts);
        groups.entry(first.to_string()).or_insert((first, Vec::new())).1.push(parts);
    }
    let joined =
        |(first, rests): (Hir, Vec<Parts>)| Hir::concat(vec![first, join(rests, depth + 1)]);
    Hir::alternation(groups.into_values().map(joined).collect())
}

/// Takes the first part, or of a string only the first byte.
fn take_first(parts: &mut Parts) -> Hir {
    let first = parts.pop().unwrap_or_else(Hir::empty);
    match first.kind() {
        HirKind::Literal(literal) if literal.0.len() > 1 => {
            parts.push(Hir::literal(&literal.0[1..]));
            Hir::literal(&literal.0[..1])
        }
        _ => first,
    }
}

//! Literals: strings with a small choice of characters at each place, such as `gr[ae]y`.
//!
//! Even a plain word needs the choice once case is ignored, since an index folds only ASCII, and
//! `s` has the third form `ſ`.

use regex_automata::meta::Regex;
use regex_syntax::hir::Hir;

use crate::block::searchable::{Case, Edges};

/// The most characters to choose from at one place. Each may double the work of an index.
pub const MAX_CHOICE: usize = 4;

/// A byte, or a character in UTF-8.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Spelling {
    bytes: [u8; 4],
    len: u8,
}

/// One place of a literal. None of its spellings begins or ends with another.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Slot([Spelling; MAX_CHOICE]);

impl Slot {
    /// The choice between `spellings`: at most [`MAX_CHOICE`], each of one to four bytes.
    pub(super) fn new(spellings: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Self {
        let mut slot: Self = Self(Default::default());
        for (spelling, bytes) in slot.0.iter_mut().zip(spellings) {
            spelling.len = bytes.as_ref().len() as u8;
            spelling.bytes[..spelling.len.into()].copy_from_slice(bytes.as_ref());
        }
        slot
    }

    /// What may stand at this place.
    pub fn spellings(&self) -> impl Iterator<Item = &[u8]> {
        self.0.iter().take_while(|it| it.len > 0).map(|it| &it.bytes[..it.len.into()])
    }

    fn to_tree(self, case: Case) -> Hir {
        let capital = |bytes: &[u8]| (case == Case::Any).then(|| bytes.to_ascii_uppercase());
        let forms = self.spellings().flat_map(|bytes| [Some(bytes.to_vec()), capital(bytes)]);
        Hir::alternation(forms.flatten().map(Hir::literal).collect())
    }
}

/// Some literals, none of them empty and none with a newline.
#[derive(Debug)]
pub struct Literals {
    literals: Vec<Vec<Slot>>,
    case: Case,
    finder: Regex,
}

impl Literals {
    /// `None` if they are too much for the engine. Under [`Case::Any`], ASCII letters must be small.
    pub(super) fn new(literals: Vec<Vec<Slot>>, case: Case) -> Option<Self> {
        let to_tree =
            |slots: &Vec<Slot>| Hir::concat(slots.iter().map(|it| it.to_tree(case)).collect());
        let tree: Hir = super::trie::any_of(literals.iter().map(to_tree).collect());
        let config = Regex::config().nfa_size_limit(Some(super::SIZE_LIMIT)).dfa(false);
        let finder = Regex::builder().configure(config).build_from_hir(&tree).ok()?;
        Some(Self { literals, case, finder })
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[Slot]> {
        self.literals.iter().map(Vec::as_slice)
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
        let (front, back) = match self.case {
            Case::Exact => (block.last.clone(), next.first.clone()),
            Case::Any => (block.last.to_ascii_lowercase(), next.first.to_ascii_lowercase()),
        };
        self.iter()
            .any(|literal| (0..literal.len()).any(|at| crosses_at(literal, at, &front, &back)))
    }
}

/// Whether `literal` may run from `front` into `back`, before or within the slot `at`.
fn crosses_at(literal: &[Slot], at: usize, front: &[u8], back: &[u8]) -> bool {
    let (earlier, later) = (&literal[..at], &literal[at + 1..]);
    let fits = |(head, tail): (&[u8], &[u8])| {
        after(back, tail).and_then(|back| fit(later.iter(), back, after)).is_some()
            && before(front, head)
                .and_then(|front| fit(earlier.iter().rev(), front, before))
                .is_some()
    };
    let first_cut = usize::from(at == 0);
    literal[at]
        .spellings()
        .any(|bytes| (first_cut..bytes.len()).any(|cut| fits(bytes.split_at(cut))))
}

/// What is left of `edge` once a spelling of each of `slots` is taken off it, if they can be.
fn fit<'a, 'b>(
    mut slots: impl Iterator<Item = &'b Slot>,
    edge: &'a [u8],
    take: impl Fn(&'a [u8], &[u8]) -> Option<&'a [u8]>,
) -> Option<&'a [u8]> {
    slots.try_fold(edge, |edge, slot| slot.spellings().find_map(|bytes| take(edge, bytes)))
}

/// What follows `bytes` at the start of `edge`. What lies beyond an edge may be anything.
fn after<'a>(edge: &'a [u8], bytes: &[u8]) -> Option<&'a [u8]> {
    edge.strip_prefix(bytes).or_else(|| bytes.starts_with(edge).then_some(&[]))
}

/// What precedes `bytes` at the end of `edge`, likewise.
fn before<'a>(edge: &'a [u8], bytes: &[u8]) -> Option<&'a [u8]> {
    edge.strip_suffix(bytes).or_else(|| bytes.ends_with(edge).then_some(&[]))
}

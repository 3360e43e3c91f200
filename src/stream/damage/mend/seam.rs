//! Tells whether the bytes at a seam are what is left of the archives on either side of it.
//!
//! Inside an archive, its parity proves what any bytes should have been. At a seam or an end it proves
//! nothing about bytes beyond its own: those may be all that is left of another archive.

use crate::base::{common_prefix, common_suffix, is_all_zeros};

/// How bytes that were found fit those that were written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fit {
    /// They are as many, changed or not, besides so many zeros of padding.
    Exact {
        padding: usize,
    },
    /// They are those, with one stretch cut out or put in.
    Shifted,
    Unexplained,
}

impl Fit {
    pub fn is_explained(self) -> bool {
        self != Self::Unexplained
    }
}

/// How the bytes `found` fit the missing `tail` of one archive and the missing `head` of the next.
///
/// Zeros pass for padding only if the damage stops short of them. Where zeros run on into an archive,
/// whatever zeroed that part may have zeroed a small archive too.
pub fn fit(found: &[u8], tail: &[u8], head: &[u8]) -> Fit {
    let missing = [tail, head].concat();
    let is_zero = |byte: &&u8| **byte == 0;
    let padding = match (tail, head) {
        _ if found.len() == missing.len() => 0,
        ([], _) => found.iter().take_while(is_zero).count(),
        (_, []) => found.iter().rev().take_while(is_zero).count(),
        _ => 0,
    };
    if found.len() == missing.len() + padding {
        return Fit::Exact { padding };
    }
    let (prefix, suffix) = (common_prefix(found, &missing), common_suffix(found, &missing));
    let is_cut = found.len() < missing.len() && prefix + suffix >= found.len();
    // An insertion lies inside an archive if the archive's first or last byte lies beyond it.
    let is_enclosed = if tail.is_empty() { prefix > 0 } else { head.is_empty() && suffix > 0 };
    let is_insertion =
        found.len() > missing.len() && prefix + suffix >= missing.len() && is_enclosed;
    // The zeros of a cut may as well be padding that has met the damage.
    if (is_cut && (found.is_empty() || !is_all_zeros(found))) || is_insertion {
        Fit::Shifted
    } else {
        Fit::Unexplained
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_fault_explains_a_seam_and_spare_bytes_do_not() {
        let exact = |padding| Fit::Exact { padding };
        for (found, tail, head, expected) in [
            ("", "", "", exact(0)),
            ("\0\0", "", "", exact(2)),
            ("????", "yz", "ab", exact(0)),
            ("\0\0\0\0", "yz", "ab", exact(0)),
            ("\0\0\0??", "", "ab", exact(3)),
            ("??\0", "yz", "", exact(1)),
            ("", "yz", "ab", Fit::Shifted),
            ("yb", "yz", "ab", Fit::Shifted),
            ("a???b", "", "ab", Fit::Shifted),
            ("y???z", "yz", "", Fit::Shifted),
            ("?", "", "", Fit::Unexplained),
            ("?ab", "", "ab", Fit::Unexplained),
            ("yz?", "yz", "", Fit::Unexplained),
            ("yz?ab", "yz", "ab", Fit::Unexplained),
            ("?????", "yz", "ab", Fit::Unexplained),
            ("???", "yz", "ab", Fit::Unexplained),
            ("\0\0\0\0b", "", "ab", Fit::Unexplained),
            ("y\0\0\0", "yz", "", Fit::Unexplained),
        ] {
            let actual = fit(found.as_bytes(), tail.as_bytes(), head.as_bytes());
            assert_eq!(actual, expected, "{found:?} for {tail:?} and {head:?}");
        }
    }
}

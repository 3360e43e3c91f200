//! Which file a name or the target of a hard link means, when GNU tar extracts a tar.

use std::borrow::Cow;

use super::Member;

/// `name` in the one spelling that all names of its file share: `/a//./b/` is `a/b`, and `.` is empty.
pub fn plain(name: &[u8]) -> Cow<'_, [u8]> {
    if parts(name).all(says_something) {
        return Cow::Borrowed(name);
    }
    Vec::from_iter(parts(name).filter(|part| says_something(part))).join(&b'/').into()
}

/// Whether `name` has a part `..`. Only `tar -P` extracts such a member.
pub fn climbs(name: &[u8]) -> bool {
    parts(name).any(|part| part == b"..")
}

/// The [`plain`] name of the target of a hard `link`, unless only a folder can be spelled so.
///
/// tar drops all up to the last `..` of a target, so `x/../a` is `a`. `tar -P` does not.
pub fn target(link: &Member) -> Option<Vec<u8>> {
    parts(&link.link).next_back().filter(|last| says_something(last) && last != b"..")?;
    let is_literal = climbs(&link.name);
    let kept = parts(&link.link).rev().take_while(|part| is_literal || part != b"..");
    let mut kept = Vec::from_iter(kept.filter(|part| says_something(part)));
    kept.reverse();
    Some(kept.join(&b'/'))
}

fn parts(name: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> {
    name.split(|&byte| byte == b'/')
}

fn says_something(part: &[u8]) -> bool {
    !matches!(part, b"" | b".")
}

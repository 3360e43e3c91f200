//! Keeps frame headers out of frame bodies.
//!
//! An archive inside an archive does not compress, so its frames would stand verbatim in a body,
//! and a scan after damage would take them for the outer archive's. Such a body is therefore
//! XORed with a four-byte mask under which it shows no header. That costs four bytes, however
//! many headers there were, and any part of the body can still be read on its own.

use std::hash::Hasher;

/// Four bytes, repeated along a body from its start.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Mask(pub(super) [u8; 4]);

impl Mask {
    /// Puts the mask on, or takes it off, a `part` that begins `at` bytes into its body.
    pub(super) fn apply(self, at: u64, part: &mut [u8]) {
        let mask = u32::from_le_bytes(self.0).rotate_right(8 * (at % 4) as u32);
        let (words, tail) = part.as_chunks_mut::<4>();
        for word in words {
            *word = (u32::from_le_bytes(*word) ^ mask).to_le_bytes();
        }
        for (byte, key) in tail.iter_mut().zip(mask.to_le_bytes()) {
            *byte ^= key;
        }
    }
}

/// Masks `body` so that it no longer `shows_header`, and returns the mask.
pub(super) fn hide_headers(body: &mut [u8], shows_header: impl Fn(&[u8]) -> bool) -> Mask {
    // Candidates come from a strong hash of the body, so no input can be made to defeat them one
    // after another. `SipHasher` is the one hasher in std whose output will never change.
    #[allow(deprecated)]
    let mut hasher = std::hash::SipHasher::new();
    hasher.write(body);
    loop {
        let mask = Mask((hasher.finish() as u32).to_le_bytes());
        mask.apply(0, body);
        if !shows_header(body) {
            return mask;
        }
        mask.apply(0, body);
        hasher.write(&[0]);
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Header, Kind};

    #[test]
    fn a_body_that_holds_a_header_is_masked_and_every_part_unmasks_alone() {
        let inner = Header::seal(Kind::End, 0, &mut []).to_bytes();
        let plain = [b"before", &inner[..], b"after"].concat();
        let mut body = plain.clone();
        let header = Header::seal(Kind::Other(0x40), 0, &mut body);
        assert_eq!((Header::find(&plain), Header::find(&body)), (Some(6), None));
        for at in 0..body.len() {
            let mut part = body[at..].to_vec();
            header.unmask(at as u64, &mut part);
            assert_eq!(part, plain[at..]);
        }
    }

    #[test]
    fn a_marker_without_a_valid_header_needs_no_mask() {
        assert_eq!(Header::seal(Kind::End, 0, &mut [0xf7, 0xb2, 1].repeat(50)).mask, None);
    }
}

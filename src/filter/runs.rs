//! Run-length coding, bzip2's RLE1: after four equal bytes, one byte counts how many more follow.
//!
//! `aaaaaaabbbbc` becomes `aaaa` 3 `bbbb` 0 `c`. After a count, the search for a run starts afresh.

use crate::base::{Fault, Result, word_at};

/// The equal bytes that announce a count.
const HEAD: usize = 4;
/// The longest run that bzip2 writes. Other decoders may not accept longer ones.
const LONGEST: usize = 255;
/// The bytes that the fast loops search at once.
const STEP: usize = 16;
/// The most that one turn of a fast loop reads or writes, counting whole words.
const MARGIN: usize = STEP + HEAD + u8::MAX as usize + 32;

/// Where the first run starts among the first [`STEP`] bytes of `window`, if one does.
#[inline(always)]
fn first_run(window: &[u8; STEP + HEAD]) -> Option<usize> {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    let starts_from = |at: usize| {
        let differences = |offset: usize| word_at(window, at) ^ word_at(window, at + offset);
        let unequal = differences(1) | differences(2) | differences(3);
        // Marks the zero bytes. A borrow can cause false marks, but only above the first true one.
        unequal.wrapping_sub(ONES) & !unequal & ONES << 7
    };
    let starts = u128::from(starts_from(0)) | u128::from(starts_from(8)) << 64;
    (starts != 0).then(|| starts.trailing_zeros() as usize / 8)
}

/// Packs a stream into blocks. How the stream arrives, in which portions, makes no difference.
#[derive(Debug, Default)]
pub struct Packer {
    /// The bytes in the block so far.
    len: usize,
    /// The run that the block ends in, which the next byte may continue.
    run_byte: u8,
    run_len: usize,
}

impl Packer {
    /// How much of the block is filled.
    pub fn filled(&self) -> usize {
        self.len
    }

    /// Adds to `block`, and returns how much of `data` it took: less than all only if it is full.
    pub fn pack(&mut self, data: &[u8], block: &mut [u8]) -> usize {
        let mut taken: usize = 0;
        while let Some(&byte) = data.get(taken) {
            if byte != self.run_byte || self.run_len == LONGEST {
                self.run_len = 0;
                let in_bulk = self.pack_in_bulk(&data[taken..], block);
                taken += in_bulk;
            }
            if !self.push(data[taken], block) {
                break;
            }
            taken += 1;
        }
        taken
    }

    /// Adds one byte, unless there is no room for it.
    fn push(&mut self, byte: u8, block: &mut [u8]) -> bool {
        if self.run_len >= HEAD {
            block[self.len - 1] += 1;
        } else {
            let added: &[u8] = if self.run_len == HEAD - 1 { &[byte, 0] } else { &[byte] };
            let Some(place) = block.get_mut(self.len..self.len + added.len()) else { return false };
            place.copy_from_slice(added);
            self.len += added.len();
        }
        (self.run_byte, self.run_len) = (byte, self.run_len + 1);
        true
    }

    /// Packs while both slices are far from their ends. It starts between two runs, and where it
    /// stops, the packing may start afresh.
    fn pack_in_bulk(&mut self, data: &[u8], block: &mut [u8]) -> usize {
        let (mut taken, mut len): (usize, usize) = (0, self.len);
        while let (Some(from), Some(to)) =
            (data[taken..].first_chunk::<MARGIN>(), block[len..].first_chunk_mut::<MARGIN>())
        {
            let window: &[u8; STEP + HEAD] = from.first_chunk().expect("the margin holds it");
            to[..window.len()].copy_from_slice(window);
            let Some(start) = first_run(window) else {
                (taken, len) = (taken + STEP, len + STEP);
                continue;
            };
            let more = count_equal(&from[start + HEAD..], from[start]).min(LONGEST - HEAD);
            to[start + HEAD] = more as u8;
            (taken, len) = (taken + start + HEAD + more, len + start + HEAD + 1);
        }
        self.len = len;
        taken
    }
}

/// How many of the first 255 `bytes` in a row are `byte`.
#[inline(always)]
fn count_equal(bytes: &[u8], byte: u8) -> usize {
    let copies = u64::from_le_bytes([byte; 8]);
    for at in (0..256).step_by(8) {
        let differences = word_at(bytes, at) ^ copies;
        if differences != 0 {
            return at + differences.trailing_zeros() as usize / 8;
        }
    }
    255
}

/// Moves the front of `packed` to `out`, unpacked, and returns its length there. It stops short of
/// the end of `packed` only once `out` is nearly full, and can then be called again.
pub fn unpack(packed: &mut &[u8], out: &mut [u8]) -> Result<usize> {
    let mut rest: &[u8] = packed;
    let mut len: usize = 0;
    while let Some(to) = out[len..].first_chunk_mut::<MARGIN>() {
        let (read, written): (usize, usize) = match rest.first_chunk() {
            Some(window) => unpack_window(window, to),
            None if rest.is_empty() => break,
            None => unpack_one_run(rest, to)?,
        };
        (rest, len) = (&rest[read..], len + written);
    }
    *packed = rest;
    Ok(len)
}

/// Unpacks up to the end of the first run, and returns the bytes read and written.
#[inline(always)]
fn unpack_window(window: &[u8; STEP + HEAD], to: &mut [u8; MARGIN]) -> (usize, usize) {
    to[..window.len()].copy_from_slice(window);
    let Some(start) = first_run(window) else { return (STEP, STEP) };
    let (byte, more): (u8, usize) = (window[start], window[start + HEAD].into());
    let tail = &mut to[start + HEAD..];
    tail[..32].fill(byte);
    if more > 32 {
        tail[32..256].fill(byte);
    }
    (start + HEAD + 1, start + HEAD + more)
}

/// Unpacks one byte, or the run that starts with it.
#[cold]
fn unpack_one_run(packed: &[u8], to: &mut [u8]) -> Result<(usize, usize)> {
    let byte = packed[0];
    let (read, written): (usize, usize) = match packed.strip_prefix(&[byte; HEAD]) {
        None => (1, 1),
        Some([more, ..]) => (HEAD + 1, HEAD + usize::from(*more)),
        Some([]) => return Err(Fault::Damaged("a block ends before the length of its last run")),
    };
    to[..written].fill(byte);
    Ok((read, written))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::testing::inputs;

    fn naive(data: &[u8]) -> Vec<u8> {
        let mut packed = Vec::new();
        for run in data.chunk_by(u8::eq).flat_map(|run| run.chunks(LONGEST)) {
            packed.extend(run.iter().take(HEAD));
            packed.extend(run.len().checked_sub(HEAD).map(|more| more as u8));
        }
        packed
    }

    #[test]
    fn a_block_takes_all_that_fits_whatever_the_portions() {
        for (data, seed) in inputs(300, 9000).zip(0..) {
            let mut rng = fastrand::Rng::with_seed(seed);
            let (mut block, mut packer) = (vec![0; rng.usize(1..5000)], Packer::default());
            let mut taken = 0;
            for portion in data.chunks(rng.choice([1, 7, 500, 9000]).unwrap()) {
                let count = packer.pack(portion, &mut block);
                taken += count;
                if count < portion.len() {
                    assert!(naive(&data[..=taken]).len() > block.len());
                    break;
                }
            }
            assert_eq!(block[..packer.filled()], naive(&data[..taken]));
        }
    }

    #[test]
    fn unpacking_in_portions_restores_the_data() {
        for data in inputs(300, 9000) {
            let packed = naive(&data);
            let (mut rest, mut restored, mut out) = (&packed[..], Vec::new(), [0; 1000]);
            while !rest.is_empty() {
                let len = unpack(&mut rest, &mut out).unwrap();
                restored.extend_from_slice(&out[..len]);
            }
            assert_eq!(restored, data);
        }
    }

    #[test]
    fn a_run_without_its_count_is_an_error() {
        assert!(unpack(&mut &b"baaaa"[..], &mut [0; 1000]).is_err());
    }
}

//! A text's suffixes in order, with the prefix that each shares with the one before.
//!
//! For `banana`, the suffixes start at 5 3 1 0 4 2 and share 0 1 3 0 0 2 bytes.

use crate::base::Result;
use crate::sort::{Workspace, suffix_array};

/// A suffix array and its longest common prefixes (LCP).
pub struct Suffixes {
    /// By row, where the suffix starts.
    pub starts: Vec<u32>,
    /// By row, the length of the prefix shared with the row above; 0 in the first.
    pub shared: Vec<u32>,
}

impl Suffixes {
    /// Takes linear time.
    pub fn of(text: &[u8]) -> Result<Self> {
        let mut workspace = Workspace::default();
        let starts = suffix_array(text, &mut workspace)?.to_vec();
        // By position: first where the suffix above starts, then what is shared with it.
        let by_position: &mut [u32] = workspace.lend(text.len())?;
        let mut above = text.len() as u32;
        for &start in &starts {
            by_position[start as usize] = std::mem::replace(&mut above, start);
        }
        // A suffix shares at most one byte less than the suffix that is one byte longer.
        let mut len: usize = 0;
        for (start, entry) in by_position.iter_mut().enumerate() {
            let pairs =
                text[start..].iter().skip(len).zip(text[*entry as usize..].iter().skip(len));
            len += pairs.take_while(|(one, other)| one == other).count();
            *entry = len as u32;
            len = len.saturating_sub(1);
        }
        let shared: Vec<u32> = starts.iter().map(|&start| by_position[start as usize]).collect();
        Ok(Self { starts, shared })
    }
}

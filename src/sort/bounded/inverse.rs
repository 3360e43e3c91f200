//! From the column of the bounded sort back to the text.
//!
//! As in the full transform, the stable LF-mapping leads from a row into the group of rows that
//! share the next context. Which row of that group is not known, but ties are in the order of
//! decoding: it is the first one not yet used.

use std::hint::select_unpredictable;

use super::{Order, WALKS};
use crate::base::{Fault, Result, bucket_starts, ensure, histogram};
use crate::sort::Workspace;

const OVERDRAWN: &str = "a context is used more often than it occurs";

/// Replaces the column in `bytes` by the text of `len` bytes that it was made from.
pub fn inverse(
    bytes: &mut Vec<u8>,
    len: usize,
    order: Order,
    workspace: &mut Workspace,
) -> Result<()> {
    let rows = bytes.len();
    let words: &mut [u32] = workspace.lend(2 * (rows + 1) + rows / 2)?;
    let (links, words) = words.split_at_mut(rows + 1);
    let (cursors, words) = words.split_at_mut(rows + 1);
    let (mut opens, mut deeper): (&mut [u8], &mut [u8]) =
        bytemuck::cast_slice_mut(words).split_at_mut(rows);

    let first_rows = bucket_starts(&histogram(bytes), 0);
    opens.fill(0);
    first_rows
        .iter()
        .filter(|&&row| (row as usize) < rows)
        .for_each(|&row| opens[row as usize] = 1);
    for _ in 2..order as usize {
        follow_rows(bytes, opens, first_rows, |_, _, next_row, is_new| {
            deeper[next_row as usize] = is_new.into()
        });
        std::mem::swap(&mut opens, &mut deeper);
    }
    // Groups are numbered as they are met. Number 0 is the lowest context, where the lanes start.
    let mut groups: [u32; 256] = [0; 256];
    let mut fresh: u32 = 1;
    follow_rows(bytes, opens, first_rows, |row, byte, next_row, is_new| {
        cursors[fresh as usize] = next_row;
        let group: &mut u32 = &mut groups[usize::from(byte)];
        let counts = is_new & (next_row != 0);
        *group = select_unpredictable(counts, fresh, *group);
        fresh += u32::from(counts);
        links[row] = *group << 8 | u32::from(byte);
    });
    cursors[0] = 0;

    // Every group is entered as often as it has rows, so the first to be overdrawn can only be the
    // one where the lanes start. Its rows are those whose context is all zeros.
    let zero_rows: usize = (1..order as usize)
        .fold(first_rows[1] as usize, |rows, _| memchr::memchr_iter(0, &bytes[..rows]).count());
    let lane_len = len.div_ceil(WALKS);
    let ends = walk(&links[..rows], cursors, &mut bytes[..lane_len * WALKS])
        .ok_or(Fault::Damaged(OVERDRAWN))?;
    let padded = bytes[len..lane_len * WALKS].iter().all(|&byte| byte == 0);
    ensure(padded && closes(&links[..rows], cursors, ends, order), "a lane does not end in zeros")?;
    ensure(cursors[0] as usize == zero_rows, OVERDRAWN)?;
    bytes.truncate(len);
    Ok(())
}

/// Visits each row with its byte, its image under the LF-mapping, and whether that image opens a
/// group of one more byte of context than the groups that `opens` marks.
#[inline(always)]
fn follow_rows(
    column: &[u8],
    opens: &[u8],
    mut next_rows: [u32; 256],
    mut visit: impl FnMut(usize, u8, u32, bool),
) {
    let mut last_seen_in: [u32; 256] = [0; 256];
    let mut group: u32 = 0;
    for (row, (&byte, &opens)) in column.iter().zip(opens).enumerate() {
        group += u32::from(opens);
        let at: usize = byte.into();
        visit(row, byte, next_rows[at], last_seen_in[at] != group);
        next_rows[at] += 1;
        last_seen_in[at] = group;
    }
}

/// Moves a lane on by one byte, from one link to the next.
#[inline(always)]
fn step(links: &[u32], cursors: &mut [u32], link: u32) -> Option<u32> {
    let cursor = cursors.get_mut(link as usize >> 8)?;
    *cursor += 1;
    links.get(*cursor as usize - 1).copied()
}

/// Writes the lanes, and returns the last link of each.
fn walk(links: &[u32], cursors: &mut [u32], text: &mut [u8]) -> Option<[u32; WALKS]> {
    let lane_len = text.len() / WALKS;
    let mut lanes: [u32; WALKS] = [0; WALKS];
    for at in 0..lane_len {
        for (lane, link) in lanes.iter_mut().enumerate() {
            *link = step(links, cursors, *link)?;
            text[lane * lane_len + at] = *link as u8;
        }
    }
    Some(lanes)
}

/// Whether only the closing zeros are left.
fn closes(links: &[u32], cursors: &mut [u32], mut lanes: [u32; WALKS], order: Order) -> bool {
    (0..order as usize * WALKS).all(|turn| {
        let link: &mut u32 = &mut lanes[turn % WALKS];
        step(links, cursors, *link)
            .inspect(|&next| *link = next)
            .is_some_and(|next| next as u8 == 0)
    })
}

//! From the last column back to the text, with many walks although only one start row is known.
//!
//! The LF-mapping leads from each row to the rotation that starts one byte earlier. Every step is a
//! cache miss, so one walk alone would mostly wait. Instead, evenly spaced rows count as stations,
//! the origin among them. Walks set out from many stations at once, not knowing where in the text
//! they are, and each stops at the next station it meets. That tells which piece comes before which.

use super::MAX_LEN;
use crate::base::{Result, ThreadBudget, cpu, ensure};
use crate::sort::Workspace;
use crate::sort::links::{Links, advance};

/// The walks that take their steps in turn: enough to keep the memory system full.
const WALKS: usize = 32;
/// The rows from one station to the next. Each costs a mispredicted branch, but with fewer the
/// last walks run alone for longer.
const SPACING: u32 = 1024;
/// The steps that each walker takes in one round, writing to a tile of its own.
const TILE: usize = 256 + 64;

/// Some bytes that one walk wrote within one round.
#[derive(Clone, Copy, Default)]
struct Piece {
    /// Where they lie on the tape.
    start: u32,
    end: u32,
    /// The piece that precedes this one in the text.
    before: u32,
}

/// Replaces the last column in `bytes`, at most [`MAX_LEN`] long, by the text.
pub fn inverse(bytes: &mut [u8], origin: usize, workspace: &mut Workspace) -> Result<()> {
    let len = bytes.len();
    assert!(len <= MAX_LEN, "the block is too long for the cyclic transform");
    ensure(origin < len, "the start row is outside the block")?;
    // A walker that finds no more work wastes the rest of its tile, once.
    let words: &mut [u32] = workspace.lend(len + 1 + (len + WALKS * TILE).div_ceil(4))?;
    let (links, tape) = words.split_at_mut(len + 1);
    let tape: &mut [u8] = bytemuck::cast_slice_mut(tape);
    let links = Links::new::<false>(bytes, None, links, &ThreadBudget::default())?;
    let pieces = cpu::accelerated!(walk(&links, len as u32, origin as u32, tape));
    join(&pieces, origin / SPACING as usize, tape, bytes);
    Ok(())
}

/// Which piece each walker is writing. Piece k, for each station k, is the first of that one's walk.
struct Schedule {
    pieces: Vec<Piece>,
    /// `None` for a walker that has found no more work, and runs idle until the round ends.
    current: [Option<u32>; WALKS],
    unvisited: std::ops::Range<u32>,
    /// The row of station 0.
    phase: u32,
}

impl Schedule {
    /// Sends `walker` to a new station, to write downwards from `end`, and returns that one's row.
    fn depart(&mut self, walker: usize, end: usize) -> u32 {
        self.current[walker] = self.unvisited.next();
        let Some(station) = self.current[walker] else { return self.phase };
        self.pieces[station as usize].end = end as u32;
        station * SPACING + self.phase
    }

    /// Ends the piece of `walker` at `start`.
    fn close(&mut self, walker: usize, start: usize, before: u32) {
        if let Some(piece) = self.current[walker] {
            let piece: &mut Piece = &mut self.pieces[piece as usize];
            (piece.start, piece.before) = (start as u32, before);
        }
    }

    /// `walker` has written down to `at` and reached the station at `row`. Returns its next row.
    #[cold]
    fn arrive(&mut self, walker: usize, at: usize, row: u32) -> u32 {
        self.close(walker, at, row / SPACING);
        self.depart(walker, at)
    }
}

/// Walks from every station to the next, writing the bytes passed to `tape`.
#[inline(always)]
fn walk(links: &Links, len: u32, origin: u32, tape: &mut [u8]) -> Vec<Piece> {
    let (follow, phase) = (links.stepper::<false>(), origin % SPACING);
    let stations = (len - phase).div_ceil(SPACING);
    let pieces = vec![Piece::default(); stations as usize];
    let mut schedule = Schedule { pieces, current: [None; WALKS], unvisited: 0..stations, phase };
    let mut active = WALKS.min(stations as usize);
    let mut rows: [u32; WALKS] =
        std::array::from_fn(|walker| schedule.depart(walker, (walker + 1) * TILE));
    let mut base: usize = 0;
    while active > 0 {
        let tiles: &mut [[u8; TILE]] = &mut tape[base..].as_chunks_mut().0[..active];
        for step in (0..TILE).rev() {
            let rows = &mut rows[..active];
            advance(follow, rows, tiles, step).expect("the links are a permutation");
            let is_station = |row: &u32| row % SPACING == phase;
            // One vector test passes most steps.
            if rows.iter().fold(false, |any, row| any | is_station(row)) {
                for (walker, row) in rows.iter_mut().enumerate().filter(|(_, row)| is_station(row))
                {
                    *row = schedule.arrive(walker, base + walker * TILE + step, *row);
                }
            }
        }
        // The walkers that still have work close ranks, and go on in new pieces on new tiles.
        let next_base = base + active * TILE;
        for walker in 0..std::mem::take(&mut active) {
            if schedule.current[walker].is_some() {
                let piece = schedule.pieces.len() as u32;
                schedule.close(walker, base + walker * TILE, piece);
                let end = (next_base + (active + 1) * TILE) as u32;
                schedule.pieces.push(Piece { end, ..Piece::default() });
                (schedule.current[active], rows[active]) = (Some(piece), rows[walker]);
                active += 1;
            }
        }
        base = next_base;
    }
    schedule.pieces
}

/// Copies the pieces to their places, from the `last` of the text backwards.
fn join(pieces: &[Piece], last: usize, tape: &[u8], text: &mut [u8]) {
    let (mut next, mut at) = (last, text.len());
    loop {
        let Piece { start, end, before } = pieces[next];
        let bytes = &tape[start as usize..end as usize];
        at -= bytes.len();
        text[at..][..bytes.len()].copy_from_slice(bytes);
        next = before as usize;
        if next == last {
            break;
        }
    }
    // The walk through a periodic text comes round after one period.
    let mut done = text.len() - at;
    if at > 0 {
        text.copy_within(at.., 0);
    }
    while done < text.len() {
        text.copy_within(..done.min(text.len() - done), done);
        done *= 2;
    }
}

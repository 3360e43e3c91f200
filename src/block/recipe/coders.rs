//! The table of coders, each of which turns a column into bytes and back.

use crate::base::{Fault, Release, Result, ensure, histogram, varint};
use crate::entropy::bits::BitWriter;
use crate::entropy::huffman::tables::{self, Layout, Symbols};
use crate::entropy::runs::{self, Model};
use crate::entropy::{aware, byte_set, fixed};
use crate::rank::{self, unranked};
use crate::sort::Workspace;

/// The longest column of [`Coder::Aware`].
const MAX_AWARE_LEN: usize = 1 << 20;
const MISMATCH: &str = "the coder does not go with the sort or the length";

/// Each has its number in a recipe.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Coder {
    /// Move-to-front, zero runs and static Huffman tables.
    Huffman = 1,
    /// Adaptive arithmetic coding of the runs, as release 1.0 has it.
    Quick,
    /// Context mixing on the runs, as release 1.0 has it.
    Mixing,
    /// Zero runs and static Huffman tables, without move-to-front.
    Unranked,
    /// Context mixing that follows the LF-mapping. Only for a short column of the full sort.
    Aware,
    /// Adaptive arithmetic coding of the runs, with a linear mixer.
    Linear,
    /// Adaptive arithmetic coding of the runs, with logistic mixing.
    Logistic,
    /// The model of `Aware`, for a column of any length.
    LongAware,
    /// The same number of bits for each byte.
    Fixed,
    /// As `Huffman`, with the symbols stored by table, which decodes faster.
    Laned,
    /// As `Unranked`, in the same way.
    LanedUnranked,
}

/// What a coder may need to know besides the column.
#[derive(Debug, Clone, Copy)]
pub(super) struct Context {
    /// The primary index, if the column is of the full sort.
    pub primary: Option<usize>,
    /// How often an encoder fits its Huffman tables to a sample.
    pub rounds: usize,
}

/// Appends the code of a column that is not empty.
type Encode = fn(&[u8], Context, &mut Workspace, &mut Vec<u8>) -> Result<()>;
/// Fills a column from all of its code.
type Decode = fn(&[u8], Context, &mut Workspace, &mut [u8]) -> Result<()>;

/// Writes the bytes that symbols stand for, given the list of those in use, and returns their number.
type Expand = fn(&Symbols, &[u8], &mut [u8]) -> Result<usize>;

pub struct CoderRow {
    pub coder: Coder,
    pub since: Release,
    /// What stands in for it in an older release, and in a trial.
    pub older: Coder,
    pub in_trials: Coder,
    /// What stands in for it after a sort other than the full one, or past `max_len` bytes.
    pub general: Coder,
    pub max_len: usize,
    pub(super) encode: Encode,
    pub(super) decode: Decode,
}

/// In the order of their numbers.
pub static CODERS: [CoderRow; 11] = {
    use {Coder::*, Release::*};
    [
        of_ranks::<false>(Huffman, V1_0),
        of_runs::<runs::Quick>(Quick, V1_0),
        CoderRow { in_trials: Quick, ..of_runs::<runs::Mixing>(Mixing, V1_0) },
        CoderRow { older: Huffman, ..unranked::<false>(Unranked, V1_1) },
        CoderRow {
            older: Mixing,
            in_trials: Linear,
            general: Logistic,
            max_len: MAX_AWARE_LEN,
            ..row(Aware, V1_1, ENCODE_AWARE, DECODE_SHORT_AWARE)
        },
        CoderRow { older: Quick, ..of_runs::<runs::Linear>(Linear, V1_1) },
        CoderRow { older: Mixing, in_trials: Linear, ..of_runs::<runs::Logistic>(Logistic, V1_1) },
        CoderRow {
            older: Aware,
            in_trials: Linear,
            general: Logistic,
            ..row(LongAware, V1_2, ENCODE_AWARE, DECODE_AWARE)
        },
        CoderRow { older: Unranked, ..row(Fixed, V1_2, ENCODE_FIXED, DECODE_FIXED) },
        CoderRow { older: Huffman, ..of_ranks::<true>(Laned, V1_2) },
        CoderRow { older: Unranked, ..unranked::<true>(LanedUnranked, V1_2) },
    ]
};

impl Coder {
    pub fn row(self) -> &'static CoderRow {
        &CODERS[self as usize - 1]
    }
}

/// The row of a coder that needs no stand-in.
const fn row(coder: Coder, since: Release, encode: Encode, decode: Decode) -> CoderRow {
    let (older, in_trials, general) = (coder, coder, coder);
    CoderRow { coder, since, older, in_trials, general, max_len: usize::MAX, encode, decode }
}

const fn of_runs<M: Model>(coder: Coder, since: Release) -> CoderRow {
    row(
        coder,
        since,
        |column, _, workspace, out| runs::encode::<M>(column, &workspace.budget, out),
        |code, _, workspace, column| runs::decode::<M>(code, &workspace.budget, column),
    )
}

const fn of_ranks<const BY_TABLE: bool>(coder: Coder, since: Release) -> CoderRow {
    let encode: Encode = |column, context, workspace, out| {
        let list = rank::bytes_in_use(column);
        byte_set::write(&list, &mut BitWriter::new(out));
        encode_symbols::<BY_TABLE>(column, &list, rank::encode, context.rounds, workspace, out)
    };
    row(coder, since, encode, |mut code, _, workspace, column| {
        let list = byte_set::take(&mut code)?;
        let expand: Expand = |symbols, list, column| rank::decode(symbols.groups(), list, column);
        decode_symbols::<BY_TABLE>(code, &list, expand, workspace, column)
    })
}

const fn unranked<const BY_TABLE: bool>(coder: Coder, since: Release) -> CoderRow {
    let encode: Encode = |column, context, workspace, out| {
        let counts = histogram(column);
        let mut list: Vec<u8> = (0..=255).filter(|&byte| counts[usize::from(byte)] > 0).collect();
        byte_set::write(&list, &mut BitWriter::new(out));
        let first = unranked::best_first(&list, &counts);
        varint::write(out, first as u64);
        list[..=first].rotate_right(1);
        encode_symbols::<BY_TABLE>(column, &list, unranked::encode, context.rounds, workspace, out)
    };
    row(coder, since, encode, |mut code, _, workspace, column| {
        let mut list = byte_set::take(&mut code)?;
        let first = varint::read_up_to(&mut code, list.len() - 1)?;
        list[..=first].rotate_right(1);
        let expand: Expand = |symbols, list, bytes| unranked::decode(symbols.groups(), list, bytes);
        decode_symbols::<BY_TABLE>(code, &list, expand, workspace, column)
    })
}

const fn layout(is_by_table: bool) -> Layout {
    if is_by_table { Layout::ByTable } else { Layout::Alternating }
}

const ENCODE_AWARE: Encode = |column, context, workspace, out| {
    let (primary, scratch) = for_aware(column.len(), context, workspace)?;
    aware::encode(column, primary, scratch, out)
};

const DECODE_AWARE: Decode = |code, context, workspace, column| {
    let (primary, scratch) = for_aware(column.len(), context, workspace)?;
    aware::decode(code, primary, scratch, column)
};

const DECODE_SHORT_AWARE: Decode = |code, context, workspace, column| {
    ensure(column.len() <= MAX_AWARE_LEN, MISMATCH)?;
    DECODE_AWARE(code, context, workspace, column)
};

const ENCODE_FIXED: Encode = |column, _, _, out| fixed::encode(column, out);

const DECODE_FIXED: Decode = |code, _, _, column| fixed::decode(code, column);

/// Appends the Huffman code of what `to_symbols` makes of `column`, given the `list` of its bytes.
fn encode_symbols<const BY_TABLE: bool>(
    column: &[u8],
    list: &[u8],
    to_symbols: fn(&[u8], &[u8], &mut [u16]) -> usize,
    rounds: usize,
    workspace: &mut Workspace,
    out: &mut Vec<u8>,
) -> Result<()> {
    let symbols: &mut [u16] = workspace.lend(column.len() + rank::SLACK)?;
    let count = to_symbols(column, list, symbols);
    varint::write(out, count as u64);
    tables::encode(&symbols[..count], list.len() + 1, rounds, layout(BY_TABLE), out)
}

fn decode_symbols<const BY_TABLE: bool>(
    mut code: &[u8],
    list: &[u8],
    expand: Expand,
    workspace: &mut Workspace,
    column: &mut [u8],
) -> Result<()> {
    let count = varint::read_up_to(&mut code, column.len())?;
    let room: &mut [u16] = workspace.lend(tables::room(count))?;
    let symbols = tables::decode(code, list.len() + 1, layout(BY_TABLE), count, room)?;
    let len = expand(&symbols, list, column)?;
    ensure(len == column.len(), "the symbols end before the block does")
}

/// The primary index and the scratch space that the context-aware coder needs.
fn for_aware(
    len: usize,
    context: Context,
    workspace: &mut Workspace,
) -> Result<(usize, &mut [u32])> {
    let primary = context.primary.ok_or(Fault::Damaged(MISMATCH))?;
    Ok((primary, workspace.lend(aware::scratch_len(len))?))
}

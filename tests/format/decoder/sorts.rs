//! From the column back to the text.

use std::collections::BTreeMap;
use std::ops::Range;

use super::conventions::{Bits, Bytes, Refusal, Result, require};

pub fn stride(n: usize) -> usize {
    n.div_ceil(64).max(32_768).next_power_of_two()
}

pub fn stored_stride(body: &mut Bytes, n: usize) -> Result<usize> {
    let exponent: usize = body.varint()?;
    require(exponent <= 30, "stride")?;
    require(n.div_ceil(1 << exponent) <= 256, "too many start rows")?;
    Ok(1 << exponent)
}

pub fn start_rows(body: &mut Bytes, n: usize) -> Result<Vec<usize>> {
    rows_apart(body, n, stride(n))
}

pub fn rows_apart(body: &mut Bytes, n: usize, stride: usize) -> Result<Vec<usize>> {
    let rows: Vec<usize> = (0..n.div_ceil(stride)).map(|_| body.varint()).collect::<Result<_>>()?;
    require(rows.iter().all(|row| (1..=n).contains(row)), "start row out of range")?;
    Ok(rows)
}

#[allow(dead_code, reason = "only the tests of the examples invert a column by itself")]
pub fn invert_full(column: &[u8], start_rows: &[usize]) -> Result<Vec<u8>> {
    invert(column, start_rows, stride(column.len()), |byte| byte)
}

/// Inverts a sort of all suffixes in which each byte counted as its `key`.
pub fn invert(
    column: &[u8],
    start_rows: &[usize],
    stride: usize,
    key: fn(u8) -> u8,
) -> Result<Vec<u8>> {
    let n: usize = column.len();
    let mut counts: [usize; 256] = [0; 256];
    // For each row but the marker's: its byte `c`, and that it is the `k`-th with its key.
    let mut rows: Vec<Option<(u8, usize)>> = Vec::new();
    for &c in column {
        rows.push(Some((c, counts[usize::from(key(c))])));
        counts[usize::from(key(c))] += 1;
    }
    rows.insert(start_rows[0], None);
    let below: [usize; 256] = std::array::from_fn(|c| counts[..c].iter().sum());

    let mut text: Vec<u8> = vec![0; n];
    let mut row: usize = 0;
    for position in (0..n).rev() {
        let (c, k) = rows[row].ok_or(Refusal::Damage("marker met early"))?;
        text[position] = c;
        row = 1 + k + below[usize::from(key(c))];
        if position % stride == 0 {
            require(row == start_rows[position / stride], "start row")?;
        }
    }
    Ok(text)
}

/// The length of a piece, its stride and its start rows.
pub type Piece = (usize, usize, Vec<usize>);

pub fn pieces(body: &mut Bytes, n: usize) -> Result<Vec<Piece>> {
    let p: usize = body.varint()?;
    require((1..=n).contains(&p) && n.div_ceil(p) <= 512, "piece length")?;
    let piece = |start: usize| {
        let length = p.min(n - start);
        let stride = stored_stride(body, length)?;
        Ok((length, stride, rows_apart(body, length, stride)?))
    };
    (0..n).step_by(p).map(piece).collect()
}

pub fn invert_pieces(column: &[u8], pieces: &[Piece]) -> Result<Vec<u8>> {
    let mut text: Vec<u8> = Vec::new();
    for (length, stride, rows) in pieces {
        text.extend(invert(&column[text.len()..][..*length], rows, *stride, |byte| byte)?);
    }
    Ok(text)
}

/// The length of the bounded sort's column.
pub fn places(n: usize, k: usize) -> Result<usize> {
    require(n <= 1_048_576, "bounded text too long")?;
    Ok(8 * (n.div_ceil(8) + k))
}

pub fn invert_bounded(column: &[u8], n: usize, k: usize) -> Result<Vec<u8>> {
    // A context is a number of `k` bytes, the nearest highest, so that numbers sort as contexts do.
    let in_front = |byte: u8, context: u64| -> u64 { (u64::from(byte) << (8 * k) | context) >> 8 };

    let mut contexts: Vec<u64> = vec![0; column.len()];
    for _ in 0..k {
        contexts = column.iter().zip(contexts).map(|(&byte, it)| in_front(byte, it)).collect();
        contexts.sort();
    }
    let mut unused_rows: BTreeMap<u64, Range<usize>> = BTreeMap::new();
    for (row, &context) in contexts.iter().enumerate() {
        unused_rows.entry(context).or_insert(row..row).end += 1;
    }

    let m: usize = n.div_ceil(8);
    let mut lanes: [(Vec<u8>, u64); 8] = Default::default();
    for _step in 0..m + k {
        for (lane, context) in &mut lanes {
            let row: Option<usize> = unused_rows.get_mut(context).and_then(Range::next);
            let byte: u8 = column[row.ok_or(Refusal::Damage("context without row"))?];
            lane.push(byte);
            *context = in_front(byte, *context);
        }
    }

    let mut text: Vec<u8> = lanes.iter().flat_map(|(lane, _)| &lane[..m]).copied().collect();
    let mut added: Vec<u8> = text.split_off(n);
    added.extend(lanes.iter().flat_map(|(lane, _)| &lane[m..]));
    require(added.iter().all(|&byte| byte == 0), "lane padding not zero")?;
    Ok(text)
}

/// The prefix code that packs bytes into a context: the code and the length of each.
pub struct ContextCode([(usize, usize); 256]);

impl ContextCode {
    pub fn new(lengths: &[usize]) -> Result<Self> {
        require(lengths.iter().all(|length| (4..=15).contains(length)), "context code length")?;
        let (mut codes, mut code) = ([(0, 0); 256], 0);
        for length in 4..=15 {
            for c in (0..256).filter(|&c| lengths[c] == length) {
                require(code < 1 << length, "too many context codes")?;
                codes[c] = (code, length);
                code += 1;
            }
            code *= 2;
        }
        Ok(Self(codes))
    }

    pub fn next(&self, x: usize, c: u8) -> usize {
        let (code, length) = self.0[usize::from(c)];
        (65_536 * code + x) >> length
    }
}

pub struct PackedHead {
    code: ContextCode,
    starts: Vec<usize>,
    counts: Vec<usize>,
}

pub fn packed_head(body: &mut Bytes, n: usize) -> Result<PackedHead> {
    let mut bits = Bits::new(body.take(128)?);
    let code = ContextCode::new(&(0..256).map(|_| bits.field(4)).collect::<Result<Vec<_>>>()?)?;
    let starts: Vec<usize> = (0..8).map(|_| body.varint()).collect::<Result<_>>()?;
    require(starts.iter().all(|&start| start < 65_536), "start context")?;
    let counts: Vec<usize> = (0..256).map(|_| body.varint()).collect::<Result<_>>()?;
    require(counts.iter().map(|&it| it as u128).sum::<u128>() == n as u128, "context counts")?;
    Ok(PackedHead { code, starts, counts })
}

/// The positions of the packed sort, each with its lane, by step and within a step by lane.
pub fn positions(n: usize) -> impl Iterator<Item = (usize, usize)> {
    let m = n / 8;
    let in_all_lanes = (0..m).flat_map(move |step| (0..8).map(move |lane| (lane * m + step, lane)));
    in_all_lanes.chain((8 * m..n).map(|position| (position, 7)))
}

pub fn invert_packed(column: &[u8], head: PackedHead) -> Result<Vec<u8>> {
    let PackedHead { code, starts: mut lanes, counts } = head;
    let mut contexts: Vec<usize> =
        (0..256).flat_map(|v| std::iter::repeat_n(256 * v, counts[v])).collect();
    for _ in 0..2 {
        contexts = contexts.iter().zip(column).map(|(&x, &c)| code.next(x, c)).collect();
        contexts.sort();
    }
    let mut cursors = BTreeMap::new();
    let mut text = vec![0; column.len()];
    for (position, lane) in positions(column.len()) {
        let x = lanes[lane];
        let cursor = cursors.entry(x).or_insert_with(|| contexts.partition_point(|&it| it < x));
        text[position] = *column.get(*cursor).ok_or(Refusal::Damage("cursor past column"))?;
        *cursor += 1;
        lanes[lane] = code.next(x, text[position]);
    }
    Ok(text)
}

//! The cells of a table, found by a vector scan for the bytes that may end one.

use std::ops::ControlFlow;

use crate::base::compare::{Bytes, Compare, WIDTH};

/// Shows `visit` the column, the start and the end of each cell from `start` on. It answers how far it has
/// read, and a delimiter before that ends no cell.
#[inline(always)]
pub fn for_each(
    text: &[u8],
    start: usize,
    delimiter: u8,
    compare: impl Compare,
    mut visit: impl FnMut(usize, usize, usize) -> ControlFlow<(), usize>,
) -> ControlFlow<()> {
    let (mut column, mut from, mut is_quoted) = (0, start, false);
    // One more line end closes the last cell.
    for base in (start..=text.len()).step_by(WIDTH) {
        let window: Bytes =
            text[base..].first_chunk().copied().unwrap_or_else(|| padded(&text[base..]));
        let line_ends = compare.equal(&window, &[b'\n'; WIDTH]);
        let quotes = compare.equal(&window, &[b'"'; WIDTH]);
        let mut stops = compare.equal(&window, &[delimiter; WIDTH]);
        // Spaces that align a column count once, and before the first column not at all.
        if delimiter == b' ' {
            let follows = base > start && matches!(text[base - 1], b' ' | b'\n');
            stops &= !((stops | line_ends) << 1 | u32::from(follows));
        }
        stops |= line_ends | quotes;
        while stops != 0 {
            let (stop, end) =
                (stops & stops.wrapping_neg(), base + stops.trailing_zeros() as usize);
            stops ^= stop;
            let ends_line = stop & line_ends != 0;
            if (stop & quotes != 0) | is_quoted {
                is_quoted = !ends_line && is_quoted != (stop & quotes != 0);
                if !ends_line {
                    continue;
                }
            }
            let read = visit(column, from, end)?;
            (column, from) = match read > end {
                true => (column, read),
                false => (if ends_line { 0 } else { column + 1 }, end + 1),
            };
        }
    }
    ControlFlow::Continue(())
}

#[cold]
fn padded(rest: &[u8]) -> Bytes {
    let mut window = [b'0'; WIDTH];
    window[..rest.len()].copy_from_slice(rest);
    window[rest.len()] = b'\n';
    window
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::compare::{Portable, with_compare};
    use crate::base::testing::inputs;

    fn cells(text: &[u8], delimiter: u8, compare: impl Compare) -> Vec<[usize; 3]> {
        let mut cells = Vec::new();
        let _ = for_each(text, 0, delimiter, compare, |column, start, end| {
            cells.push([column, start, end]);
            ControlFlow::Continue(end)
        });
        cells
    }

    fn byte_by_byte(text: &[u8], delimiter: u8) -> Vec<[usize; 3]> {
        let (mut cells, mut column, mut start, mut is_quoted) = (Vec::new(), 0, 0, false);
        for (at, &byte) in text.iter().chain(b"\n").enumerate() {
            is_quoted = byte != b'\n' && is_quoted != (byte == b'"');
            let aligns = byte == b' ' && matches!(text[..at].last(), Some(b' ' | b'\n'));
            if byte == b'\n' || byte == delimiter && !is_quoted && !aligns {
                cells.push([column, start, at]);
                (column, start) = (if byte == b'\n' { 0 } else { column + 1 }, at + 1);
            }
        }
        cells
    }

    #[test]
    fn vector_and_portable_code_agree_with_a_scan_of_each_byte() {
        for bytes in inputs(200, 300) {
            let text: Vec<u8> = bytes.iter().map(|it| b"1a,,  \"\n"[usize::from(it % 8)]).collect();
            for delimiter in *b", " {
                let expected = byte_by_byte(&text, delimiter);
                assert_eq!(cells(&text, delimiter, Portable), expected);
                assert_eq!(with_compare!(|it| cells(&text, delimiter, it)), expected);
            }
        }
    }
}

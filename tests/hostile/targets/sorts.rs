//! The inverse sorts, on columns that no sort made. Each input also serves as a text to sort.

use bwz::unstable::base::{Fault, varint};
use bwz::unstable::sort::bounded::{self, Order};
use bwz::unstable::sort::{Workspace, bwt, cyclic, packed};

use super::{Refused, Target, Verdict, input_of, samples, used_workspace};
use crate::common;

/// Whether case is folded, the column's length, its start rows, and the column.
pub const BWT: Target = Target {
    seeds: || {
        let seed = |text: &[u8], folded: bool| {
            let (column, rows) = full_sort(text, folded);
            let rows = rows.iter().map(|&row| row as usize);
            input_of(
                &[folded.into(), text.len()].into_iter().chain(rows).collect::<Vec<_>>(),
                &column,
            )
        };
        let texts = samples().into_iter().chain([common::fibonacci(33_000)]);
        texts.flat_map(|text| [seed(&text, false), seed(&text, true)]).collect()
    },
    check: check_full,
};

/// Which order, the text's length, and the column.
pub const BOUNDED: Target = Target {
    seeds: || {
        let seed = |text: &[u8], number: usize| {
            input_of(&[number, text.len()], &bounded_sort(text, ORDERS[number]))
        };
        samples().iter().flat_map(|text| [seed(text, 0), seed(text, 1)]).collect()
    },
    check: check_bounded,
};

/// The column's length, the head, and the column.
pub const PACKED: Target = Target {
    seeds: || samples().iter().map(|text| input_of(&[text.len()], &packed_sort(text))).collect(),
    check: check_packed,
};

/// The origin, and the column.
pub const CYCLIC: Target = Target {
    seeds: || {
        let seed = |mut text: Vec<u8>| {
            let origin = cyclic::forward(&mut text, false, &mut Workspace::default()).unwrap();
            input_of(&[origin], &text)
        };
        samples().into_iter().chain([common::text(1, 20_000)]).map(seed).collect()
    },
    check: check_cyclic,
};

const ORDERS: [Order; 2] = [Order::Four, Order::Six];

/// A column shorter than its length is repeated, so that a short input can have many start rows.
const MAX_LEN: usize = 100_000;

fn stretched(bytes: &[u8], len: usize) -> Result<Vec<u8>, Refused> {
    if bytes.is_empty() {
        Err(Refused)
    } else {
        Ok(bytes.repeat(len.div_ceil(bytes.len()))[..len].to_vec())
    }
}

fn full_sort(text: &[u8], folded: bool) -> (Vec<u8>, Vec<u32>) {
    let (mut column, workspace) = (text.to_vec(), &mut Workspace::default());
    let rows = match folded {
        true => bwt::forward_folded(text, &mut column, workspace),
        false => bwt::forward(&mut column, workspace),
    };
    (column, rows.unwrap())
}

fn full_inverse((column, rows): &(Vec<u8>, Vec<u32>), folded: bool) -> Result<Vec<u8>, Fault> {
    let inverse = if folded { bwt::inverse_folded } else { bwt::inverse };
    let mut text = column.clone();
    inverse(&mut text, rows, &mut used_workspace(column.len() + 9)).map(|()| text)
}

fn check_full(mut input: &[u8]) -> Verdict {
    let folded = varint::read_up_to(&mut input, 1)? == 1;
    assert!(full_inverse(&full_sort(input, folded), folded).unwrap() == input);

    let len = varint::read_up_to(&mut input, MAX_LEN)?;
    let rows =
        (0..bwt::start_row_count(len)).map(|_| varint::read(&mut input).map(|row| row as u32));
    let rows = rows.collect::<Result<_, _>>()?;
    let sorted = (stretched(input, len)?, rows);
    let text = full_inverse(&sorted, folded)?;
    // A search trusts the column, so only the text's own may pass.
    assert!(full_sort(&text, folded) == sorted, "the column is not that of the text it gave");
    Ok(())
}

fn bounded_sort(text: &[u8], order: Order) -> Vec<u8> {
    common::bounded::column(text, order as usize)
}

fn check_bounded(mut input: &[u8]) -> Verdict {
    let order = ORDERS[varint::read_up_to(&mut input, 1)?];
    let inverse = |mut bytes: Vec<u8>, len: usize, mut workspace: Workspace| {
        bounded::inverse(&mut bytes, len, order, &mut workspace).map(|()| bytes)
    };
    if !input.is_empty() {
        let text = inverse(bounded_sort(input, order), input.len(), Workspace::default());
        assert!(text.unwrap() == input);
    }
    let len = varint::read_up_to(&mut input, MAX_LEN)?.max(1);
    let column = stretched(input, bounded::column_len(len, order))?;
    let text = inverse(column.clone(), len, used_workspace(3 * column.len()));
    assert!(text == inverse(column.clone(), len, Workspace::default()));
    assert!(bounded_sort(&text?, order) == column, "the column is not that of the text it gave");
    Ok(())
}

/// The head, and then the column.
fn packed_sort(text: &[u8]) -> Vec<u8> {
    let (mut column, mut head) = (text.to_vec(), Vec::new());
    packed::forward(&mut column, &mut Workspace::default()).unwrap().write(&mut head);
    [head, column].concat()
}

fn packed_inverse(
    mut input: &[u8],
    len: usize,
    mut workspace: Workspace,
) -> Result<Vec<u8>, Refused> {
    let head = packed::Head::read(&mut input, len)?;
    let mut bytes = stretched(input, len)?;
    packed::inverse(&mut bytes, &head, &mut workspace)?;
    Ok(bytes)
}

/// The format lets some columns pass that no text gives. What they give must depend on them alone.
fn check_packed(mut input: &[u8]) -> Verdict {
    if !input.is_empty() {
        let text = packed_inverse(&packed_sort(input), input.len(), Workspace::default());
        assert!(text.unwrap() == input);
    }
    let len = varint::read_up_to(&mut input, MAX_LEN)?.max(1);
    let text = packed_inverse(input, len, used_workspace((1 << 16) + len)).ok();
    assert!(text == packed_inverse(input, len, Workspace::default()).ok());
    text.map(drop).ok_or(Refused)
}

/// `.bz2` takes any column for a text: the one that the plain walk from the origin spells.
fn check_cyclic(mut input: &[u8]) -> Verdict {
    let origin = varint::read_up_to(&mut input, MAX_LEN)?;
    let (mut text, workspace) = (input.to_vec(), &mut used_workspace(2 * input.len() + 9000));
    cyclic::inverse(&mut text, origin, workspace)?;
    let mut successors: Vec<usize> = (0..input.len()).collect();
    successors.sort_by_key(|&row| input[row]);
    let rows = std::iter::successors(Some(successors[origin]), |&row| Some(successors[row]));
    assert!(rows.map(|row| input[row]).take(input.len()).eq(text));

    let mut bytes = input.to_vec();
    let origin = cyclic::forward(&mut bytes, false, workspace).unwrap();
    cyclic::inverse(&mut bytes, origin, workspace).unwrap();
    assert!(bytes == input);
    Ok(())
}

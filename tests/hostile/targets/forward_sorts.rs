//! Our own sorters, on texts that a short input builds from bytes, noise and repeats.

use bwz::unstable::base::varint;
use bwz::unstable::sort::sais::{StartRows, linear, quick};
use bwz::unstable::sort::{Workspace, cyclic, suffix_array};

use super::{Refused, Target, Verdict, input_of, samples, used_workspace};
use crate::common;

/// Steps of three numbers: one of the kinds below, a length, and an argument.
pub const FORWARD_SORTS: Target = Target { seeds, check };

/// So many bytes of the input follow.
const BYTES: usize = 0;
/// Random bytes, none above the argument.
const NOISE: usize = 1;
/// A copy, from as far back as the argument says.
const REPEAT: usize = 2;

const MAX_LEN: usize = 200_000;

fn text_of(mut input: &[u8]) -> Result<Vec<u8>, Refused> {
    let mut text = Vec::new();
    while !input.is_empty() {
        let kind = varint::read_up_to(&mut input, REPEAT)?;
        let len = varint::read_up_to(&mut input, MAX_LEN - text.len())?;
        let argument = varint::read_up_to(&mut input, MAX_LEN)?;
        match kind {
            BYTES => text.extend(input.split_off(..len.min(input.len())).unwrap()),
            NOISE => {
                let noise = common::random(text.len() as u64, len).into_iter().map(usize::from);
                text.extend(noise.map(|byte| (byte % (argument + 1)) as u8));
            }
            _ => {
                let start = argument % text.len().max(1);
                let stretch = text[text.len().saturating_sub(start + 1)..].to_vec();
                text.extend(stretch.iter().cycle().take(len));
            }
        }
    }
    if text.is_empty() { Err(Refused) } else { Ok(text) }
}

/// The linear sort agrees with libsais, the quick one does or leaves the text alone, and the cyclic
/// transform can be undone.
fn check(input: &[u8]) -> Verdict {
    const STRIDE: usize = 16;
    let text = text_of(input)?;
    let workspace = &mut used_workspace(2 * text.len());

    let (mut bytes, mut rows) = (text.clone(), vec![0; text.len().div_ceil(STRIDE)]);
    let starts = suffix_array(&text, &mut Workspace::default()).unwrap().to_vec();
    assert!(linear::suffix_array(&text, workspace).unwrap() == starts);
    if quick::last_column(
        &mut bytes,
        StartRows { stride: STRIDE, phase: 0, rows: &mut rows },
        workspace,
    )
    .unwrap()
    {
        let before = starts.iter().filter_map(|&start| text[..start as usize].last());
        assert!(text.last().into_iter().chain(before).eq(&bytes));
        let suffixes = rows.iter().map(|&row| starts[row as usize - 1] as usize);
        assert!(suffixes.eq((0..text.len()).step_by(STRIDE)));
    } else {
        assert!(bytes == text);
    }

    let mut bytes = text.clone();
    let origin = cyclic::forward(&mut bytes, false, workspace).unwrap();
    cyclic::inverse(&mut bytes, origin, workspace).unwrap();
    assert!(bytes == text);
    Ok(())
}

fn seeds() -> Vec<Vec<u8>> {
    let built = [
        &[NOISE, 3000, 255, REPEAT, 6000, 2999, NOISE, 100, 3][..],
        &[NOISE, 9000, 1],
        &[NOISE, 5, 3, REPEAT, 4000, 4, NOISE, 1, 9, REPEAT, 3000, 2000],
        &[NOISE, 40, 2, REPEAT, 300, 30, NOISE, 2, 4, REPEAT, 900, 200, NOISE, 500, 20],
    ];
    let plain = samples().into_iter().map(|text| input_of(&[BYTES, text.len(), 0], &text));
    plain.chain(built.map(|steps| input_of(steps, &[]))).collect()
}

//! The runs of `.bz2`, against the plainest way to unpack them.

use bwz::unstable::filter::runs::{self, Packer};

use super::{Target, Verdict, samples};

pub const RUNS: Target = Target {
    seeds: || samples().iter().map(|text| packed(text)).collect(),
    check: |input| {
        assert!(unpacked(&packed(input)).unwrap() == input);
        let (mut expected, mut run) = (Vec::new(), 0);
        for &byte in input {
            if run == 4 {
                expected.resize(expected.len() + usize::from(byte), expected[expected.len() - 1]);
                run = 0;
            } else {
                run = if expected.last() == Some(&byte) { run + 1 } else { 1 };
                expected.push(byte);
            }
        }
        let outcome = unpacked(input);
        assert!(outcome.as_ref().ok() == (run < 4).then_some(&expected));
        outcome.map(drop)
    },
};

fn packed(text: &[u8]) -> Vec<u8> {
    let (mut packer, mut block) = (Packer::default(), vec![0; 2 * text.len()]);
    assert_eq!(packer.pack(text, &mut block), text.len());
    block[..packer.filled()].to_vec()
}

pub fn unpacked(mut packed: &[u8]) -> Result<Vec<u8>, super::Refused> {
    let (mut text, mut portion) = (Vec::new(), [0; 4096]);
    while !packed.is_empty() {
        let len = runs::unpack(&mut packed, &mut portion)?;
        text.extend_from_slice(&portion[..len]);
        within_reach(&text)?;
    }
    Ok(text)
}

fn within_reach(text: &[u8]) -> Verdict {
    if text.len() <= super::MAX_OUTPUT { Ok(()) } else { Err(super::Refused) }
}

//! Archives of the linear and the logistic coder: good ones, and one for each rule that can be broken.

use bwz::Options;

use crate::decoder::blocks::{Coder, Sort};
use crate::decoder::conventions::{Bytes, slice, varint};
use crate::forge::blocks::Text;
use crate::forge::data;
use crate::{Cases, common, good};

pub fn add(cases: &mut Cases) {
    for (name, coder, level) in [("linear", Coder::Linear, 6), ("logistic", Coder::Logistic, 8)] {
        let prose = common::text(1, 20_000);
        let archive = bwz::compress(&prose, &Options::new().level(level)).unwrap();
        cases.good(&format!("{name}-from-level-{level}"), archive, &prose);
        good_codes(cases, name, coder);
        bad_codes(cases, name, coder);
    }
}

fn good_codes(cases: &mut Cases, coder_name: &str, coder: Coder) {
    // The logistic mixer learns more slowly after 16,384 runs.
    let busy = [common::text(1, 40_000), common::records(2, 4000)].concat();
    let long = data::stretches(3, 1 << 16, 200_001);
    for (name, original, lengths) in [
        ("one-byte", &b"\0"[..], &[][..]),
        ("many-runs", &busy, &[]),
        ("foreseeable-runs", &good::foreseeable(), &[]),
        ("run-of-three-digits", &vec![7; 200_000], &[]),
        ("shortest-parts", &long[..2 * 65_536 + 1], &[65_536; 2]),
        ("unequal-parts", &long, &[130_001]),
    ] {
        let column = Text::new(original).sorted(Sort::Full);
        let block = column.with_code(coder, &column.code_in_parts(coder, lengths));
        cases.good_block(&format!("{coder_name}-{name}"), block, original);
    }
}

fn bad_codes(cases: &mut Cases, coder_name: &str, coder: Coder) {
    let column = Text::new(b"banana bandanaaa").sorted(Sort::None);
    let code = column.code(coder);
    let bits = Bytes(&code[1..]).slice().unwrap();
    let part = |length: usize, bits: &[u8]| [varint(length), slice(bits)].concat();
    let longer = Text::new(b"banana bandanaaaa").sorted(Sort::None).code(coder);
    for (rule, code) in [
        ("part-too-long", longer.clone()),
        ("run-overfills-part", [&varint(16), &longer[1..]].concat()),
        ("bits-read", part(16, &[bits, &[0]].concat())),
        ("bytes-after-parts", [&code[..], &[0]].concat()),
    ] {
        cases.bad_block(&format!("{rule}.{coder_name}"), column.with_code(coder, &code));
    }
    let column = Text::new(&[7; 70_000]).sorted(Sort::None);
    let block = column.with_code(coder, &column.code_in_parts(coder, &[65_535]));
    cases.bad_block(&format!("part-too-short.{coder_name}"), block);
}

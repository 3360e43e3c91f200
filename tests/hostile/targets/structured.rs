//! The filters for structured data. Each takes its input twice: as a text, which must come back, and
//! as forged streams, which must fill their block or be refused.

use bwz::unstable::base::{Fault, varint};
use bwz::unstable::filter::arm64::Arm64;
use bwz::unstable::filter::echoes::Echoes;
use bwz::unstable::filter::split::Split;
use bwz::unstable::filter::utf16::Utf16;
use bwz::unstable::filter::wrap::Wrap;
use bwz::unstable::filter::{fields, patches};

use super::filters::filled;
use super::{Refused, Target, Verdict, input_of};
use crate::common::structured;

/// No filter behaves otherwise on more.
const MAX_LEN: usize = 64 << 10;

type Undo = fn(&[&[u8]], &mut [u8]) -> Result<(), Fault>;

/// A filter whose parameters, if it has any, are its last stream.
struct Filter {
    apply: fn(&[u8]) -> Option<Vec<Vec<u8>>>,
    undo: Undo,
}

impl Filter {
    /// For each text: the streams that it gives, and itself beside streams that are valid.
    fn seeds(&self, texts: &[Vec<u8>]) -> Vec<Vec<u8>> {
        let streams = |text: &Vec<u8>| {
            let streams = (self.apply)(text).unwrap();
            let slices = streams.iter().map(|stream| input_of(&[stream.len()], stream));
            input_of(&[text.len()], &slices.collect::<Vec<_>>().concat())
        };
        texts.iter().flat_map(|text| [streams(text), input_of(&[0], text)]).collect()
    }

    /// The input is a length and slices; or 0 and a text.
    fn check(&self, mut input: &[u8]) -> Verdict {
        let len = varint::read_up_to(&mut input, MAX_LEN)?;
        if len == 0 {
            let streams = (self.apply)(input).ok_or(Refused)?;
            let streams: Vec<&[u8]> = streams.iter().map(Vec::as_slice).collect();
            assert!(filled(input.len(), |text| (self.undo)(&streams, text)).unwrap() == input);
            return Ok(());
        }
        let mut streams = Vec::new();
        while !input.is_empty() {
            streams.push(varint::read_slice(&mut input)?);
        }
        Ok(filled(len, |text| (self.undo)(&streams, text)).map(drop)?)
    }
}

const MISCOUNTED: Fault = Fault::Damaged("the wrong number of streams");

fn split(text: &[u8], apply: impl FnOnce(&mut [u8]) -> Option<Split>) -> Option<Vec<Vec<u8>>> {
    let mut out = vec![0xa5; Split::room(text.len())];
    let split = apply(&mut out)?;
    assert!(split.total() <= text.len());
    Some(split.parts(&out).into_iter().map(<[u8]>::to_vec).collect())
}

const FIELDS_FILTER: Filter = Filter {
    apply: |text| {
        let plan = fields::FieldPlan::new(text, text.len(), 0)?;
        split(text, |out| fields::apply(text, &plan, out).unwrap())
    },
    undo: |streams, text| {
        let (skeleton, sides) = streams.split_first().ok_or(MISCOUNTED)?;
        fields::undo(skeleton, sides, text)
    },
};

pub const FIELDS: Target = Target {
    seeds: || {
        let decimal_commas =
            |at: i32| format!("{},{:02};{}{:02};x\n", at / 7, at % 7 * 5, 9 + at / 60, at % 60);
        FIELDS_FILTER.seeds(&[
            structured::table(1, 4000),
            structured::orders(2, 9000),
            structured::log(3, 9000),
            structured::track(4, 7000),
            (0..400).map(decimal_commas).flat_map(String::into_bytes).collect(),
        ])
    },
    check: |input| FIELDS_FILTER.check(input),
};

const PATCHES_FILTER: Filter = Filter {
    apply: |text| {
        let search = [
            patches::Search::Quick,
            patches::Search::Thorough,
            patches::Search::Exact { min_len: 20 },
        ][text.len() % 3];
        split(text, |out| patches::apply(text, search, out).unwrap())
    },
    undo: |streams, text| match *streams {
        [literals, a, b, c] => patches::undo(literals, [a, b, c], text),
        _ => Err(MISCOUNTED),
    },
};

pub const PATCHES: Target = Target {
    seeds: || {
        PATCHES_FILTER.seeds(&[
            structured::relocated(1, 3000),
            structured::table(2, 901),
            vec![7; 500],
        ])
    },
    check: |input| PATCHES_FILTER.check(input),
};

const WRAP_FILTER: Filter = Filter {
    apply: |text| {
        let wrap =
            Wrap::guess(text).unwrap_or(Wrap { width: 3, crlf: text.len().is_multiple_of(2) });
        let mut streams = split(text, |out| wrap.apply(text, out))?;
        streams.push(vec![wrap.width, wrap.crlf.into()]);
        Some(streams)
    },
    undo: |streams, text| match *streams {
        [joined, layout, mut parameters] => Wrap::read(&mut parameters)?.undo(joined, layout, text),
        _ => Err(MISCOUNTED),
    },
};

pub const WRAP: Target = Target {
    seeds: || {
        WRAP_FILTER.seeds(&[structured::genomes(1, 400, 1500), b"abc\r\ndef\r\ng\n".repeat(8)])
    },
    check: |input| WRAP_FILTER.check(input),
};

const ECHOES_FILTER: Filter = Filter {
    apply: |text| {
        let escape = [*text.last()?];
        let echoes = Echoes::guess(text).unwrap_or(Echoes::read(&mut &escape[..]).unwrap());
        let (mut out, mut parameters) = (vec![0xa5; Echoes::room(text.len())], Vec::new());
        let len = echoes.apply(text, &mut out).unwrap()?;
        echoes.write(&mut parameters);
        Some(vec![out[..len].to_vec(), parameters])
    },
    undo: |streams, text| match *streams {
        [coded, mut parameters] => Echoes::read(&mut parameters)?.undo(coded, text),
        _ => Err(MISCOUNTED),
    },
};

pub const ECHOES: Target = Target {
    seeds: || ECHOES_FILTER.seeds(&[structured::journal(1, 400), structured::journal(2, 4000)]),
    check: |input| ECHOES_FILTER.check(input),
};

const UTF16_FILTER: Filter = Filter {
    apply: |text| {
        let order = Utf16::guess(text).unwrap_or(Utf16 { big_endian: true });
        let mut out = vec![0; 2 * text.len()];
        let len = order.apply(text, &mut out)?;
        Some(vec![out[..len].to_vec(), vec![order.big_endian.into()]])
    },
    undo: |streams, text| match *streams {
        [narrow, mut parameters] => Utf16::read(&mut parameters)?.undo(narrow, text),
        _ => Err(MISCOUNTED),
    },
};

pub const UTF16: Target = Target {
    seeds: || {
        let wide =
            structured::utf16("a long stretch of plain letters, then é € 𝄞".repeat(4).as_bytes());
        UTF16_FILTER.seeds(&[wide[1..].to_vec(), wide])
    },
    check: |input| UTF16_FILTER.check(input),
};

pub const ARM64: Target = Target {
    seeds: || [0, 4093].map(|origin| input_of(&[origin], &structured::arm64(1, 5000))).into(),
    check: |mut input| {
        let given = Arm64::read(&mut input)?;
        for filter in [given].into_iter().chain(Arm64::guess(input)) {
            let mut bytes = input.to_vec();
            filter.undo(&mut bytes);
            filter.apply(&mut bytes);
            assert!(bytes == input);
        }
        Ok(())
    },
};

//! Repair, of a file whose frames pass their checksums whatever they say.

use bwz::unstable::format::Source;
use bwz::unstable::format::bwz::{Header, Index, Kind};
use bwz::unstable::stream;
use bwz::{Error, Options};

use super::{MEMORY_LIMIT, Output, Refused, Target, Verdict, decode, heap, options};
use crate::common;

/// A byte that says whether to make the checksums of parity frames right, and a file.
pub const REPAIR: Target = Target { seeds, check };

fn seeds() -> Vec<Vec<u8>> {
    let write = |len: usize, options: Options| {
        common::in_blocks(common::random(1, len).chunks(700), &options.threads(1))
    };
    let (tiny, long) =
        (write(3, Options::new().parity(1)), write(2000, Options::new().parity(5).rsyncable(true)));
    let shifted = [&long[..600], &long[650..]].concat();
    let joined = [&write(5, Options::new())[..], &tiny, &[0; 5], &tiny, &long[40..]].concat();
    let files = [&tiny[..], &tiny[..700], &long[300..], &shifted, &joined];
    files.iter().flat_map(|file| [0, 1].map(|reseal| [&[reseal], *file].concat())).collect()
}

/// Gives each parity frame whose header is intact the checksum of the body that follows it.
fn reseal(file: &mut [u8]) {
    for at in 0..file.len() {
        let Some((mut header, rest)) = Header::split_off(&file[at..]) else { continue };
        let Some(body) = rest.get(..header.body_len as usize) else { continue };
        let mut body = body.to_vec();
        header.unmask(0, &mut body);
        header.body_crc = crc32fast::hash(&body);
        if header.kind == Kind::Other(82) {
            let bytes = header.to_bytes();
            file[at..at + bytes.len()].copy_from_slice(&bytes);
        }
    }
}

/// A repair ends within its memory. What it writes is a whole archive, or the start of one. Recovery
/// recommends no repair that fails.
fn check(input: &[u8]) -> Verdict {
    let mut file = input.get(1..).unwrap_or_default().to_vec();
    if input.first().is_some_and(|byte| byte & 1 == 1) {
        reseal(&mut file);
    }
    let mut output = Output::new();
    let ending = heap::within(2 * MEMORY_LIMIT, || bwz::repair(&file[..], &mut output, &options()));
    let (input, mut is_whole) = (&mut Source::new(&file[..]), true);
    let recovery = heap::within(2 * MEMORY_LIMIT, || {
        let report = &mut |_| is_whole = false;
        stream::recover_by(Index::default(), input, &mut Output::new(), false, &options(), report)
    });
    if is_whole && recovery.is_ok_and(|it| it.has_mended && it.is_repairable) {
        assert!(ending.is_ok(), "{ending:?}");
    }
    let checked = decode(&output.0[..]).1;
    match ending {
        Ok(repair) => {
            assert!(matches!(checked, Ok(()) | Err(Error::Io(_))), "{checked:?}");
            assert_eq!(repair.mended == 0, output.0 == file);
            Ok(())
        }
        Err(Error::Unexplained { .. }) => {
            assert!(matches!(checked, Ok(()) | Err(Error::Io(_))), "{checked:?}");
            Err(Refused)
        }
        Err(error) => {
            assert!(
                output.0.is_empty()
                    || matches!(checked, Err(Error::Truncated { .. } | Error::Io(_)))
                    || matches!(error, Error::Io(_))
            );
            Err(error.into())
        }
    }
}

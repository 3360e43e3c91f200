//! Repair and recovery keep every promise on joined archives with random damage, by an oracle that
//! knows the original.
//!
//! `BWZ_MODEL_SEEDS=0..100000 cargo test --release --test library model` runs other seeds.

mod case;

use std::collections::HashSet;
use std::io::Cursor;

use bwz::unstable::format::Source;
use bwz::unstable::format::bwz::{Header, Index, Kind};
use bwz::unstable::stream::{self, Recovery};
use bwz::{Error, Loss, Options};
use memchr::memmem;

use crate::common;
use case::{Archive, Block, Case, Fault};

type Verdict = Result<(), &'static str>;

fn ensure(holds: bool, otherwise: &'static str) -> Verdict {
    holds.then_some(()).ok_or(otherwise)
}

#[test]
fn repair_and_recovery_account_for_every_byte_of_joined_archives() {
    check_cases(false);
}

#[test]
fn damage_to_long_archives_costs_only_the_blocks_that_it_touches_and_those_that_copy_from_them() {
    check_cases(true);
}

fn check_cases(is_long: bool) {
    let seeds = std::env::var("BWZ_MODEL_SEEDS")
        .unwrap_or(if is_long { "0..600" } else { "0..3000" }.into());
    let (first, end) = seeds.split_once("..").unwrap();
    let seeds = first.parse::<u64>().unwrap()..end.parse().unwrap();
    let (mut failures, mut endings) = (Vec::new(), [0; 3]);
    for seed in seeds.clone() {
        let case = Case::new(seed, is_long);
        let mut repaired = Vec::new();
        let ending = bwz::repair(&case.damaged[..], &mut repaired, &options()).map(|it| it.mended);
        endings[ending.as_ref().map_or_else(|it| 1 + usize::from(is_unexplained(it)), |_| 0)] += 1;
        let verdict = check_repair(&case, &repaired, &ending)
            .and_then(|()| check_recovery(&case, seed % 2 == 0, ending.is_ok()));
        failures.extend(verdict.err().map(|broken| {
            let shape = |it: &Archive| (it.bytes.len(), it.padding, it.blocks.len(), it.has_parity);
            let shapes = Vec::from_iter(case.archives.iter().map(shape));
            format!("{broken}: seed {seed}, {:?} in {shapes:?}", case.faults)
        }));
    }
    assert!(failures.is_empty(), "{} cases fail:\n{}", failures.len(), failures.join("\n"));
    // Repairs, refusals, and results with unexplained bytes are all common.
    assert!(endings.iter().all(|&count| count >= (seeds.end - seeds.start) / 20), "{endings:?}");
}

fn options() -> Options {
    Options::new().threads(1)
}

fn is_unexplained(error: &Error) -> bool {
    matches!(error, Error::Unexplained { .. })
}

fn check_repair(case: &Case, repaired: &[u8], ending: &Result<u64, Error>) -> Verdict {
    ensure(!is_promised(case) || ending.is_ok(), "damage within the promise is not repaired")?;
    if ending.as_ref().is_err_and(|error| !is_unexplained(error)) {
        return Ok(());
    }
    let (original, decoded) = common::decode(repaired, 1);
    ensure(decoded.is_ok(), "the result of a repair is no archive")?;
    check_blocks(case, &original, false)?;
    let Ok(mended) = ending else { return Ok(()) };
    ensure((*mended == 0) == (repaired == case.damaged), "a repair is wrong about having mended")?;
    let is_the_same = repaired == case.whole
        || !is_promised(case) && stands_for(case, repaired, |it| it.bytes.clone(), true, false);
    ensure(is_the_same, "a repair gives another archive, and calls it fine")
}

fn check_recovery(case: &Case, is_file: bool, is_repaired: bool) -> Verdict {
    let recover = |pad: bool| {
        let landmarks = Index::read_last_chain(&mut Cursor::new(&case.damaged)).filter(|_| is_file);
        let (mut saved, mut losses) = (Vec::new(), Vec::new());
        let (input, report) = (&mut Source::new(&case.damaged[..]), &mut |it| losses.push(it));
        let landmarks = landmarks.unwrap_or_default();
        match stream::recover_by(landmarks, input, &mut saved, pad, &options(), report) {
            Ok(recovery) => (saved, losses, recovery),
            Err(_) => (saved, vec![Loss::Unknown(0)], Recovery::default()),
        }
    };
    let ((saved, losses, recovery), (mut padded, padded_losses, _)) =
        (recover(false), recover(true));
    ensure(losses == padded_losses, "padding changes the losses")?;
    let unknown = |loss: &Loss| if let Loss::Unknown(offset) = loss { Some(*offset) } else { None };
    let known = losses.iter().filter_map(unknown).min();
    // With other damage too, a repeat may pass for an equal archive, though not in silence.
    let is_repeat = |fault: &Fault| matches!(fault, Fault::Repeat(_));
    let may_repeat = case.faults.len() > 1 && case.faults.iter().any(is_repeat) && known.is_some();
    check_blocks(case, &saved, may_repeat)?;
    if losses.is_empty() {
        let is_all = stands_for(case, &saved, Archive::original, false, false);
        ensure(is_all, "something is lost, and recovery says that nothing is")?;
        ensure(is_repaired || !recovery.is_repairable, "a repair is recommended that fails")?;
    }
    ensure(!is_promised(case) || losses.is_empty(), "recovery loses what the parity mends")?;

    padded.truncate(known.map_or(usize::MAX, |offset| offset as usize));
    let is_reported = |offset: u64| {
        losses.iter().any(|loss| matches!(loss, Loss::Bytes(lost) if lost.contains(&offset)))
    };
    let zeros_fit = (0..).zip(&padded).all(|(at, &byte)| (byte == 0) == is_reported(at));
    ensure(zeros_fit, "the zeros are not where the losses are said to be")?;
    // What is moved forward shows only later to have been out of place.
    let are_right = known.is_some() && case.has_swap()
        || stands_for(case, &padded, Archive::original, false, known.is_some());
    ensure(are_right, "an offset is wrong that is not called unknown")
}

/// `output` is made of whole blocks: each that is intact in the damaged file with its sources, and none too often.
fn check_blocks(case: &Case, output: &[u8], may_repeat: bool) -> Verdict {
    let blocks = || case.archives.iter().flat_map(|archive| &archive.blocks);
    let mut len = 0;
    for Block { original, frames } in blocks() {
        let count = memmem::find_iter(output, original).count();
        // A source serves only if it comes first, with no other archive between.
        let is_intact = frames.iter().all(|frame| memmem::find(&case.damaged, frame).is_some())
            && (frames.len() == 1 || !case.has_swap() && !case.has_restart);
        ensure(count > 0 || !is_intact, "an intact block is dropped")?;
        let twins = blocks().filter(|other| other.original == *original).count();
        ensure(count <= 1 || twins > 1 || case.has_restart || may_repeat, "a block is repeated")?;
        // Six parts are shared evenly among one, two or three twins.
        len += 6 * count * original.len() / twins;
    }
    ensure(len == 6 * output.len(), "the output holds bytes that are of no block")
}

/// Whether `output` is what `form` makes of each archive, end to end, with any zeros for padding if it
/// `is_padded` and else in the place of any bytes. It may be only the start of that, if it `is_partial`.
///
/// Some damage leaves a file that no reader can tell from another with less damage. So an archive may be
/// absent if it has left no trace, and archives may be repeated or swapped if their starts are.
fn stands_for(
    case: &Case,
    output: &[u8],
    form: fn(&Archive) -> Vec<u8>,
    is_padded: bool,
    is_partial: bool,
) -> bool {
    let count = case.archives.len();
    let is_traceless = Vec::from_iter((0..count).map(|number| is_traceless(case, number)));
    let is_shuffled = case.has_restart || case.has_swap();
    // The archives that have been met, as bits, and what is left of the output.
    let (mut states, mut tried) = (vec![(0_u32, output)], HashSet::new());
    let forms = Vec::from_iter(case.archives.iter().map(form));
    while let Some((met, rest)) = states.pop() {
        if !tried.insert((met, rest.len())) {
            continue;
        }
        let has_met = |number: usize| met >> number & 1 == 1;
        if rest.is_empty() && (is_partial || (0..count).all(|it| has_met(it) || is_traceless[it])) {
            return true;
        }
        for (number, bytes) in forms.iter().enumerate() {
            let is_next =
                met >> number == 0 && (0..number).all(|it| has_met(it) || is_traceless[it]);
            let fits = (is_partial || bytes.len() <= rest.len())
                && bytes.iter().zip(rest).all(|(&due, &it)| it == due || it == 0 && !is_padded);
            if fits && (is_next || is_shuffled) {
                let rest = &rest[bytes.len().min(rest.len())..];
                let zeros = rest.iter().take_while(|&&byte| byte == 0 && is_padded).count();
                states.push((met | 1 << number, &rest[zeros..]));
            }
        }
    }
    false
}

/// Whether the damaged file shows nothing of the archive of this `number`: no header of its own, and no
/// bytes in its place that could not be padding.
fn is_traceless(case: &Case, number: usize) -> bool {
    let (archive, place) = (&case.archives[number], case.places().nth(number).unwrap());
    let has_a_header = (0..archive.bytes.len()).any(|at| {
        Header::split_off(&archive.bytes[at..]).is_some_and(|(header, rest)| {
            let (start, len) = (place.start + at, archive.bytes.len() - at - rest.len());
            header.kind != Kind::Other(80) && case.copies_of(start..start + len) > 0
        })
    });
    let is_gone = |fault: &Fault| match fault {
        Fault::Cut(_) => true,
        Fault::Zero(_) | Fault::Insert(_, true) | Fault::Swap(..) if case.faults.len() > 1 => true,
        Fault::Zero(_) => common::decode(&case.damaged[..], 1).1.is_ok(),
        _ => false,
    };
    // A header that is moved over a part of another archive, which the parity mends, is no trace either.
    let may_stray = case.has_swap() && case.faults.iter().any(|it| matches!(it, Fault::Cut(_)));
    (!has_a_header || case.has_twins() || may_stray)
        && (case.faults.iter().any(is_gone) || looks_inserted(case, number))
}

/// Whether the damaged file is also what one insertion makes of the other archives.
fn looks_inserted(case: &Case, number: usize) -> bool {
    let place = case.places().nth(number).unwrap();
    let others = [&case.whole[..place.start], &case.whole[place.end..]].concat();
    let prefix = others.iter().zip(&case.damaged).take_while(|(a, b)| a == b).count();
    let suffix = others.iter().rev().zip(case.damaged.iter().rev()).take_while(|(a, b)| a == b);
    prefix + suffix.count() > others.len().max(1) - 1 && prefix != place.start
}

/// Whether the docs promise a repair: of one burst of up to 3%, or one insertion, in archives with parity.
fn is_promised(case: &Case) -> bool {
    let shortest = case.archives.iter().map(|it| it.bytes.len()).min().unwrap();
    let is_inside = |at: usize| case.places().any(|it| it.start + 1 < at && at + 1 < it.end);
    (case.archives.iter().all(|it| it.has_parity && it.padding == 0) && !case.has_twins())
        && match &case.faults[..] {
            [Fault::Zero(it) | Fault::Overwrite(it) | Fault::Cut(it)] => {
                it.len() <= shortest * 3 / 100
            }
            [Fault::Insert(it, _)] => is_inside(it.start) && it.len() < shortest / 2,
            _ => false,
        }
}

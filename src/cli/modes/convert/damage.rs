//! `--repair` and `--recover`: the two ways out of damage.

use std::fs;
use std::io::Seek;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use bwz::unstable::format::Source;
use bwz::unstable::format::bwz::Index;
use bwz::unstable::stream::{self, Loss};
use bwz::{Error, Options};

use crate::cli::files::input::{Input, Persistent};
use crate::cli::files::output::Output;
use crate::cli::os;
use crate::cli::reporting::{Note, NothingToRecover};

/// Where the repair of `input` goes if it is to replace it: nowhere, if there is nothing to mend.
pub fn in_place(path: &Path, input: &mut Input, force: bool) -> Result<Output> {
    ensure!(input.is_seekable(), "is not a regular file; use -o or -c for the repaired archive");
    let is_sound = stream::has_sound_frames(&mut *input);
    input.rewind().context("cannot read")?;
    input.count = 0;
    if is_sound {
        return Ok(Output::nowhere());
    }
    ensure!(
        force || os::other_links(&input.metadata) == 0,
        "has other hard links, which would keep the damage; use -o, or -f to go ahead"
    );
    // It is the file that is damaged, and not a link to it.
    let path =
        if path.is_symlink() { &fs::canonicalize(path).context("cannot open")? } else { path };
    Output::staged(path, true)
}

pub fn repair(input: &mut Input, output: &mut Output, options: &Options) -> Result<Note> {
    let mut reader = Persistent::new(input);
    let outcome = bwz::repair(&mut reader, output, options);
    if let Some(failure) = reader.failure.filter(|_| reader.has_given_up) {
        return Err(failure.into());
    }
    match outcome {
        Ok(repair) if repair.mended == 0 => {
            Ok(Note::Warning("is whole; there was nothing to repair".into()))
        }
        Ok(repair) => {
            Ok(Note::Warning(format!("repaired; about {} bytes were rebuilt", repair.mended)))
        }
        Err(error @ (Error::Damaged { .. } | Error::Truncated { .. })) => {
            Err(anyhow!(error).context("cannot be repaired, since no parity is left for this"))
        }
        Err(error) => Err(error.into()),
    }
}

/// Gives each loss to `note` as it is found.
pub fn recover(
    input: &mut Input,
    output: &mut Output,
    pad: bool,
    options: &Options,
    note: &mut dyn FnMut(Note),
) -> Result<()> {
    let mut landmarks = None;
    if input.is_seekable() {
        landmarks = Index::read_last_chain(input);
        input.rewind().context("cannot read")?;
        input.count = 0;
    }
    let mut is_whole = true;
    let mut report = |loss: Loss| {
        is_whole = false;
        note(describe(loss, pad));
    };
    let mut source = Source::new(Persistent::new(input));
    let landmarks = landmarks.unwrap_or_default();
    let outcome = stream::recover_by(landmarks, &mut source, output, pad, options, &mut report);
    let Persistent { failure, has_given_up, .. } = source.into_inner();
    match (outcome, failure) {
        (Err(Error::NotAnArchive { .. }), Some(failure)) => return Err(failure.into()),
        (Err(error @ Error::NotAnArchive { .. }), None) => {
            return Err(anyhow!(error).context(NothingToRecover));
        }
        (Err(error), _) => return Err(error.into()),
        (Ok(1..), _) if is_whole && !has_given_up => note(Note::Warning(
            "its parity made up for the damage, so nothing was lost; `bwz --repair` mends the archive".into(),
        )),
        (Ok(_), Some(failure)) => note(Note::Loss(failure.to_string())),
        (Ok(_), None) if is_whole => note(Note::Warning("every block is intact; nothing was lost".into())),
        (Ok(_), None) => {}
    }
    Ok(())
}

fn describe(loss: Loss, pad: bool) -> Note {
    Note::Loss(match loss {
        Loss::Unsupported(feature) => {
            return Note::Shortfall(format!("needs a newer bwz, which may save more: {feature}"));
        }
        Loss::Bytes(range) => format!(
            "lost {} bytes of the original, from offset {} up to {}{}",
            range.end - range.start,
            range.start,
            range.end,
            if pad { "; zeros stand in their place" } else { "" }
        ),
        Loss::Unknown(offset) => {
            format!("an unknown number of bytes may be lost at offset {offset} of the original")
        }
        Loss::Misplaced(range) => format!(
            "the bytes from offset {} up to {} turned up out of order, {}",
            range.start,
            range.end,
            if pad { "and are left out; recover without --pad to get them" } else { "and stay so" }
        ),
        other => format!("part of the original is lost: {other:?}"),
    })
}

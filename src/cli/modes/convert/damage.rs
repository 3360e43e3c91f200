//! `--repair` and `--recover`: the two ways out of damage.

use std::fs;
use std::io::Seek;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use bstr::ByteSlice;
use bwz::unstable::format::Source;
use bwz::unstable::format::bwz::Index;
use bwz::unstable::stream::{self, Recovery};
use bwz::{Error, Loss, Options};

use crate::cli::files::input::{Input, Persistent};
use crate::cli::files::output::Output;
use crate::cli::os;
use crate::cli::reporting::{Note, NothingToRecover};
use crate::cli::text::name;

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

/// Repairs `input`. A result that leaves bytes unexplained is an error if it is to replace that.
pub fn repair(
    input: &mut Input,
    output: &mut Output,
    is_in_place: bool,
    options: &Options,
) -> Result<Note> {
    let mut reader = Persistent::new(input);
    let outcome = bwz::repair(&mut reader, output, options);
    // Zeros stand in for a bad sector. If no parity has replaced them, they have passed for padding.
    let is_unmended = matches!(outcome, Ok(repair) if repair.mended == 0);
    if let Some(failure) = reader.failure.filter(|_| reader.has_given_up || is_unmended) {
        return Err(failure.into());
    }
    match outcome {
        Ok(_) if is_unmended => Ok(Note::Warning("is whole; there was nothing to repair".into())),
        Ok(repair) => {
            Ok(Note::Warning(format!("repaired; about {} bytes were rebuilt", repair.mended)))
        }
        Err(error @ Error::Unexplained { .. }) if is_in_place => {
            Err(anyhow!(error).context("is left as it was"))
        }
        Err(error @ Error::Unexplained { .. }) => {
            Ok(Note::Loss(format!("repaired, but {error}; they are left out, so keep the input")))
        }
        Err(
            error @ (Error::Damaged { .. } | Error::Truncated { .. } | Error::Unfinished { .. }),
        ) => Err(anyhow!(error).context("cannot be repaired, since no parity is left for this")),
        Err(error) => Err(error.into()),
    }
}

/// Gives each loss to `note` as it is found.
pub fn recover(
    (input, path): (&mut Input, Option<&Path>),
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
    let (mut is_whole, mut has_gaps) = (true, false);
    let mut report = |loss: Loss| {
        (is_whole, has_gaps) = (false, has_gaps || !matches!(loss, Loss::Unsupported(_)));
        note(describe(loss, pad));
    };
    let mut source = Source::new(Persistent::new(input));
    let landmarks = landmarks.unwrap_or_default();
    let outcome = stream::recover_by(landmarks, &mut source, output, pad, options, &mut report);
    let Persistent { failure, has_given_up, .. } = source.into_inner();
    let recovery = match outcome {
        Err(error @ Error::NotAnArchive { .. }) => {
            return Err(failure.map_or(anyhow!(error).context(NothingToRecover), Into::into));
        }
        outcome => outcome?,
    };
    if let Some(failure) = failure.filter(|_| has_given_up || !is_whole || !recovery.has_mended) {
        note(Note::Loss(failure.to_string()));
    } else if is_whole {
        note(Note::Warning(verdict(&recovery).into()));
    }
    if recovery.is_unfinished {
        note(Note::Loss("cut short or unfinished: an archive breaks off before its table".into()));
    }
    if let Some(needed) = recovery.needed.filter(|_| has_gaps) {
        note(Note::Loss(format!(
            "its parity was not used, for lack of memory: that needs {} MiB (--memory-limit, ulimit)",
            needed.div_ceil(1 << 20)
        )));
    }
    let is_named_a_tar =
        path.and_then(name::original).is_some_and(|it| it.extension() == Some("tar".as_ref()));
    if has_gaps && (recovery.is_tar || is_named_a_tar) {
        advise_on_tar(&recovery, pad, note);
    }
    Ok(())
}

/// What to say if nothing was lost.
fn verdict(recovery: &Recovery) -> &'static str {
    match (recovery.has_mended, recovery.is_repairable) {
        (false, _) => "every block is intact; nothing was lost",
        (true, false) => "its parity made up for the damage to its blocks, so nothing was lost",
        (true, true) => {
            "its parity made up for the damage, so nothing was lost; `bwz --repair` mends the archive"
        }
    }
}

fn advise_on_tar(recovery: &Recovery, pad: bool, note: &mut dyn FnMut(Note)) {
    let mut say = |text: String| note(Note::Loss(text));
    for member in &recovery.lost_members {
        say(format!("lost all or part of the member {}", name::shown(&member.to_path_lossy())));
    }
    if let more @ 1.. = recovery.lost_member_count - recovery.lost_members.len() as u64 {
        say(format!("lost all or part of {more} more members"));
    }
    if !recovery.knows_lost_members {
        say("no table of members tells all that its tar has lost".into());
    }
    say(if pad {
        "extract with `tar -i` (--ignore-zeros), or tar takes the zeros for the end and skips the rest".into()
    } else {
        "tar reads past a loss only if you recover with --pad, and extract with `tar -i` (--ignore-zeros)".into()
    });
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
            format!(
                "an unknown number of bytes may be lost at offset {offset} of the original, so later offsets are unknown"
            )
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

//! The names of outputs that are named after their inputs, and the folders of `--output-dir`.

use std::path::{Path, PathBuf};
use std::{fs, io};

use anyhow::{Context, Result, ensure};
use bwz::unstable::format::foreign;

use crate::cli::arguments::settings::{Conversion::*, Mode::Convert, Settings};
use crate::cli::os;
use crate::cli::text::name;

/// The name of the output for `input`. It is an error, with a stand-in, if no suffix tells it.
pub fn output_of(input: &Path, settings: &Settings) -> Result<PathBuf, PathBuf> {
    let archive_of = |original: &Path| name::extended(original, &settings.format.to_string());
    match settings.mode {
        Convert(Compress) => Ok(archive_of(input)),
        Convert(Recompress) => {
            let original = name::original(input).or_else(|| foreign::original_name(input));
            let original =
                original.filter(|it| it.parent() == input.parent() && it.file_name().is_some());
            Ok(archive_of(original.as_deref().unwrap_or(input)))
        }
        Convert(Repair) => Ok(input.into()),
        _ => name::original(input).ok_or_else(|| name::extended(input, "out")),
    }
}

/// Makes `top`, and the folders below it that are to hold `file`. None of those may be a link, which could lead outside.
pub fn make_folders(top: &Path, file: &Path, settings: &Settings) -> Result<()> {
    let path = top.join(file);
    let mut folders =
        Vec::from_iter(path.ancestors().skip(1).filter(|it| it.file_name().is_some()));
    while let Some(folder) = folders.pop() {
        let is_below = folder != top && folder.starts_with(top);
        let cannot_create = || format!("cannot create the folder {}", name::shown(folder));
        match fs::create_dir(folder) {
            // An input may go only once the whole way to its output is on disk.
            Ok(()) if settings.delete_input && settings.sync => {
                os::sync_folder(name::folder(folder)).with_context(cannot_create)?;
            }
            Err(error) if error.kind() != io::ErrorKind::AlreadyExists && !folder.is_dir() => {
                return Err(error).with_context(cannot_create);
            }
            _ => {}
        }
        ensure!(
            !(is_below && folder.is_symlink()),
            "{} is a link, which could lead out of the output folder",
            name::shown(folder)
        );
    }
    Ok(())
}

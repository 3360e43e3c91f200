//! Finds what is known of an archive without decoding it: its own tables, or the index beside it.

use std::fs::File;
use std::io::{self, Seek};
use std::path::Path;

use bwz::unstable::format::{self, FileAt, Source};
use bwz::unstable::stream::Catalog;
use bwz::{Error, Format};

use crate::cli::os::{self, Metadata};
use crate::cli::text::name;

/// The catalog of `file`, if that is regular, stands at its start and has one. An index that is of no
/// use is ignored, and `warn` is told.
pub fn open(
    mut file: &File,
    metadata: &Metadata,
    path: Option<&Path>,
    with_members: bool,
    warn: &mut dyn FnMut(String),
) -> Result<Option<Catalog<FileAt>>, Error> {
    if !metadata.is_file() || file.stream_position().ok() != Some(0) {
        return Ok(None);
    }
    let reader = FileAt::new(file.try_clone()?);
    let catalog = match (format::detect(&mut Source::new(reader.clone())), path) {
        (Ok(Format::Bwz), _) => Catalog::of_bwz(&reader, with_members),
        (Ok(Format::Bz2), Some(path)) => {
            Ok(by_index(&reader, metadata, &name::of_index(path), warn))
        }
        _ => Ok(None),
    };
    // On some systems, reading at a position moves the file's own.
    file.rewind()?;
    catalog
}

fn by_index(
    file: &FileAt,
    metadata: &Metadata,
    path: &Path,
    warn: &mut dyn FnMut(String),
) -> Option<Catalog<FileAt>> {
    // Opening a FIFO would wait for a writer.
    let index = path.metadata().and_then(|it| {
        if it.is_file() { File::open(path) } else { Err(io::Error::other("it is no regular file")) }
    });
    let cause = match index
        .map(|index| Catalog::of_bz2(file, os::stamp(metadata), FileAt::new(index)))
    {
        Ok(Ok(catalog)) => return Some(catalog),
        Ok(Err(cause)) => cause.to_owned(),
        Err(error)
            if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::InvalidFilename) =>
        {
            return None;
        }
        Err(error) => error.to_string(),
    };
    warn(format!(
        "the index {} is ignored: {cause}; `bwz --index` makes a new one",
        name::shown(path)
    ));
    None
}

//! The library's one error type.

use std::io;

use crate::base::Fault;

/// Why compressing or decompressing failed.
///
/// The `Read` and `Write` methods of this crate wrap it in an [`io::Error`], and `Error::from`
/// unwraps it again. A `position` counts bytes of the compressed input.
///
/// ```
/// use bwz::{Error, Options};
///
/// let archive = bwz::compress(b"banana", &Options::new())?;
/// let cut = &archive[..archive.len() - 1];
/// assert!(matches!(bwz::decompress(cut, 100), Err(Error::Truncated { .. })));
/// assert!(matches!(bwz::decompress(&archive, 5), Err(Error::OutputLimit { .. })));
/// # Ok::<(), Error>(())
/// ```
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The underlying reader or writer failed.
    #[error(transparent)]
    Io(io::Error),
    /// The input is empty, or in no format that bwz reads.
    #[error("not an archive that bwz reads{}", foreign(*looks_like))]
    NotAnArchive {
        /// The format that it seems to be in, such as `"gzip"`.
        looks_like: Option<&'static str>,
    },
    /// A checksum failed, or the input holds something that no encoder writes.
    #[error("damaged at byte {position}: {reason}")]
    Damaged {
        /// Where the damaged part begins.
        position: u64,
        /// What is wrong there. The wording may change.
        reason: &'static str,
    },
    /// The input ends before its stream does.
    #[error("cut short: the archive breaks off at byte {position}")]
    Truncated {
        /// Where the input ends.
        position: u64,
    },
    /// An archive was never closed. Its whole blocks have been given, and so has all that follows it.
    ///
    /// No stable function reads on like that: to those, this is [`Self::Truncated`] or [`Self::Damaged`].
    #[doc(hidden)]
    #[error("cut short or unfinished: an archive breaks off at byte {position}")]
    Unfinished {
        /// Where the first such archive ends.
        position: u64,
        /// Whether the input ends within a frame, as a copy that was cut short nearly always does.
        is_cut: bool,
    },
    /// The damage is more than the archive's parity can mend.
    #[error("cannot be repaired: {}", shortfall(*damaged, *parity))]
    Unrepairable {
        /// About how many bytes are damaged or missing; 0 if too little parity is left to tell.
        damaged: u64,
        /// The bytes of parity that are left for them.
        parity: u64,
    },
    /// A repair has mended all else, but has left out bytes that may have been another archive.
    #[error(
        "about {len} bytes from byte {position} on are of no archive that could be mended, and may have been another"
    )]
    Unexplained {
        /// Where the first of them are.
        position: u64,
        /// About how many there are in all.
        len: u64,
    },
    /// The input is intact as far as can be told, but uses something that this release lacks.
    #[error("needs a newer bwz: {feature}")]
    Unsupported {
        /// What is lacking. The wording may change.
        feature: String,
    },
    /// The original is longer than the caller allows.
    #[error("the original is longer than the limit of {limit} bytes")]
    OutputLimit {
        /// The most bytes allowed.
        limit: usize,
    },
    /// Even on one thread, a block needs more memory than the options allow.
    #[error("a block needs {} MiB of memory, and the limit is {} MiB", needed.div_ceil(MIB), limit / MIB)]
    MemoryLimit {
        /// A limit that would do, in bytes.
        needed: u64,
        /// The limit in force, in bytes.
        limit: u64,
    },
    /// The system refused memory.
    #[error("out of memory: a block needs {} MiB", needed.div_ceil(MIB))]
    OutOfMemory {
        /// The bytes that the failed step needs.
        needed: u64,
    },
    /// The options are out of range, or do not go together.
    #[error("{reason}")]
    InvalidOptions {
        /// The rule that they break. The wording may change.
        reason: &'static str,
    },
    /// A block just compressed did not decode to its input: a bug, or faulty hardware.
    #[error("the block at byte {offset} of the input did not decode to the same bytes")]
    VerifyFailed {
        /// Where the block begins in the original.
        offset: u64,
    },
}

/// The result of work on a file or a stream.
pub type Result<T, E = Error> = std::result::Result<T, E>;

const MIB: u64 = 1 << 20;

fn foreign(name: Option<&str>) -> String {
    name.map(|name| format!(": it is in {name} format")).unwrap_or_default()
}

fn shortfall(damaged: u64, parity: u64) -> String {
    match damaged {
        0 => {
            format!("it is damaged, and the {parity} bytes of parity that are left do not mend it")
        }
        _ => format!(
            "about {damaged} bytes are damaged or missing, and the parity left mends {parity}"
        ),
    }
}

impl Error {
    /// The error for a `fault` in the block that begins at `position`.
    pub(crate) fn at(position: u64, fault: Fault) -> Self {
        match fault {
            Fault::Damaged(reason) => Self::Damaged { position, reason },
            Fault::Unsupported { .. } => Self::Unsupported { feature: fault.to_string() },
            Fault::OutOfMemory { bytes } => Self::OutOfMemory { needed: bytes as u64 },
        }
    }

    /// Whether the input is not a whole archive.
    pub(crate) fn is_damage(&self) -> bool {
        use Error::{Damaged, NotAnArchive, Truncated, Unfinished};
        matches!(self, NotAnArchive { .. } | Damaged { .. } | Truncated { .. } | Unfinished { .. })
    }

    /// Whether the input only has nothing more for now, so that the same call can be made again.
    pub(crate) fn is_stall(&self) -> bool {
        matches!(self, Self::Io(error) if error.kind() == io::ErrorKind::WouldBlock)
    }

    /// The same error again, for a stream that has failed and is asked for more.
    pub(crate) fn repeat(&self) -> Self {
        match *self {
            Self::Io(ref error) => Self::Io(io::Error::new(error.kind(), error.to_string())),
            Self::NotAnArchive { looks_like } => Self::NotAnArchive { looks_like },
            Self::Damaged { position, reason } => Self::Damaged { position, reason },
            Self::Truncated { position } => Self::Truncated { position },
            Self::Unfinished { position, is_cut } => Self::Unfinished { position, is_cut },
            Self::Unrepairable { damaged, parity } => Self::Unrepairable { damaged, parity },
            Self::Unexplained { position, len } => Self::Unexplained { position, len },
            Self::Unsupported { ref feature } => Self::Unsupported { feature: feature.clone() },
            Self::OutputLimit { limit } => Self::OutputLimit { limit },
            Self::MemoryLimit { needed, limit } => Self::MemoryLimit { needed, limit },
            Self::OutOfMemory { needed } => Self::OutOfMemory { needed },
            Self::InvalidOptions { reason } => Self::InvalidOptions { reason },
            Self::VerifyFailed { offset } => Self::VerifyFailed { offset },
        }
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        error.downcast::<Self>().unwrap_or_else(Self::Io)
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        use io::ErrorKind as Kind;
        let kind = match error {
            Error::Io(error) => return error,
            Error::NotAnArchive { .. }
            | Error::Damaged { .. }
            | Error::Unrepairable { .. }
            | Error::Unexplained { .. } => Kind::InvalidData,
            Error::Truncated { .. } | Error::Unfinished { .. } => Kind::UnexpectedEof,
            Error::Unsupported { .. } => Kind::Unsupported,
            Error::MemoryLimit { .. } | Error::OutOfMemory { .. } => Kind::OutOfMemory,
            Error::InvalidOptions { .. } => Kind::InvalidInput,
            Error::OutputLimit { .. } | Error::VerifyFailed { .. } => Kind::Other,
        };
        Self::new(kind, error)
    }
}

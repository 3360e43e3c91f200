//! Why a stage could not finish.

/// A failure inside one block. The layers above add where in which file it happened.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum Fault {
    /// The bytes are nothing that an encoder writes.
    #[error("{0}")]
    Damaged(&'static str),
    /// The block names a method that this release does not know.
    #[error("unknown {stage} {id}")]
    Unsupported { stage: &'static str, id: u8 },
    /// The system refused an allocation of this size.
    #[error("cannot allocate {bytes} bytes")]
    OutOfMemory { bytes: usize },
}

/// The result of a stage.
pub type Result<T, E = Fault> = std::result::Result<T, E>;

/// Reports damage, described by `otherwise`, unless `holds`.
#[inline]
pub fn ensure(holds: bool, otherwise: &'static str) -> Result<()> {
    if holds { Ok(()) } else { Err(Fault::Damaged(otherwise)) }
}

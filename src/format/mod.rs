//! File formats: framing, checksums and limits.

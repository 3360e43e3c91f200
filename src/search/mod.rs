//! Searching archives.

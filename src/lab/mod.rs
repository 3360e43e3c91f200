//! Analysis, and the published reference methods.

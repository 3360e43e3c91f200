//! From a last column to small numbers and back.

//! Entropy coders: symbols to bits and back.

//! The one way to standard error.

use std::fmt::Display;
use std::io::{self, Write};

use crate::cli::os;

/// Prints one line, in one write so that the lines of several processes do not mix.
pub fn say(message: impl Display) {
    // A failure that comes of a signal, such as a write to a closed pipe, is not worth a word.
    os::yield_to_ending_signal();
    // If standard error is gone, the status is all that is left to tell.
    let _ = io::stderr().write_all(format!("bwz: {message}\n").as_bytes());
}

//! Whole streams, in any format, on one worker pool.

#![no_main]

bwz_fuzz::fuzz!(members::BZ2_INDEX);

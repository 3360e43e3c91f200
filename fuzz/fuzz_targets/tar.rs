#![no_main]

bwz_fuzz::fuzz!(members::TAR);

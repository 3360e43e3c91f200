#![no_main]

bwz_fuzz::fuzz!(z::Z);

#![no_main]

bwz_fuzz::fuzz!(parity::REPAIR);

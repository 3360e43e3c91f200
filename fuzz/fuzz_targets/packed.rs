#![no_main]

bwz_fuzz::fuzz!(sorts::PACKED);

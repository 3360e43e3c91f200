#![no_main]

bwz_fuzz::fuzz!(container::CONTAINER);

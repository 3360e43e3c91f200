#![no_main]

bwz_fuzz::fuzz!(filters::SAMPLES);

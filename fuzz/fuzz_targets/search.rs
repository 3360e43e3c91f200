#![no_main]

bwz_fuzz::fuzz!(search::SEARCH);

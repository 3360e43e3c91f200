#![no_main]

bwz_fuzz::fuzz!(structured::ECHOES);

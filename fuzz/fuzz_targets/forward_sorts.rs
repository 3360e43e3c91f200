#![no_main]

bwz_fuzz::fuzz!(forward_sorts::FORWARD_SORTS);

#![no_main]

bwz_fuzz::fuzz!(round_trip::ROUND_TRIP);

//! Compresses a file with parity, checks the archive and lists it, by the stable API alone.
//!
//!     cargo run --release --example backup FILE ARCHIVE

use std::error::Error;
use std::fs::File;
use std::path::PathBuf;
use std::{env, io};

use bwz::{Decoder, Encoder, Options};

fn main() -> Result<(), Box<dyn Error>> {
    let paths: Vec<PathBuf> = env::args_os().skip(1).map(PathBuf::from).collect();
    let [original, archive] = &paths[..] else { return Err("usage: backup FILE ARCHIVE".into()) };
    let options = Options::new().level(7).parity(5);

    let mut input = File::open(original)?;
    let mut encoder = Encoder::new(File::create_new(archive)?, &options)?;
    io::copy(&mut input, &mut encoder)?;
    encoder.finish()?.sync_all()?;

    let checked = io::copy(&mut Decoder::new(File::open(archive)?), &mut io::sink())?;
    let contents = bwz::list(File::open(archive)?, &options)?;
    println!("{checked} bytes in {}; blocks: {}", contents.compressed_size, contents.blocks.len());
    Ok(())
}

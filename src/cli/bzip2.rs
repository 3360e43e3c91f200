//! The command line of bzip2 1.0.8, where it goes beyond bwz's own.

use std::ffi::{OsStr, OsString};

use clap::{Arg, ArgAction, Command};

use super::args::Args;

/// The variables whose words come before those of the command line, in this order.
const VARIABLES: [&str; 2] = ["BZIP2", "BZIP"];
/// Flags that tuned bzip2's sort, and never changed its output's meaning.
const OBSOLETE: [&str; 3] = ["exponential", "repetitive-best", "repetitive-fast"];
/// The highest level under `-s`, so that bzip2 can read the result in little memory too.
const SMALL_LEVEL: u32 = 2;

const VERSION: &str = concat!(
    env!("CARGO_PKG_VERSION"),
    ", standing in for bzip2 1.0.8. Free software under the ",
    env!("CARGO_PKG_LICENSE"),
    " license."
);

/// Parses the `words` after one of bzip2's names.
pub fn parse(words: Vec<OsString>) -> Result<Args, clap::Error> {
    let values = VARIABLES.into_iter().filter_map(std::env::var_os);
    let words: Vec<OsString> = values.flat_map(|value| split(&value)).chain(words).collect();
    let mut args: Args = Args::parse_as(definition(), words)?;
    if args.small {
        args.level = Some(args.level.map_or(SMALL_LEVEL, |level| level.min(SMALL_LEVEL)));
    }
    Ok(args)
}

fn definition() -> Command {
    let license: Arg = Arg::new("license").short('L').long("license").action(ArgAction::Version);
    Args::definition()
        .about("bwz, standing in for bzip2: it writes .bz2, and reads flags from BZIP2 and BZIP")
        .version(VERSION)
        .mut_arg("compress", |flag| flag.help("Compress FILE to FILE.bz2"))
        .mut_arg("small", |flag| flag.help("Use the least memory: one thread, and at most -2"))
        .arg(license.help("Print version and license"))
        .args(OBSOLETE.map(|name| Arg::new(name).long(name).action(ArgAction::SetTrue).hide(true)))
}

/// The words of a variable. As in bzip2, there is no quoting.
fn split(value: &OsStr) -> Vec<OsString> {
    value.to_string_lossy().split_ascii_whitespace().map(OsString::from).collect()
}

//! The command lines of bzip2 1.0.8, pbzip2 1.1 and lbzip2 2.5, where they go beyond bwz's own.

use std::ffi::{OsStr, OsString};

use clap::{Arg, ArgAction, Command};

use super::flags::Args;
use super::persona::Family;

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

/// Parses the `words` after a name of this `family`.
pub fn parse(words: Vec<OsString>, family: Family) -> Result<Args, clap::Error> {
    // The words of the variables come before those of the command line, in this order.
    let (definition, variables): (Command, &[&str]) = match family {
        Family::Pbzip2 => (pbzip2(), &[]),
        Family::Lbzip2 => (lbzip2(), &["LBZIP2", "BZIP2", "BZIP"]),
        Family::Bzip2 | Family::Bwz => (bzip2(), &["BZIP2", "BZIP"]),
    };
    let words = if family == Family::Pbzip2 { part_numbers_from_letters(words) } else { words };
    let values = variables.iter().filter_map(std::env::var_os);
    let words: Vec<OsString> = values.flat_map(|value| split(&value)).chain(words).collect();
    let mut args = Args::parse_as(definition, words)?;
    if args.small && family == Family::Bzip2 {
        args.level = Some(args.level.map_or(SMALL_LEVEL, |level| level.min(SMALL_LEVEL)));
    }
    Ok(args)
}

fn bzip2() -> Command {
    let license = Arg::new("license").short('L').long("license").action(ArgAction::Version);
    Args::definition()
        .about("bwz, standing in for bzip2: it writes .bz2, and reads flags from BZIP2 and BZIP")
        .version(VERSION)
        .mut_arg("compress", |flag| flag.help("Compress FILE to FILE.bz2"))
        .mut_arg("small", |flag| flag.help("Use the least memory: one thread, and at most -2"))
        .arg(license.help("Print version and license"))
        .args(OBSOLETE.map(|name| ignored(name).long(name)))
}

/// Three of pbzip2's letters mean something else to bwz. `-r` there would walk folders.
fn pbzip2() -> Command {
    let number = |flag: Arg| flag.action(ArgAction::Set).value_parser(clap::value_parser!(u64));
    let without_letter = |flag: Arg| flag.short(None);
    bzip2()
        .about("bwz, standing in for pbzip2: it writes .bz2")
        .mut_arg("threads", |flag| flag.short('p').short_alias('T'))
        .mut_arg("small", |flag| flag.help("Use the least memory: one thread"))
        .mut_arg("block_size", without_letter)
        .mut_arg("list", without_letter)
        .mut_arg("recursive", without_letter)
        .arg(ignored("loadavg").short('l').long("loadavg"))
        .arg(ignored("read").short('r').long("read"))
        .arg(number(ignored("piece").short('b')))
        .arg(number(ignored("buffers").short('m')))
        .arg(number(ignored("stack").short('S')))
        .arg(number(ignored("garbage").long("ignore-trailing-garbage")))
}

fn lbzip2() -> Command {
    bzip2()
        .about("bwz, standing in for lbzip2: it writes .bz2, and reads flags from LBZIP2, BZIP2 and BZIP")
        .mut_arg("threads", |flag| flag.short('n').short_alias('T'))
        .mut_arg("small", |flag| flag.help("Use the least memory: one thread"))
        .arg(ignored("sequential").short('u').long("sequential"))
        .arg(ignored("statistics").short('S'))
}

/// A flag that tunes how another program works, and has no bearing on bwz.
fn ignored(id: &'static str) -> Arg {
    Arg::new(id).action(ArgAction::SetTrue).hide(true)
}

/// pbzip2 reads on after the number of a flag: `-b15vk` is `-b15 -vk`.
fn part_numbers_from_letters(mut words: Vec<OsString>) -> Vec<OsString> {
    let operands =
        words.split_off(words.iter().position(|word| word == "--").unwrap_or(words.len()));
    let part = |word: OsString| -> Vec<OsString> {
        match word.as_encoded_bytes() {
            [b'-', flags @ ..]
                if !flags.is_empty() && flags.iter().all(u8::is_ascii_alphanumeric) =>
            {
                flags
                    .chunk_by(|one, next| !one.is_ascii_digit() || next.is_ascii_digit())
                    .map(|flags| format!("-{}", flags.escape_ascii()).into())
                    .collect()
            }
            _ => vec![word],
        }
    };
    words.into_iter().flat_map(part).chain(operands).collect()
}

/// The words of a variable. As in bzip2, there is no quoting.
fn split(value: &OsStr) -> Vec<OsString> {
    value.to_string_lossy().split_ascii_whitespace().map(OsString::from).collect()
}

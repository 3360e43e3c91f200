//! Gives libFuzzer the target of `tests/hostile` that `BWZ_FUZZ_TARGET` names. Without that, lists them.

#![no_main]

#[path = "../tests/common/mod.rs"]
mod common;
#[path = "../tests/hostile/targets/mod.rs"]
pub mod targets;

use std::path::Path;
use std::sync::LazyLock;
use std::{env, fs, process};

use targets::Target;
use targets::list::TARGETS;

static CHOSEN: LazyLock<&(&str, Target)> = LazyLock::new(|| {
    let Ok(name) = env::var("BWZ_FUZZ_TARGET") else {
        TARGETS.iter().for_each(|(name, _)| println!("{name}"));
        process::exit(0);
    };
    TARGETS.iter().find(|target| target.0 == name).expect("no target has that name")
});

/// Writes the target's seeds into its corpus, before libFuzzer reads that.
fn write_seeds() {
    let (name, target) = *CHOSEN;
    let corpus = Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus").join(name);
    fs::create_dir_all(&corpus).expect("cannot create the corpus");
    for (number, seed) in (target.seeds)().iter().enumerate() {
        fs::write(corpus.join(format!("seed-{number}")), seed).expect("cannot write a seed");
    }
}

libfuzzer_sys::fuzz_target!(init: write_seeds(), |input: &[u8]| {
    let _ = (CHOSEN.1.check)(input);
});

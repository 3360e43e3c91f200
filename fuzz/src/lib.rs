//! Turns the checks of `tests/hostile` into programs for libFuzzer.

#[path = "../../tests/common/mod.rs"]
mod common;
#[path = "../../tests/hostile/targets/mod.rs"]
pub mod targets;

use std::fs;
use std::path::{Path, PathBuf};

use targets::Target;

/// Makes the program for a [`Target`], given by its path within [`targets`].
#[macro_export]
macro_rules! fuzz {
    ($module:ident::$target:ident) => {
        use $crate::targets::$module::$target as TARGET;

        libfuzzer_sys::fuzz_target!(
            init: $crate::sow(&TARGET, env!("CARGO_BIN_NAME")),
            |input: &[u8]| {
                let _ = (TARGET.check)(input);
            }
        );
    };
}

/// Writes the seeds of `target` into the corpus of this `name`, before libFuzzer reads it.
pub fn sow(target: &Target, name: &str) {
    let corpus: PathBuf = Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus").join(name);
    fs::create_dir_all(&corpus).expect("cannot create the corpus");
    for (number, seed) in (target.seeds)().iter().enumerate() {
        fs::write(corpus.join(format!("seed-{number}")), seed).expect("cannot write a seed");
    }
}

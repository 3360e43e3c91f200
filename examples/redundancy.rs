//! Measures Effros's codes on a Markov source of known entropy, as the text grows.
//!
//!     cargo run --release --example redundancy

use bwz::unstable::base::Fault;
#[path = "../tests/lab/markov.rs"]
#[allow(dead_code)]
mod markov;

use bwz::unstable::lab::Method;

const METHODS: [&str; 5] = ["elias", "kt-window", "kt-sliding", "kt-switching", "kt-order:1"];
/// Each figure is the mean over the texts of this many seeds.
const SEEDS: u64 = 4;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("Bits a letter beyond the source's own {:.4}:\n", markov::entropy());
    println!("| n | `{}` |", METHODS.join("` | `"));
    println!("| ---: |{}", " ---: |".repeat(METHODS.len()));
    for len in (2..=6).map(|digits| 10_usize.pow(digits)) {
        print!("| {len} |");
        for name in METHODS {
            print!(" {:.5} |", redundancy(name.parse()?, len)?);
        }
        println!();
    }
    Ok(())
}

/// What `method` spends on each letter beyond what a coder needs who knows the source.
fn redundancy(method: Method, len: usize) -> Result<f64, Fault> {
    let mut excess: f64 = 0.0;
    for seed in 0..SEEDS {
        let text: Vec<u8> = markov::text(seed, len);
        excess += 8.0 * method.encode(&text)?.len() as f64 - markov::information(&text);
    }
    Ok(excess / (SEEDS as f64 * len as f64))
}

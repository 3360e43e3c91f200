//! Prints the tables of `docs/methods.md`: our results on the Calgary corpus, and the published ones.
//!
//!     corpus/fetch && cargo run --release --example calgary [FOLDER]

use std::error::Error;
use std::path::PathBuf;

use bwz::unstable::lab::{Method, Trial};

/// The published figures for one file; empty where there is none.
struct Published {
    file: &'static str,
    /// Bits a byte, from Kabiri's table 1.
    bw94: f64,
    /// Bytes that methods A and B save against BW94, from the same table.
    savings: [&'static str; 2],
    /// Bits a byte of `compress` and Sequitur, from the CSEP 521 slides.
    dictionary_coders: [&'static str; 2],
}

const fn row(
    file: &'static str,
    bw94: f64,
    savings: [&'static str; 2],
    dictionary_coders: [&'static str; 2],
) -> Published {
    Published { file, bw94, savings, dictionary_coders }
}

const NONE: [&str; 2] = ["", ""];
const CALGARY_14: [Published; 14] = [
    row("bib", 2.07, ["62", "100"], ["3.35", "2.48"]),
    row("book1", 2.49, ["314", "823"], ["3.46", "2.82"]),
    row("book2", 2.13, ["356", "443"], NONE),
    row("geo", 4.45, ["-6", "82"], ["6.08", "4.74"]),
    row("news", 2.59, ["116", "199"], NONE),
    row("obj1", 3.98, NONE, NONE),
    row("obj2", 2.64, NONE, ["4.17", "2.68"]),
    row("paper1", 2.55, ["-34", "5"], NONE),
    row("paper2", 2.51, ["-51", "9"], NONE),
    row("pic", 0.83, NONE, ["0.97", "0.90"]),
    row("progc", 2.58, ["-6", "-9"], ["3.87", "2.83"]),
    row("progl", 1.80, ["-15", "-11"], NONE),
    row("progp", 1.79, ["2", "18"], NONE),
    row("trans", 1.57, ["18", "15"], NONE),
];

type Outcome<T> = Result<T, Box<dyn Error>>;

fn main() -> Outcome<()> {
    let folder: PathBuf = std::env::args_os().nth(1).unwrap_or("corpus/calgary".into()).into();
    let read = |published: &Published| {
        let path: PathBuf = folder.join(published.file);
        std::fs::read(&path).map_err(|error| format!("{}: {error}", path.display()))
    };
    let texts: Vec<Vec<u8>> = CALGARY_14.iter().map(read).collect::<Result<_, _>>()?;

    println!("| file | `bw94` | `reflected` | `reordered` | `compress` | `sequitur` |");
    println!("| --- |{}", " ---: |".repeat(5));
    for (published, text) in CALGARY_14.iter().zip(&texts) {
        print_file(published, text)?;
    }

    let published_mean: f64 = CALGARY_14.iter().map(|file| file.bw94).sum::<f64>() / 14.0;
    println!("\n| method | mean bits a byte |\n| --- | ---: |");
    println!("| BW94, as published | {published_mean:.3} |");
    for method in Method::all().filter(|method| !matches!(method, Method::Bwz(_))) {
        let figures = texts.iter().map(|text| Ok(verified(method, text)?.bits_per_byte()));
        println!("| `{method}` | {:.3} |", figures.sum::<Outcome<f64>>()? / 14.0);
    }
    Ok(())
}

fn print_file(published: &Published, text: &[u8]) -> Outcome<()> {
    let bw94: Trial = verified("bw94".parse()?, text)?;
    print!("| {} | {:.2} ({:.2}) |", published.file, bw94.bits_per_byte(), published.bw94);
    for (name, theirs) in ["reflected", "reordered"].into_iter().zip(published.savings) {
        let size: usize = verified(name.parse()?, text)?.compressed_size;
        print_cell((bw94.compressed_size as i64 - size as i64).to_string(), theirs);
    }
    for (name, theirs) in ["compress", "sequitur"].into_iter().zip(published.dictionary_coders) {
        print_cell(format!("{:.2}", verified(name.parse()?, text)?.bits_per_byte()), theirs);
    }
    println!();
    Ok(())
}

fn print_cell(ours: String, theirs: &str) {
    match theirs {
        "" => print!(" {ours} |"),
        _ => print!(" {ours} ({theirs}) |"),
    }
}

fn verified(method: Method, text: &[u8]) -> Outcome<Trial> {
    let trial: Trial = Trial::run(method, text)?;
    if trial.verified { Ok(trial) } else { Err(format!("{method} lost the text").into()) }
}

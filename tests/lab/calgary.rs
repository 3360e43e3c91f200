//! The published figures for the Calgary corpus.

use bwz::unstable::lab::analysis::{Sample, Statistics};
use bwz::unstable::lab::{Method, Trial};

use crate::common;

fn read(name: &str) -> Vec<u8> {
    std::fs::read(common::calgary().into_iter().find(|path| path.ends_with(name)).unwrap()).unwrap()
}

fn bits_per_byte(method: &str, name: &str) -> f64 {
    let trial = Trial::run(method.parse::<Method>().unwrap(), &read(name)).unwrap();
    assert!(trial.verified);
    trial.bits_per_byte()
}

#[test]
#[ignore = "needs the Calgary corpus"]
fn the_mean_of_bw94_is_within_5_percent_of_the_published_one() {
    let names = "bib book1 book2 geo news obj1 obj2 paper1 paper2 pic progc progl progp trans";
    let mean = names.split(' ').map(|name| bits_per_byte("bw94", name)).sum::<f64>() / 14.0;
    assert!((mean / 2.43 - 1.0).abs() < 0.05, "{mean}");
}

#[test]
#[ignore = "needs the Calgary corpus"]
fn z_files_are_as_small_as_those_of_compress() {
    let ours = ["bib", "book1", "geo", "obj2", "pic", "progc"]
        .map(|name| format!("{:.2}", bits_per_byte("compress", name)));
    assert_eq!(ours, ["3.35", "3.30", "6.08", "4.17", "0.97", "3.87"]);
}

#[test]
#[ignore = "needs the Calgary corpus"]
fn entropies_and_common_prefixes_are_the_known_ones() {
    let [book1, pic, progc] =
        ["book1", "pic", "progc"].map(|name| Statistics::of(&Sample::whole(read(name))).unwrap());
    assert_eq!(
        format!("{:.3?}", &book1.entropies.plain[..5]),
        "[4.527, 3.585, 2.814, 2.194, 1.740]"
    );
    assert_eq!(format!("{:.2} {}", book1.average_lcp, book1.longest_lcp), "7.32 104");
    assert_eq!(format!("{:.1} {}", pic.average_lcp, pic.longest_lcp), "2353.3 36315");
    assert_eq!(format!("{:.2} {}", progc.average_lcp, progc.longest_lcp), "8.27 156");
}

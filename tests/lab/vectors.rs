//! The worked examples of the literature.

use crate::kmr::{self, Ending};
use crate::two_sided;
use bwz::unstable::lab::alphabet::Alphabet;
use bwz::unstable::lab::analysis::{Entropies, Sample, Statistics};
use bwz::unstable::lab::coders::{elias, move_to_front};
use bwz::unstable::lab::lzw::{Lzw, Policy};
use bwz::unstable::lab::sequitur::{Grammar, Symbol, Variant};
use bwz::unstable::lab::sorts::{Column, Sort, tagged};

fn with_marker(mut column: Column) -> String {
    column.bytes.insert(column.index, b'$');
    String::from_utf8(column.bytes).unwrap()
}

fn column(bytes: &str, index: usize) -> Column {
    Column { bytes: bytes.into(), index }
}

#[test]
fn the_tagged_transform_is_yokoos() {
    assert_eq!(with_marker(tagged::forward(b"obladioblada").unwrap()), "adllooaadbbi$");
    assert_eq!(with_marker(tagged::forward(b"mississippi").unwrap()), "ipssm$pissii");
}

#[test]
fn the_cyclic_transform_is_that_of_yokoo_effros_and_the_slides() {
    assert_eq!(Sort::Cyclic.forward(b"bacacaba"), Ok(column("cbcbaaaa", 5)));
    assert_eq!(Sort::Cyclic.forward(b"banana"), Ok(column("nnbaaa", 3)));
    assert_eq!(Sort::Cyclic.forward(b"abracadabra"), Ok(column("rdarcaaaabb", 2)));
}

#[test]
fn the_reversed_transform_is_manzinis() {
    assert_eq!(with_marker(Sort::Reversed.forward(b"mississippi").unwrap()), "ms$spipissii");
}

#[test]
fn bounded_sorts_keep_ties_in_the_order_of_the_text() {
    assert_eq!(Sort::Bounded(3).forward(b"bacacaba"), Ok(column("cbbcaaaa", 5)));
}

#[test]
fn method_a_reverses_every_second_group() {
    // The groups for i, m, p and s are pssm, i, pi and ssii.
    assert_eq!(Sort::Cyclic.forward(b"mississippi").unwrap().bytes, b"pssmipissii");
    assert_eq!(Sort::Reflected.forward(b"mississippi").unwrap().bytes, b"pssmipiiiss");
}

#[test]
fn method_b_sorts_the_letters_in_kabiris_order() {
    // Each group is one row, which ends with the letter before its first.
    let column = Sort::Reordered.forward(b"abcdefghijklmnopqrstuvwxyz").unwrap();
    let first = column.bytes.iter().map(|&last| (last - b'a' + 1) % 26 + b'a');
    assert_eq!(first.collect::<Vec<u8>>(), b"qcvouaeiyrstwhgljpmnbfkdzx");
    // Now the groups are those for i, s, p and m: mssp, ssii (to be reversed), pi and i.
    assert_eq!(Sort::Reordered.forward(b"mississippi").unwrap().bytes, b"msspiisspii");
}

#[test]
fn unification_ignores_case_and_restores_it() {
    let column = Sort::Unified.forward(b"MissISSippi").unwrap();
    assert_eq!(with_marker(column.clone()), "ipSsM$piSsIi");
    assert_eq!(Sort::Unified.inverse(column).unwrap(), b"MissISSippi");
}

#[test]
fn kmr_doubling_gives_yokoos_numbers() {
    let numbers = |depth| kmr::numbers(b"obladioblada", depth, Ending::Tagged);
    assert_eq!(numbers(1), [6, 2, 5, 1, 3, 4, 6, 2, 5, 1, 3, 1]);
    assert_eq!(numbers(2), [8, 3, 7, 2, 5, 6, 8, 3, 7, 2, 4, 1]);
    assert_eq!(numbers(4), [10, 4, 9, 3, 6, 7, 10, 4, 8, 2, 5, 1]);
    assert_eq!(numbers(8), [12, 5, 10, 3, 7, 8, 11, 4, 9, 2, 6, 1]);
}

#[test]
fn the_two_sided_sort_confuses_texts_that_are_no_rotations_of_each_other() {
    assert_eq!(two_sided::last_column(b"aaabab"), b"bbaaaa");
    assert_eq!(two_sided::last_column(b"aabaab"), b"bbaaaa");
    assert!(!"aaabab".repeat(2).contains("aabaab"));
}

#[test]
fn move_to_front_gives_the_ranks_of_the_slides() {
    assert_eq!(
        move_to_front::encode(b"ababaabccbbccccbdbcc", &Alphabet::of(b"abcd")),
        [0, 1, 1, 1, 1, 0, 1, 2, 0, 1, 0, 1, 0, 0, 0, 1, 3, 1, 2, 0]
    );
}

#[test]
fn intervals_are_written_in_the_omega_code() {
    let mut code = Vec::new();
    elias::encode(&Alphabet::of(b"abn").symbols(b"nnbaaa"), 3, &mut code);
    // The intervals 1 1 4 6 1 1 are 0 0 101000 101100 0 0.
    assert_eq!(code, [0b0010_1000, 0b1011_0000]);
}

#[test]
fn lzw_gives_the_codes_of_the_slides_under_every_policy() {
    for policy in [Policy::Freeze, Policy::Reset, Policy::Grow, Policy::Lru] {
        assert_eq!(lzw_codes(b"ababababa", policy, 4096), [0, 1, 2, 4, 3]);
        assert_eq!(
            lzw_codes(b"abracadabraabracadabra", policy, 4096),
            [0, 1, 4, 0, 2, 0, 3, 5, 7, 12, 8, 10, 14]
        );
    }
}

#[test]
fn the_policies_part_ways_once_the_dictionary_is_full() {
    // There is room for ab = 2 and ba = 3.
    assert_eq!(lzw_codes(b"abaaaab", Policy::Freeze, 4), [0, 1, 0, 0, 0, 2]);
    assert_eq!(lzw_codes(b"abaaaab", Policy::Reset, 4), [0, 1, 0, 0, 2, 1]);
    assert_eq!(lzw_codes(b"abaaaab", Policy::Grow, 4), [0, 1, 0, 4, 2]);
    // aa evicts ab; then aaa evicts ba, and ab evicts aaa.
    assert_eq!(lzw_codes(b"abaaaab", Policy::Lru, 4), [0, 1, 0, 2, 0, 1]);
    // ab is used again, so aba evicts ba instead, and ab is still there at the end.
    assert_eq!(lzw_codes(b"ababab", Policy::Lru, 4), [0, 1, 2, 2]);
}

fn lzw_codes(text: &[u8], policy: Policy, capacity: usize) -> Vec<u32> {
    let alphabet = Alphabet::of(text);
    let mut codes = Vec::new();
    Lzw { policy, alphabet_size: alphabet.size(), capacity }
        .parse(&alphabet.symbols(text), |code| codes.push(code.value));
    codes
}

#[test]
fn sequitur_finds_the_grammar_of_the_slides_in_39_bits() {
    let [b, e] = [0, 1].map(Symbol::Terminal);
    let [rule_a, rule_b, rule_d] = [0, 1, 2].map(Symbol::Rule);
    for variant in [Variant::Plain, Variant::KiefferYang] {
        let grammar = Grammar::infer(&Alphabet::of(b"be").symbols(b"bbebeebebebbebee"), variant);
        assert_eq!(grammar.start, [rule_d, rule_b, rule_d]);
        assert_eq!(grammar.rules, [vec![b, e], vec![rule_a, rule_a], vec![b, rule_b, e]]);
        assert_eq!(grammar.code_bits(2), 39);

        let mut stored = Vec::new();
        grammar.write(2, &mut stored);
        let bits: String = stored[2..].iter().map(|byte| format!("{byte:08b}")).collect();
        assert_eq!(
            bits[..39],
            "100 011 100 101 000 001 101 010 010 101 000 011 001".replace(' ', "")
        );
    }
}

#[test]
fn the_entropies_of_mississippi_are_manzinis() {
    let entropies = Entropies::of(b"mississippi").unwrap().plain;
    assert_eq!(format!("{:.3} {:.3}", entropies[0], entropies[1]), "1.823 0.796");
}

#[test]
fn the_run_of_rank_0_in_obladioblada_is_obla() {
    let statistics = Statistics::of(&Sample::whole(b"obladioblada".to_vec())).unwrap();
    let repeats: Vec<_> =
        statistics.repeats.iter().map(|run| (run.start, run.twin, run.len)).collect();
    assert_eq!(repeats, [(0, 6, "obla".len())]);
    assert_eq!(statistics.longest_lcp, "oblad".len());
}

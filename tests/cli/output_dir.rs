//! `--output-dir`.

use crate::sandbox::{Sandbox, pack};

#[test]
fn the_folders_below_each_argument_are_made_again_and_the_inputs_stay() {
    let files = [("d/a", &b"1"[..]), ("d/e/f/b", b"2"), ("g/c", b"3")];
    let sandbox = Sandbox::with(&files);
    sandbox.bwz("-r --output-dir out/new d g/../g/c").succeeds();
    sandbox.bwz("-dr --rm --output-dir back out/new/").succeeds();
    let back = [("back/a", &b"1"[..]), ("back/c", b"3"), ("back/e/f/b", b"2")];
    sandbox.assert_holds(&[back, files].concat());
}

#[test]
fn two_inputs_with_one_output_are_an_error_even_when_forced() {
    let sandbox = Sandbox::with(&[("d/a", b"1"), ("e/a", b"2")]);
    sandbox
        .bwz("-f --rm --output-dir out d/a e/a")
        .exits(1, "e/a: its output a.bwz would be that of d/a");
    sandbox.assert_holds(&[("e/a", b"2"), ("out/a.bwz", &pack(b"1"))]);
}

#[test]
fn no_output_lands_outside_the_folder() {
    let sandbox = Sandbox::with(&[("d/e/a", b"1"), ("d/b", b"2"), ("other/b", b"theirs")]);
    sandbox.shell("mkdir out; ln -s ../other out/e; ln -s ../other/b out/b.bwz").succeeds();
    sandbox.bwz("-rf --output-dir out d").exits(1, "out/e is a link");
    assert_eq!(sandbox.shell("ls other; cat other/b").prints(), "b\ntheirs");
    sandbox.shell("echo 1 | bwz --output-dir out").exits(1, "has no name");
    sandbox.bwz("-l --output-dir out d/b").exits(1, "goes only with");
}

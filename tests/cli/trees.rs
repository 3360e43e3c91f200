//! `--members` and `--member` agree with the programs that write tars, on generated trees.

use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileExt, symlink};
use std::path::PathBuf;

use fastrand::Rng;

use crate::common;
use crate::sandbox::{Sandbox, can_run};

/// Fills `t/a`, `t/b` and `t/c` with files, links and holes. With `is_tame`, ustar can hold it all.
fn grow_tree(sandbox: &Sandbox, seed: u64, is_tame: bool) {
    let mut rng = Rng::with_seed(seed);
    let odd: [&[u8]; 8] = [
        b"caf\xc3\xa9",
        b"\xff\xfe",
        b"two\nlines",
        b"back\\slash",
        b"a b",
        b"\x1b[2J",
        b"-x",
        &[b'n'; 130],
    ];
    let mut files: Vec<PathBuf> = Vec::new();
    for number in 0..40 {
        let part = |rng: &mut Rng| {
            if is_tame || rng.bool() { b"plain" } else { odd[rng.usize(..odd.len())] }
        };
        let mut path = sandbox.path(["t/a", "t/b", "t/c"][number % 3]);
        (0..rng.usize(..3)).for_each(|_| path.push(OsStr::from_bytes(part(&mut rng))));
        fs::create_dir_all(&path).unwrap();
        path.push(OsStr::from_bytes(&[part(&mut rng), number.to_string().as_bytes()].concat()));
        match rng.usize(..8) {
            0 | 1 if !files.is_empty() => {
                fs::hard_link(&files[rng.usize(..files.len())], &path).unwrap()
            }
            2 => symlink(OsStr::from_bytes(part(&mut rng)), &path).unwrap(),
            3 => {
                let file = fs::File::create(&path).unwrap();
                file.set_len(600_000).unwrap();
                (0..rng.u64(..40))
                    .for_each(|at| file.write_all_at(b"island\n", at * 13_000).unwrap());
                files.push(path);
            }
            _ => {
                fs::write(&path, common::text(seed, rng.usize(..20_000) * rng.usize(..2))).unwrap();
                files.push(path);
            }
        }
    }
}

/// `write` makes `t.tar` of `t`, and `extract` unpacks its standard input.
fn agrees_with(write: &str, extract: &str, seed: u64) {
    let sandbox = Sandbox::new();
    grow_tree(&sandbox, seed, write.contains("ustar"));
    let script = format!(
        r#"set -e; export LC_ALL=C.UTF-8; {write}
        cat t.tar | bwz -2 -b64k > t.tbwz; bwz -1 -Fbz2 -c t.tar > t.tbz2; cp t.tbz2 indexed.tbz2; bwz --index indexed.tbz2
        for archive in t.tbwz t.tbz2 indexed.tbz2 pipe; do
            run() {{ if [ $archive = pipe ]; then bwz "$@" < <(cat t.tbwz); else bwz "$@" $archive; fi; }}
            for LC_ALL in C C.UTF-8; do diff <(run --members) <(tar -tf t.tar 2>/dev/null); done
            for folder in t/b t/c t; do
                rm -rf out; mkdir out; run --member $folder > part.tar; (cd out; {extract} < ../part.tar 2>/dev/null)
                diff -r --no-dereference $folder out/$folder
                [ $folder = t ] || [ "$(ls out/t)" = ${{folder#t/}} ]
            done
        done
        diff <(bwz --members -v t.tbwz) <(tar -tvf t.tar 2>/dev/null)
        grep_tree() {{ find t -type f -printf '%i %p\0' | sort -zuk1,1 | cut -zd' ' -f2- | xargs -0 grep "$@"; }}
        diff <(bwz --grep --members -ahbo island t.tbwz | sort -u) <(grep_tree -ahbo island | sort -u)"#
    );
    let run = sandbox.shell(&script);
    assert!(
        run.status.success(),
        "{write}, seed {seed}: {}{}",
        run.stdout.escape_ascii(),
        run.stderr
    );
}

#[test]
fn tars_of_gnu_tar_agree_in_every_format() {
    let formats = [
        "ustar",
        "gnu -S",
        "oldgnu",
        "pax -S",
        "pax -S --sparse-version=0.0",
        "pax -S --sparse-version=0.1",
    ];
    for (format, seed) in formats.into_iter().zip(1..) {
        agrees_with(&format!("tar --sort=name --format={format} -cf t.tar t"), "tar x", seed);
    }
}

#[test]
fn tars_of_bsdtar_agree() {
    if can_run("bsdtar --version") {
        for (format, seed) in ["ustar", "paxr", "pax", "gnutar"].into_iter().zip(11..) {
            agrees_with(
                &format!("LC_ALL=C bsdtar --format={format} -cf t.tar t 2>/dev/null"),
                "LC_ALL=C bsdtar xf -",
                seed,
            );
        }
    }
}

#[test]
fn tars_of_python_agree() {
    if can_run("python3 -c 'import tarfile'") {
        for (format, seed) in ["format=tarfile.GNU_FORMAT", "pax_headers=dict(comment='global')"]
            .into_iter()
            .zip(21..)
        {
            let write = format!(
                "python3 -c \"import tarfile; t = tarfile.open('t.tar', 'w', {format}); t.add('t'); t.close()\""
            );
            agrees_with(
                &write,
                "python3 -c \"import tarfile; tarfile.open('../part.tar').extractall()\"",
                seed,
            );
        }
    }
}

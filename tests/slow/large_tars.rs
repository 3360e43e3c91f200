//! Tars of very many members, and of a very large one.

use std::io::{BufWriter, Write};
use std::process::Stdio;

use crate::sandbox::{Run, Sandbox};

#[test]
fn ten_million_members_are_written_listed_and_fetched_in_little_memory() {
    const COUNT: usize = 10_000_000;
    let (sandbox, confined) = (Sandbox::new(), "ulimit -v 150000; bwz");
    let script = format!("{confined} -1 -o a.tbwz");
    let mut encoder =
        sandbox.command("bash").args(["-c", &script]).stdin(Stdio::piped()).spawn().unwrap();
    let (mut pipe, mut header) =
        (BufWriter::new(encoder.stdin.take().unwrap()), tar::Header::new_ustar());
    header.set_size(0);
    for number in 0..COUNT {
        header.set_path(format!("folder-{:04}/file-{number:07}", number / 1000)).unwrap();
        header.set_cksum();
        pipe.write_all(header.as_bytes()).unwrap();
    }
    pipe.write_all(&[0; 1024]).unwrap();
    drop(pipe);
    Run::of(encoder).succeeds();
    assert_eq!(
        sandbox.shell(&format!("{confined} --members a.tbwz | wc -l")).prints(),
        format!("{COUNT}\n")
    );
    assert_eq!(
        sandbox.shell(&format!("{confined} --member folder-9999 a.tbwz | tar t | wc -l")).prints(),
        "1000\n"
    );
    let all = sandbox.shell(&format!("{confined} --member . a.tbwz | wc -c")).prints();
    assert_eq!(all, format!("{}\n", 512 * (COUNT + 2)));
}

#[test]
fn a_member_of_over_8_gibibytes_is_listed_and_passed() {
    let sandbox = Sandbox::with(&[("last", b"the end")]);
    for format in ["gnu", "pax"] {
        sandbox
            .shell(&format!("truncate -s 9G big; tar --format={format} -I bwz -cf a.tbwz big last"))
            .succeeds();
        assert!(sandbox.bwz("--members -v a.tbwz").prints().contains(" 9663676416 "));
        assert_eq!(sandbox.shell("bwz --member last a.tbwz | tar xO").prints(), "the end");
        sandbox.shell("bwz --member big a.tbwz | tar xO | cmp - big").succeeds();
    }
}

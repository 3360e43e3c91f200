//! With a pipe that stays open, all that can be done is done and written.

use std::io::{Read, Write};
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use bwz::{Format, Options};

use crate::common::{self, BLOCK};
use crate::sandbox::{BWZ, Run, Sandbox};

/// Only a failing test waits this long.
const PATIENCE: Duration = Duration::from_secs(60);

/// A running bwz, and what it has written so far.
struct Live {
    child: Child,
    pieces: Receiver<Vec<u8>>,
    output: Vec<u8>,
    _sandbox: Sandbox,
}

impl Live {
    fn start(arguments: &str) -> Self {
        let sandbox = Sandbox::new();
        let mut command = sandbox.command(BWZ);
        let mut child = command.args(arguments.split(' ')).stdin(Stdio::piped()).spawn().unwrap();
        let (mut stdout, (sender, pieces)) = (child.stdout.take().unwrap(), mpsc::channel());
        std::thread::spawn(move || {
            let mut buffer = vec![0; BLOCK];
            while let Ok(count @ 1..) = stdout.read(&mut buffer) {
                let _ = sender.send(buffer[..count].to_vec());
            }
        });
        Self { child, pieces, output: Vec::new(), _sandbox: sandbox }
    }

    /// Writes `input`, and waits until the output is `enough`.
    #[track_caller]
    fn feed(&mut self, input: &[u8], enough: impl Fn(&[u8]) -> bool) {
        self.child.stdin.as_mut().unwrap().write_all(input).unwrap();
        while !enough(&self.output) {
            self.output.extend(self.pieces.recv_timeout(PATIENCE).expect("it sits on its work"));
        }
    }

    /// Closes the pipe, and returns the whole output.
    fn finish(mut self) -> Vec<u8> {
        Run::of(self.child).succeeds();
        self.output.extend(self.pieces.iter().flatten());
        self.output
    }
}

fn decodable(archive: &[u8]) -> Vec<u8> {
    common::decode(archive, 1).0
}

#[test]
fn whole_blocks_are_written_while_the_input_is_idle() {
    let text = common::text(1, (3 << 20) + 9);
    let expected = bwz::compress(&text, &Options::new().block_size(1 << 20)).unwrap();
    for threads in [1, 2, 8] {
        let mut live = Live::start(&format!("-b1M -T{threads}"));
        live.feed(&text, |output| decodable(output).len() == 3 << 20);
        assert!(live.finish() == expected);
    }
}

#[test]
fn all_that_has_arrived_is_decoded_and_searched() {
    let text = [&common::text(1, 5 * BLOCK)[..], b"\nthe needle\n"].concat();
    let small = Options::new().block_size(BLOCK);
    for options in
        [small.clone(), small.searchable(true), Options::new().format(Format::Bz2).level(1)]
    {
        let archive = bwz::compress(&text, &options).unwrap();
        for threads in [1, 2, 8] {
            for mode in ["-d", "--range 0:"] {
                let mut live = Live::start(&format!("{mode} -T{threads}"));
                live.feed(&archive, |output| output == text);
                live.feed(&archive, |output| output == text.repeat(2));
                live.finish();
            }
            for pattern in ["needle", "-E e{2}d[k-m]e$|^zzz|[XYZ]+"] {
                let mut live =
                    Live::start(&format!("--grep --line-buffered --threads {threads} {pattern}"));
                live.feed(&archive, |output| output.ends_with(b"the needle\n"));
                live.finish();
            }
            let mut quiet = Live::start(&format!("--grep -q --threads {threads} needle"));
            quiet.feed(&archive, |_| true);
            assert_eq!(
                quiet.pieces.recv_timeout(PATIENCE),
                Err(mpsc::RecvTimeoutError::Disconnected)
            );
            quiet.finish();
        }
    }
}

#[test]
fn with_a_flush_timeout_each_short_line_comes_out_and_through() {
    for format in ["bwz", "bz2"] {
        let mut writer = Live::start(&format!("--flush-timeout 30 -F{format}"));
        let (mut reader, mut searcher) = (Live::start("-d"), Live::start("--grep line"));
        let (mut text, mut passed) = (Vec::new(), 0);
        for number in 0..12 {
            let line = format!("line {}\n", "ab".repeat(number) + &number.to_string());
            text.extend(line.bytes());
            writer.feed(line.as_bytes(), |output| decodable(output) == text);
            reader.feed(&writer.output[passed..], |output| output == text);
            searcher.feed(&writer.output[passed..], |output| output == text);
            passed = writer.output.len();
        }
        let archive = writer.finish();
        for mut live in [reader, searcher] {
            live.feed(&archive[passed..], |_| true);
            assert!(live.finish() == text);
        }
        if format == "bz2" {
            let mut restored = Vec::new();
            bzip2::read::BzDecoder::new(&archive[..]).read_to_end(&mut restored).unwrap();
            assert!(restored == text);
        }
    }
    Sandbox::new().bwz("--flush-timeout 30 -FZ").exits(1, "cannot be flushed");
}

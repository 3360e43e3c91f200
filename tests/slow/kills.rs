//! KILL at many moments. Whenever it comes, the data is whole under one of its names.

use std::collections::BTreeSet;
use std::fs;
use std::thread::sleep;
use std::time::Instant;

use crate::common;
use crate::sandbox::{Sandbox, can_run, pack, unpack};

/// A run that replaces the file `input` by `output`, of which an older one is there.
struct Replacement {
    arguments: &'static str,
    input: (&'static str, Vec<u8>),
    output: (&'static str, Vec<u8>),
}

/// How far a run had come.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Stage {
    Untouched,
    Writing,
    BothWhole,
    Done,
}

impl Replacement {
    fn both_ways(len: usize) -> [Self; 2] {
        let text = common::text(1, len);
        let (original, archive) = (("a", text.clone()), ("a.bwz", pack(&text)));
        assert!(unpack(&archive.1) == text);
        [
            Self { arguments: "-f -b64k a", input: original.clone(), output: archive.clone() },
            Self { arguments: "-fd a.bwz", input: archive, output: original },
        ]
    }

    fn sandbox(&self) -> Sandbox {
        Sandbox::with(&[(self.input.0, &self.input.1), (self.output.0, b"older")])
    }

    /// Asserts that nothing is lost or half written under a real name.
    fn stage(&self, sandbox: &Sandbox) -> Stage {
        let (input, output) = (fs::read(sandbox.path(self.input.0)), sandbox.read(self.output.0));
        assert!(input.iter().all(|input| *input == self.input.1), "the input has changed");
        let replaced = output != b"older";
        assert!(!replaced || output == self.output.1, "the output is not whole");
        match (input.is_ok(), replaced) {
            (true, false) if sandbox.names().len() == 2 => Stage::Untouched,
            (true, false) => Stage::Writing,
            (true, true) => Stage::BothWhole,
            (false, true) => Stage::Done,
            (false, false) => panic!("the data is lost"),
        }
    }
}

#[test]
fn a_kill_at_any_of_a_hundred_moments_leaves_the_data_whole() {
    const MOMENTS: u32 = 100;
    for replacement in Replacement::both_ways(8 << 20) {
        let (sandbox, start) = (replacement.sandbox(), Instant::now());
        sandbox.bwz(replacement.arguments).succeeds();
        let duration = start.elapsed();
        let stage_at = |moment: u32| {
            let sandbox = replacement.sandbox();
            let mut child = sandbox.start(replacement.arguments);
            sleep(duration * moment / MOMENTS);
            child.kill().unwrap();
            child.wait().unwrap();
            replacement.stage(&sandbox)
        };
        let stages: BTreeSet<Stage> = (0..MOMENTS * 6 / 5).map(stage_at).collect();
        assert!(stages.contains(&Stage::Writing), "no kill came in mid-write: {stages:?}");
    }
}

/// The steps that finish a file are too short for a timer to hit.
#[test]
fn a_kill_at_each_system_call_that_touches_a_file_leaves_the_data_whole() {
    const CALLS: &str = "openat write fchown fchmod utimensat fsync close rename renameat renameat2 unlink unlinkat";
    if !can_run("strace -o /dev/null true") {
        return;
    }
    for replacement in Replacement::both_ways(5 * common::BLOCK) {
        let mut stages = BTreeSet::new();
        for call in CALLS.split(' ') {
            for number in 1.. {
                let sandbox = replacement.sandbox();
                let run = sandbox.shell(&format!(
                    "exec strace -f -o /dev/null -e 'inject=?{call}:signal=KILL:when={number}' bwz {}",
                    replacement.arguments
                ));
                stages.insert(replacement.stage(&sandbox));
                match run.status.code() {
                    None => {}
                    Some(0) => break,
                    Some(_) => panic!("{}", run.stderr),
                }
            }
        }
        assert_eq!(stages.len(), 4, "{stages:?}");
    }
}

//! Keeps every core busy, whatever the mix of inputs, and their results in order.
//!
//! A large input runs alone, with its blocks spread over the threads. Small ones share one pool, a
//! few to each job, and hold back their output until it is their turn.

use std::mem;
use std::ops::ControlFlow;

use bwz::unstable::stream::Pool;

/// A job ends at this many bytes or files: enough to dwarf the cost of handing it over.
const JOB_BYTES: u64 = 64 << 10;
pub const JOB_FILES: usize = 8;
/// A job that holds back this much output leaves its other inputs to be run alone.
const JOB_HELD: usize = 2 << 20;

/// What has come of an input beside others, and how many bytes of output that holds back.
pub struct Shared<D> {
    pub done: D,
    pub held: usize,
}

/// How small inputs share the machine.
pub struct Sharing<F> {
    pub threads: usize,
    /// The most inputs in a job.
    pub job_files: usize,
    /// Works on one input. Gives nothing if that must be tried again with the machine to itself.
    pub attempt: F,
}

/// Hands each input to `conclude` in order, until that breaks: with the result of its attempt, or
/// without one, to be run alone. An input is attempted only if it comes with its length.
pub fn run<I: Send + 'static, D: Send + 'static, B>(
    inputs: impl Iterator<Item = (I, Option<u64>)>,
    sharing: Sharing<impl Fn(&I) -> Option<Shared<D>> + Send + Sync + 'static>,
    mut conclude: impl FnMut(I, Option<D>) -> ControlFlow<B>,
) -> ControlFlow<B> {
    let Sharing { threads, job_files, attempt } = sharing;
    let mut pool = Pool::new(threads, move |(): &mut (), job: Vec<I>| {
        let mut held = 0;
        let result = |input: I| {
            let shared = (held < JOB_HELD).then(|| attempt(&input)).flatten();
            held += shared.as_ref().map_or(0, |shared| shared.held);
            (input, shared.map(|shared| shared.done))
        };
        job.into_iter().map(result).collect::<Vec<_>>()
    });
    let (mut job, mut bytes) = (Vec::new(), 0);
    for next in inputs.map(Some).chain([None]) {
        let (is_small, mut alone) = (matches!(next, Some((_, Some(_)))), next);
        if let Some((input, len)) = alone.take_if(|_| is_small) {
            job.push(input);
            bytes += len.unwrap_or(0);
        }
        if !job.is_empty() && (!is_small || job.len() >= job_files || bytes >= JOB_BYTES) {
            pool.submit(mem::take(&mut job));
            bytes = 0;
        }
        while let Some(mut results) = if is_small { pool.make_room() } else { pool.wait() } {
            if results.iter().any(|(_, done)| done.is_none()) {
                results.extend(std::iter::from_fn(|| pool.wait()).flatten());
            }
            results.into_iter().try_for_each(|(input, done)| conclude(input, done))?;
        }
        alone.into_iter().try_for_each(|(input, _)| conclude(input, None))?;
    }
    ControlFlow::Continue(())
}

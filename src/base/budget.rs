//! Spreads the work inside one block over the threads that have no block of their own.
//!
//! A pool has one permit for each of its threads, and the large buffers go with the permits. A job
//! takes one, and so does each helper that it starts. So help costs neither threads nor memory
//! beyond those that the pool was given.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

use super::Progress;

/// Less work than on so many bytes does not repay starting a thread.
const MIN_SHARE: usize = 128 << 10;

/// The scratch space that stays with a permit from block to block.
#[derive(Debug, Default)]
pub struct Buffers {
    pub words: Vec<u32>,
    pub text: Vec<u8>,
}

/// A job's link to its pool. The default has no threads to offer.
#[derive(Debug, Clone, Default)]
pub struct ThreadBudget {
    shared: Arc<Shared>,
    /// Where long stages count what they have done.
    pub progress: Progress,
}

#[derive(Debug, Default)]
struct Shared {
    permits: Mutex<Permits>,
    released: Condvar,
}

#[derive(Debug, Default)]
struct Permits {
    free: Vec<Buffers>,
    /// The threads less the jobs and the helpers. It is negative while jobs wait.
    idle: isize,
}

/// Dropping it gives it back, even in a panic.
struct Permit<'a> {
    budget: &'a ThreadBudget,
    buffers: Buffers,
    is_helper: bool,
}

impl Drop for Permit<'_> {
    fn drop(&mut self) {
        let mut permits = self.budget.permits();
        permits.free.push(std::mem::take(&mut self.buffers));
        permits.idle += isize::from(self.is_helper);
        self.budget.shared.released.notify_one();
    }
}

impl ThreadBudget {
    /// Gives a budget without jobs this many permits, and frees their buffers.
    pub fn set_threads(&self, threads: usize) {
        let free = (0..threads).map(|_| Buffers::default()).collect();
        *self.permits() = Permits { free, idle: threads as isize };
    }

    /// Counts more jobs, or fewer.
    pub fn add_jobs(&self, jobs: isize) {
        self.permits().idle -= jobs;
    }

    /// Does a job with a permit. If a helper has the last one, it gives that back after its current item.
    pub fn with_permit<R>(&self, job: impl FnOnce(&mut Buffers) -> R) -> R {
        let permits =
            self.shared.released.wait_while(self.permits(), |permits| permits.free.is_empty());
        let buffers = permits.unwrap_or_else(PoisonError::into_inner).free.pop();
        job(&mut Permit { budget: self, buffers: buffers.unwrap_or_default(), is_helper: false }
            .buffers)
    }

    /// How many threads could share the work on `len` bytes just now, this one included.
    pub fn available_threads(&self, len: usize) -> usize {
        (self.permits().idle.max(0) as usize + 1).min(len / MIN_SHARE).max(1)
    }

    /// The results of `work` on each of `items`, in order, whoever has helped.
    pub fn map<T: Send, R: Send>(
        &self,
        items: impl IntoIterator<Item = T>,
        work: impl Fn(T) -> R + Sync,
    ) -> Vec<R> {
        self.map_with(items, &work, |item, _| work(item))
    }

    /// As [`Self::map`]. This thread does its `own` work, and helpers theirs, with their buffers.
    pub fn map_with<T: Send, R: Send>(
        &self,
        items: impl IntoIterator<Item = T>,
        mut own: impl FnMut(T) -> R,
        theirs: impl Fn(T, &mut Buffers) -> R + Sync,
    ) -> Vec<R> {
        let items = Vec::from_iter(items);
        let mut results: Vec<Option<R>> = items.iter().map(|_| None).collect();
        let queue = Mutex::new(items.into_iter().zip(&mut results));
        let take = || {
            let mut queue = queue.lock().expect("no work runs under the lock");
            Some((queue.next()?, queue.len()))
        };
        let help = |mut permit: Permit| {
            while let Some(((item, result), _)) = take() {
                *result = Some(theirs(item, &mut permit.buffers));
                if self.permits().idle < 0 {
                    break;
                }
            }
        };
        thread::scope(|scope| {
            // Threads fall idle as other blocks end, so each item is a chance to start a helper.
            while let Some(((item, result), left)) = take() {
                for permit in (0..left).map_while(|_| self.try_acquire()) {
                    // A thread that the system refuses only costs speed.
                    let _ = thread::Builder::new().spawn_scoped(scope, || help(permit));
                }
                *result = Some(own(item));
            }
        });
        results.into_iter().flatten().collect()
    }

    fn try_acquire(&self) -> Option<Permit<'_>> {
        let mut permits = self.permits();
        let buffers = if permits.idle > 0 { permits.free.pop()? } else { return None };
        permits.idle -= 1;
        Some(Permit { budget: self, buffers, is_helper: true })
    }

    /// No work runs under the lock, so the permits are sound even after a panic.
    fn permits(&self) -> MutexGuard<'_, Permits> {
        self.shared.permits.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn idle_threads_help_and_are_idle_again_afterwards() {
        let (budget, barrier) = (ThreadBudget::default(), std::sync::Barrier::new(3));
        assert_eq!(budget.map(0..3, |_| thread::current().id()), [thread::current().id(); 3]);
        budget.set_threads(3);
        budget.add_jobs(1);
        let all = budget.with_permit(|_| budget.map(0..3, |item| (barrier.wait(), item).1));
        assert_eq!(all, [0, 1, 2]);
        assert_eq!(budget.available_threads(usize::MAX), 3);
    }

    #[test]
    fn a_late_job_gets_the_buffers_of_the_helper_that_it_waited_for() {
        let (budget, barrier) = (ThreadBudget::default(), std::sync::Barrier::new(2));
        budget.set_threads(2);
        budget.add_jobs(1);
        let late_job = |()| {
            barrier.wait();
            budget.add_jobs(1);
            budget.with_permit(|buffers| buffers.text.clone())
        };
        let help = |(), buffers: &mut Buffers| {
            barrier.wait();
            buffers.text.push(7);
            Vec::new()
        };
        assert_eq!(
            budget.with_permit(|_| budget.map_with([(), ()], late_job, help)),
            [vec![7], vec![]]
        );
    }
}

//! The ordered pipeline that every format and mode runs on: jobs go in, and their results come out
//! in the same order.
//!
//! The owner's thread reads and writes, while the workers compute. An encoder pushes jobs with
//! [`Pool::submit`] and [`Pool::make_room`]; a decoder pulls results with [`Pool::next`], which reads
//! ahead. Buffers travel inside jobs and results, so the owner can hand them to the next job.
//!
//! The owner waits by parking its thread. A worker unparks it with a result, and a
//! [`Feed`](super::Feed) with more input, so it never sits on the one while it waits for the other.

use std::collections::VecDeque;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle, Thread};

use crate::base::{Progress, ThreadBudget};
use crate::format::{Error, Result};

/// Does one job after another, with scratch space of its own.
type Worker<J, R> = Box<dyn FnMut(J) -> R + Send>;

/// Runs jobs on up to a given number of threads, each of which starts only once it has work.
///
/// With one thread, or where the system grants none, jobs run on the owner's. So does a first job that the
/// owner waits for before there is a second. A panic in a job
/// resumes on the owner's thread, in the place of that job's result.
pub struct Pool<J, R> {
    shared: Arc<Shared<J, R>>,
    new_worker: Box<dyn Fn() -> Worker<J, R> + Send>,
    own_worker: Option<Worker<J, R>>,
    handles: Vec<JoinHandle<()>>,
    threads: usize,
    in_flight: usize,
    /// How many jobs may be in flight.
    depth: usize,
    /// A failure to read ahead. It waits here until the jobs before it have been collected.
    failure: Option<Error>,
}

struct Shared<J, R> {
    queues: Mutex<Queues<J, R>>,
    job_added: Condvar,
    budget: ThreadBudget,
}

struct Queues<J, R> {
    /// The jobs that no worker has begun: always the newest of those in flight.
    jobs: VecDeque<J>,
    /// A slot for every job in flight, oldest first.
    results: VecDeque<Option<thread::Result<R>>>,
    /// How many results have left, which is the number of the job in the first slot.
    collected: usize,
    busy_workers: usize,
    closed: bool,
    /// The owner's thread, if it waits for the first result.
    waiter: Option<Thread>,
}

/// How many jobs may be in flight on `threads` threads.
///
/// The spare ones keep workers busy while the owner writes, or while an earlier job is slow.
pub fn window(threads: usize) -> usize {
    threads + threads / 2
}

impl<J: Send + 'static, R: Send + 'static> Pool<J, R> {
    /// A pool that runs `work` on each job. Every worker has an `S`, kept from job to job.
    pub fn new<S: Default + Send + 'static>(
        threads: usize,
        work: impl Fn(&mut S, J) -> R + Send + Sync + 'static,
    ) -> Self {
        let work = Arc::new(work);
        let new_worker = move || -> Worker<J, R> {
            let (work, mut state) = (Arc::clone(&work), S::default());
            Box::new(move |job| work(&mut state, job))
        };
        let (jobs, results) = (VecDeque::new(), VecDeque::new());
        let queues =
            Queues { jobs, results, collected: 0, busy_workers: 0, closed: false, waiter: None };
        let mut pool = Self {
            shared: Arc::new(Shared {
                queues: Mutex::new(queues),
                job_added: Condvar::new(),
                budget: ThreadBudget::default(),
            }),
            new_worker: Box::new(new_worker),
            own_worker: None,
            handles: Vec::new(),
            threads: 0,
            in_flight: 0,
            depth: 0,
            failure: None,
        };
        pool.set_threads(threads);
        pool
    }

    /// The threads that have no job, for one that can use their help and counts its `progress`.
    pub fn budget(&self, progress: Progress) -> ThreadBudget {
        let mut budget = self.shared.budget.clone();
        budget.progress = progress;
        budget
    }

    pub fn threads(&self) -> usize {
        self.threads
    }

    /// Changes the number of threads of an empty pool, and frees its workers' scratch space.
    pub fn set_threads(&mut self, threads: usize) {
        assert!(self.is_empty(), "jobs are in flight");
        self.stop_workers();
        self.shared.lock().closed = false;
        let threads = threads.max(1);
        self.shared.budget.set_threads(threads);
        (self.threads, self.depth, self.own_worker) = (threads, window(threads), None);
    }

    /// Lets so many jobs be in flight, in place of the [`window`] for the threads.
    pub fn set_depth(&mut self, depth: usize) {
        self.depth = depth;
    }

    pub fn in_flight(&self) -> usize {
        self.in_flight
    }

    pub fn is_empty(&self) -> bool {
        self.in_flight == 0
    }

    /// Adds a job. The caller keeps memory bounded, by calling [`Self::make_room`].
    pub fn submit(&mut self, job: J) {
        let mut queues = self.shared.lock();
        queues.jobs.push_back(job);
        queues.results.push_back(None);
        drop(queues);
        self.in_flight += 1;
        self.shared.budget.add_jobs(1);
        self.shared.job_added.notify_one();
        if self.in_flight > 1 {
            self.start_workers();
        }
    }

    /// Starts a worker for each job that has none.
    fn start_workers(&mut self) {
        let queues = self.shared.lock();
        let demand = if self.threads > 1 { queues.jobs.len() + queues.busy_workers } else { 0 };
        drop(queues);
        for _ in self.handles.len()..demand.min(self.threads) {
            let (shared, worker) = (Arc::clone(&self.shared), (self.new_worker)());
            // A thread that the system refuses only costs speed.
            let Ok(handle) = thread::Builder::new().spawn(move || shared.serve(worker)) else {
                return;
            };
            self.handles.push(handle);
            self.own_worker = None;
        }
    }

    /// The oldest job's result, once it is there; `None` if no job is in flight.
    pub fn wait(&mut self) -> Option<R> {
        while !self.is_empty() {
            if let Some(result) = self.collect() {
                return Some(result);
            }
            thread::park();
        }
        None
    }

    /// The oldest job's result, if it is there already. If not, this thread is unparked once it is.
    pub fn poll(&mut self) -> Option<R> {
        self.start_workers();
        self.collect()
    }

    /// As [`Self::poll`], but without workers the job is done here.
    fn collect(&mut self) -> Option<R> {
        let mut queues = self.shared.lock();
        if self.handles.is_empty() {
            let job = queues.jobs.pop_front()?;
            queues.take_first();
            drop(queues);
            self.in_flight -= 1;
            let result = self.own_worker.get_or_insert_with(&self.new_worker)(job);
            self.shared.budget.add_jobs(-1);
            return Some(result);
        }
        if queues.results.front()?.is_none() {
            queues.waiter = Some(thread::current());
            return None;
        }
        let result = queues.take_first()?;
        drop(queues);
        self.in_flight -= 1;
        Some(result.unwrap_or_else(|payload| panic::resume_unwind(payload)))
    }

    /// The next result, after `supply` has filled the pool; `None` if it has nothing and none is due.
    ///
    /// Each call of `supply` may submit a job, and tells whether to call it again. Its error comes
    /// after the results before it. If its input stalls, that is an error only with no job in flight.
    pub fn next(&mut self, mut supply: impl FnMut(&mut Self) -> Result<bool>) -> Result<Option<R>> {
        loop {
            let mut stall = None;
            // Filling the pool comes first, so that no worker idles while the caller writes.
            while self.failure.is_none() && stall.is_none() && self.in_flight < self.depth {
                match supply(self) {
                    Ok(true) => {}
                    Ok(false) => break,
                    Err(error) if error.is_stall() => stall = Some(error),
                    Err(error) => self.failure = Some(error),
                }
            }
            if self.is_empty() {
                return self.failure.take().or(stall).map_or(Ok(None), Err);
            }
            match self.take(stall.is_none()) {
                None => thread::park(),
                result => return Ok(result),
            }
        }
    }

    /// The oldest job's result if it is there, or if it is `urgent`, once it is.
    pub fn take(&mut self, urgent: bool) -> Option<R> {
        if urgent { self.wait() } else { self.poll() }
    }

    /// The oldest job's result, if it is there already or the pool is full.
    pub fn make_room(&mut self) -> Option<R> {
        self.take(self.in_flight >= self.depth)
    }
}

impl<J, R> Pool<J, R> {
    fn stop_workers(&mut self) {
        self.shared.lock().closed = true;
        self.shared.job_added.notify_all();
        for handle in self.handles.drain(..) {
            // A job's panic was caught, and with its result unwanted there is no one to tell.
            let _ = handle.join();
        }
    }
}

/// Waits for the jobs that have begun, and drops the others.
impl<J, R> Drop for Pool<J, R> {
    fn drop(&mut self) {
        self.stop_workers();
    }
}

impl<J, R> Shared<J, R> {
    /// No job runs under the lock, so the queues are sound even after a panic.
    fn lock(&self) -> MutexGuard<'_, Queues<J, R>> {
        self.queues.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn serve(&self, mut worker: Worker<J, R>) {
        let mut queues = self.lock();
        while !queues.closed {
            let number = queues.collected + queues.results.len() - queues.jobs.len();
            let Some(job) = queues.jobs.pop_front() else {
                queues = self.job_added.wait(queues).unwrap_or_else(PoisonError::into_inner);
                continue;
            };
            queues.busy_workers += 1;
            drop(queues);
            let result = panic::catch_unwind(AssertUnwindSafe(|| worker(job)));
            queues = self.lock();
            queues.busy_workers -= 1;
            let slot = number - queues.collected;
            queues.results[slot] = Some(result);
            self.budget.add_jobs(-1);
            if let Some(waiter) = queues.waiter.take_if(|_| slot == 0) {
                waiter.unpark();
            }
        }
        // The worker's scratch space is freed after this, and should not be under the lock.
        drop(queues);
    }
}

impl<J, R> Queues<J, R> {
    fn take_first(&mut self) -> Option<thread::Result<R>> {
        self.collected += 1;
        self.results.pop_front().flatten()
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;
    use std::time::Duration;

    use super::*;

    fn run<R: Send + 'static>(pool: &mut Pool<u64, R>, jobs: u64) -> Vec<R> {
        let mut results = Vec::new();
        for job in 0..jobs {
            results.extend(pool.make_room());
            pool.submit(job);
            assert!(pool.in_flight <= window(pool.threads));
        }
        results.extend(std::iter::from_fn(|| pool.wait()));
        results
    }

    #[test]
    fn results_keep_the_order_of_their_jobs_whatever_each_takes() {
        let mut pool = Pool::new(1, |(): &mut (), job: u64| {
            thread::sleep(Duration::from_micros(job * 7919 % 500));
            job
        });
        for threads in [7, 1, 2] {
            pool.set_threads(threads);
            assert_eq!(run(&mut pool, 100), Vec::from_iter(0..100));
        }
    }

    #[test]
    fn jobs_really_run_side_by_side() {
        let barrier = Barrier::new(3);
        let mut pool = Pool::new(3, move |(): &mut (), _| barrier.wait().is_leader());
        assert_eq!(run(&mut pool, 3).into_iter().filter(|&leader| leader).count(), 1);
    }

    #[test]
    fn one_thread_means_the_owners_with_one_scratch_for_all_jobs() {
        let mut pool = Pool::new(1, |seen: &mut u32, _| {
            *seen += 1;
            (*seen, thread::current().id())
        });
        assert_eq!(run(&mut pool, 3), [1, 2, 3].map(|seen| (seen, thread::current().id())));
    }

    #[test]
    fn threads_start_only_when_there_is_work_for_them() {
        let mut pool = Pool::new(8, |(): &mut (), job: u64| job);
        for _ in 0..5 {
            assert_eq!(run(&mut pool, 1), [0]);
        }
        assert_eq!(pool.handles.len(), 0);
        pool.submit(7);
        assert_eq!(pool.poll().or_else(|| pool.wait()), Some(7));
        assert_eq!(pool.handles.len(), 1);
    }

    #[test]
    #[should_panic(expected = "job 5")]
    fn a_panic_in_a_worker_reaches_the_owner() {
        run(&mut Pool::new(2, |(): &mut (), job: u64| assert!(job != 5, "job {job}")), 20);
    }
}

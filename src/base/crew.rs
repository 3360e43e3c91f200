//! Spreads the work inside one block over the threads that have no block of their own.
//!
//! A pool has one *seat* for each of its threads, and the large buffers belong to the seats. A job
//! takes one, and so does each helper that it hires. So help costs neither threads nor memory
//! beyond those that the pool was given.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

use super::Progress;

/// Less work than on so many bytes does not repay starting a thread.
const MIN_SHARE: usize = 128 << 10;

/// The scratch space that stays with a seat from block to block.
#[derive(Debug, Default)]
pub struct Buffers {
    pub words: Vec<u32>,
    pub text: Vec<u8>,
}

/// A job's link to its pool. The default has no threads to offer.
#[derive(Debug, Clone, Default)]
pub struct Crew {
    shared: Arc<Shared>,
    /// Where long stages count what they have done.
    pub progress: Progress,
}

#[derive(Debug, Default)]
struct Shared {
    seats: Mutex<Seats>,
    vacated: Condvar,
}

#[derive(Debug, Default)]
struct Seats {
    vacant: Vec<Buffers>,
    /// The threads less the jobs and the helpers. It is negative while jobs wait.
    idle: isize,
}

/// A seat that is taken. Dropping it vacates it, even in a panic.
struct Seat<'a> {
    crew: &'a Crew,
    buffers: Buffers,
    is_helper: bool,
}

impl Drop for Seat<'_> {
    fn drop(&mut self) {
        let mut seats = self.crew.seats();
        seats.vacant.push(std::mem::take(&mut self.buffers));
        seats.idle += isize::from(self.is_helper);
        self.crew.shared.vacated.notify_one();
    }
}

impl Crew {
    /// Gives a crew without jobs this many seats, and frees their buffers.
    pub fn set_threads(&self, threads: usize) {
        let vacant = (0..threads).map(|_| Buffers::default()).collect();
        *self.seats() = Seats { vacant, idle: threads as isize };
    }

    /// Counts more jobs, or fewer.
    pub fn add_jobs(&self, jobs: isize) {
        self.seats().idle -= jobs;
    }

    /// Does a job in a seat. If a helper has the last one, it leaves after its current item.
    pub fn seated<R>(&self, job: impl FnOnce(&mut Buffers) -> R) -> R {
        let seats = self.shared.vacated.wait_while(self.seats(), |seats| seats.vacant.is_empty());
        let buffers = seats.unwrap_or_else(PoisonError::into_inner).vacant.pop();
        job(&mut Seat { crew: self, buffers: buffers.unwrap_or_default(), is_helper: false }
            .buffers)
    }

    /// How many threads could share the work on `len` bytes just now, this one included.
    pub fn hands_for(&self, len: usize) -> usize {
        (self.seats().idle.max(0) as usize + 1).min(len / MIN_SHARE).max(1)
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
        let help = |mut seat: Seat| {
            while let Some(((item, result), _)) = take() {
                *result = Some(theirs(item, &mut seat.buffers));
                if self.seats().idle < 0 {
                    break;
                }
            }
        };
        thread::scope(|scope| {
            // Threads fall idle as other blocks end, so each item is a chance to hire.
            while let Some(((item, result), left)) = take() {
                for seat in (0..left).map_while(|_| self.hire()) {
                    // A thread that the system refuses only costs speed.
                    let _ = thread::Builder::new().spawn_scoped(scope, || help(seat));
                }
                *result = Some(own(item));
            }
        });
        results.into_iter().flatten().collect()
    }

    fn hire(&self) -> Option<Seat<'_>> {
        let mut seats = self.seats();
        let buffers = if seats.idle > 0 { seats.vacant.pop()? } else { return None };
        seats.idle -= 1;
        Some(Seat { crew: self, buffers, is_helper: true })
    }

    /// No work runs under the lock, so the seats are sound even after a panic.
    fn seats(&self) -> MutexGuard<'_, Seats> {
        self.shared.seats.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn idle_threads_help_and_are_idle_again_afterwards() {
        let (crew, barrier) = (Crew::default(), std::sync::Barrier::new(3));
        assert_eq!(crew.map(0..3, |_| thread::current().id()), [thread::current().id(); 3]);
        crew.set_threads(3);
        crew.add_jobs(1);
        let all = crew.seated(|_| crew.map(0..3, |item| (barrier.wait(), item).1));
        assert_eq!(all, [0, 1, 2]);
        assert_eq!(crew.hands_for(usize::MAX), 3);
    }

    #[test]
    fn a_late_job_gets_the_buffers_of_the_helper_that_it_waited_for() {
        let (crew, barrier) = (Crew::default(), std::sync::Barrier::new(2));
        crew.set_threads(2);
        crew.add_jobs(1);
        let late_job = |()| {
            barrier.wait();
            crew.add_jobs(1);
            crew.seated(|buffers| buffers.text.clone())
        };
        let help = |(), buffers: &mut Buffers| {
            barrier.wait();
            buffers.text.push(7);
            Vec::new()
        };
        assert_eq!(crew.seated(|_| crew.map_with([(), ()], late_job, help)), [vec![7], vec![]]);
    }
}

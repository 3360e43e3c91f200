//! Spreads the work inside one block over the threads that have no block of their own.

use std::sync::atomic::{AtomicIsize, Ordering};
use std::sync::{Arc, Mutex};
use std::thread;

/// The count of idle threads, shared by a pool and its jobs. The default has none.
#[derive(Debug, Clone, Default)]
pub struct Crew(Arc<AtomicIsize>);

impl Crew {
    /// Counts `threads` more as idle. The count is negative while jobs wait for a thread.
    pub fn add_idle(&self, threads: isize) {
        self.0.fetch_add(threads, Ordering::Relaxed);
    }

    /// The results of `work` on each of `items`, in order, whoever has helped.
    pub fn map<T: Send, R: Send>(
        &self,
        items: impl IntoIterator<Item = T>,
        work: impl Fn(T) -> R + Sync,
    ) -> Vec<R> {
        let items = Vec::from_iter(items);
        let mut results: Vec<Option<R>> = items.iter().map(|_| None).collect();
        let queue = Mutex::new(items.into_iter().zip(&mut results));
        let take = || {
            let mut queue = queue.lock().expect("no work runs under the lock");
            Some((queue.next()?, queue.len()))
        };
        let help = || {
            while let Some(((item, result), _)) = take() {
                *result = Some(work(item));
            }
            self.add_idle(1);
        };
        thread::scope(|scope| {
            // Threads fall idle as other blocks end, so each item is a chance to hire.
            while let Some(((item, result), left)) = take() {
                for _ in (0..left).take_while(|_| self.hire()) {
                    if thread::Builder::new().spawn_scoped(scope, help).is_err() {
                        self.add_idle(1);
                    }
                }
                *result = Some(work(item));
            }
        });
        results.into_iter().flatten().collect()
    }

    fn hire(&self) -> bool {
        let one_fewer = |idle: isize| (idle > 0).then(|| idle - 1);
        self.0.fetch_update(Ordering::Relaxed, Ordering::Relaxed, one_fewer).is_ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn idle_threads_help_and_are_idle_again_afterwards() {
        let (crew, barrier) = (Crew::default(), std::sync::Barrier::new(3));
        assert_eq!(crew.map(0..3, |_| thread::current().id()), [thread::current().id(); 3]);
        crew.add_idle(2);
        assert_eq!(crew.map(0..3, |item| (barrier.wait(), item).1), [0, 1, 2]);
        assert_eq!(crew.0.load(Ordering::Relaxed), 2);
    }
}

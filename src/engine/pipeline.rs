//! Work that is handed out in order, done on any thread, and collected in order again.

use crate::error::{Error, Result};
use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

struct Queue<R> {
    /// Jobs that have been started, and of those, that have been collected.
    started: usize,
    collected: usize,
    waiting: BTreeMap<usize, Result<R>>,
    collecting: bool,
    stopped: bool,
    error: Option<Error>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Wakes the other threads when one leaves, even by a panic.
struct Leave<'a, R>(&'a Mutex<Queue<R>>, &'a Condvar);

impl<R> Drop for Leave<'_, R> {
    fn drop(&mut self) {
        lock(self.0).stopped = true;
        self.1.notify_all();
    }
}

/// Runs until `feed` gives `None`. Of several errors, that of the earliest job is returned.
///
/// At most `backlog` jobs are under way or waiting to be collected, which bounds memory.
/// `worker` makes each thread's function. Whichever thread finishes the next job in order collects it.
pub fn run<J, R: Send, W: FnMut(J) -> Result<R>>(
    threads: usize,
    backlog: usize,
    feed: impl FnMut() -> Result<Option<J>> + Send,
    worker: impl Fn() -> W + Sync,
    collect: impl FnMut(R) -> Result<()> + Send,
) -> Result<()> {
    let feed = Mutex::new((Some(feed), 0));
    let collect = Mutex::new(collect);
    let queue = Mutex::new(Queue {
        started: 0,
        collected: 0,
        waiting: BTreeMap::new(),
        collecting: false,
        stopped: false,
        error: None,
    });
    let room = Condvar::new();
    let next_job = || {
        let full =
            |queue: &mut Queue<R>| !queue.stopped && queue.started - queue.collected >= backlog;
        let mut state = room.wait_while(lock(&queue), full).unwrap_or_else(PoisonError::into_inner);
        state.started += 1;
        if state.stopped {
            return None;
        }
        drop(state);
        let (source, count) = &mut *lock(&feed);
        let job = source.as_mut()?().transpose();
        source.take_if(|_| !matches!(job, Some(Ok(_))));
        *count += 1;
        Some((*count - 1, job?))
    };
    let serve = || {
        let _leave = Leave(&queue, &room);
        let mut work = worker();
        while let Some((index, job)) = next_job() {
            let result = job.and_then(&mut work);
            let mut state = lock(&queue);
            state.waiting.insert(index, result);
            while !state.collecting && state.error.is_none() {
                let next = state.collected;
                let Some(result) = state.waiting.remove(&next) else { break };
                state.collecting = true;
                drop(state);
                let error = result.and_then(&mut *lock(&collect)).err();
                state = lock(&queue);
                state.stopped |= error.is_some();
                (state.error, state.collecting, state.collected) = (error, false, next + 1);
                room.notify_all();
            }
        }
    };
    std::thread::scope(|scope| {
        for _ in 1..threads {
            // A thread that the system refuses only makes the work slower.
            let _ = std::thread::Builder::new().spawn_scoped(scope, serve);
        }
        serve();
    });
    lock(&queue).error.take().map_or(Ok(()), Err)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_keep_their_order_and_the_earliest_error_wins() {
        for threads in [1, 2, 7] {
            let (mut jobs, mut seen) = (0..1000, Vec::new());
            let work = |job: i32| {
                std::thread::yield_now();
                if job >= 900 { Err(Error::input(job)) } else { Ok(job) }
            };
            let collect = |job| {
                seen.push(job);
                Ok(())
            };
            assert_eq!(
                run(threads, 2 * threads, || Ok(jobs.next()), || work, collect)
                    .unwrap_err()
                    .to_string(),
                "900"
            );
            assert_eq!(seen, (0..900).collect::<Vec<_>>());
        }
    }
}

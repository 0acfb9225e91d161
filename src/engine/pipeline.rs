//! Work that is handed out in order, done on any thread, and collected in order again.

use crate::error::{Error, Result};
use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

/// Runs until `feed` gives `None`. Of several errors, that of the earliest job is returned.
///
/// At most `backlog` jobs are under way or waiting to be collected, which bounds memory.
/// `make_worker` makes each thread's function. Whichever thread finishes the next job in order
/// collects it.
pub fn run<J, R: Send, W: FnMut(J) -> Result<R>>(
    threads: usize,
    backlog: usize,
    feed: impl FnMut() -> Result<Option<J>> + Send,
    make_worker: impl Fn() -> W + Sync,
    collect: impl FnMut(R) -> Result<()> + Send,
) -> Result<()> {
    let feeder = Mutex::new(Feeder { feed, handed_out: 0, is_done: false });
    let collect = Mutex::new(collect);
    let queue = Queue { state: Mutex::new(State::default()), has_room: Condvar::new(), backlog };
    on_threads(threads, &|| {
        let _stop_the_others = StopOnDrop(&queue);
        let mut work = make_worker();
        while queue.wait_for_room() {
            let Some((index, job)) = lock(&feeder).next() else { break };
            queue.deliver(index, job.and_then(&mut work), &|result| lock(&collect)(result));
        }
    });
    lock(&queue.state).error.take().map_or(Ok(()), Err)
}

/// Runs `serve` on this thread and on `threads` − 1 others, and waits for all of them.
pub fn on_threads(threads: usize, serve: &(dyn Fn() + Sync)) {
    std::thread::scope(|scope| {
        for _ in 1..threads {
            // A thread that the system refuses only makes the work slower.
            let _ = std::thread::Builder::new().spawn_scoped(scope, serve);
        }
        serve();
    });
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Numbers the jobs, and hands out none after the last or after an error.
struct Feeder<F> {
    feed: F,
    handed_out: usize,
    is_done: bool,
}

impl<J, F: FnMut() -> Result<Option<J>>> Feeder<F> {
    fn next(&mut self) -> Option<(usize, Result<J>)> {
        if self.is_done {
            return None;
        }
        let job = (self.feed)().transpose();
        self.is_done = !matches!(job, Some(Ok(_)));
        self.handed_out += 1;
        Some((self.handed_out - 1, job?))
    }
}

struct Queue<R> {
    state: Mutex<State<R>>,
    has_room: Condvar,
    backlog: usize,
}

struct State<R> {
    /// Jobs that have been started, and of those, that have been collected.
    started: usize,
    collected: usize,
    /// Results that wait for an earlier one, by the number of their job.
    waiting: BTreeMap<usize, Result<R>>,
    /// Whether a thread is collecting. It will also find whatever arrives meanwhile.
    is_collecting: bool,
    is_stopped: bool,
    error: Option<Error>,
}

impl<R> Default for State<R> {
    fn default() -> Self {
        Self {
            started: 0,
            collected: 0,
            waiting: BTreeMap::new(),
            is_collecting: false,
            is_stopped: false,
            error: None,
        }
    }
}

impl<R> Queue<R> {
    /// Whether another job may start.
    fn wait_for_room(&self) -> bool {
        let is_full = |state: &mut State<R>| {
            !state.is_stopped && state.started - state.collected >= self.backlog
        };
        let mut state = self
            .has_room
            .wait_while(lock(&self.state), is_full)
            .unwrap_or_else(PoisonError::into_inner);
        state.started += 1;
        !state.is_stopped
    }

    /// Leaves a result, and collects every result whose turn has come.
    fn deliver(&self, index: usize, result: Result<R>, collect: &dyn Fn(R) -> Result<()>) {
        let mut state = lock(&self.state);
        state.waiting.insert(index, result);
        while !state.is_collecting && state.error.is_none() {
            let next = state.collected;
            let Some(result) = state.waiting.remove(&next) else { break };
            state.is_collecting = true;
            // Collecting may write to a disk, so the others must not wait for the lock.
            drop(state);
            let error = result.and_then(collect).err();
            state = lock(&self.state);
            state.is_stopped |= error.is_some();
            state.error = error;
            state.is_collecting = false;
            state.collected += 1;
            self.has_room.notify_all();
        }
    }
}

/// Wakes the other threads when one leaves, even by a panic.
struct StopOnDrop<'a, R>(&'a Queue<R>);

impl<R> Drop for StopOnDrop<'_, R> {
    fn drop(&mut self) {
        lock(&self.0.state).is_stopped = true;
        self.0.has_room.notify_all();
    }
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

//! Threads and interruption.

use std::num::NonZero;
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::time::Duration;

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::{Error, Result};

/// The fewest arithmetic operations for which waking a thread saves more than it costs.
const THREADED_WORK: usize = 2_000_000;
const POLL_WHILE_WAITING: Duration = Duration::from_millis(20);

/// The number of threads that this process may run at once.
pub fn available_threads() -> usize {
    std::thread::available_parallelism().map_or(1, NonZero::get)
}

/// The number of threads that a call may use, and the signal that stops it.
///
/// Work is always cut into the same tasks, so the thread count never changes a result.
#[derive(Clone, Copy)]
pub struct Runtime<'a> {
    threads: usize,
    interrupt: &'a (dyn Fn() -> bool + Sync),
}

impl<'a> Runtime<'a> {
    /// A runtime that uses up to `threads` threads, the caller's among them.
    pub fn new(threads: usize) -> Self {
        Self::interruptible(threads, &|| false)
    }

    /// A runtime whose calls end with [`Error::Interrupted`] once `interrupt` is true.
    ///
    /// Every thread polls it often, and the calling thread does so even while it waits.
    pub fn interruptible(threads: usize, interrupt: &'a (dyn Fn() -> bool + Sync)) -> Self {
        Self { threads, interrupt }
    }

    /// Fails with [`Error::Interrupted`] if the call must stop.
    pub(crate) fn check(self) -> Result<()> {
        if (self.interrupt)() { Err(Error::Interrupted) } else { Ok(()) }
    }

    /// Runs `task` on each item, on several threads if `work` operations in all pay for them.
    pub(crate) fn for_each<T: Send>(
        self,
        work: usize,
        mut items: impl ExactSizeIterator<Item = T> + Send,
        task: impl Fn(T, Runtime) -> Result<()> + Sync,
    ) -> Result<()> {
        let threads = if work < THREADED_WORK { 1 } else { self.threads.min(items.len()) };
        let Some(pool) = (threads > 1).then(|| helper_pool(self.threads - 1)).flatten() else {
            return items.try_for_each(|item| self.check().and_then(|()| task(item, self)));
        };
        let queue = Mutex::new(items);
        let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
        let drain = || {
            while let Some(item) = next() {
                self.check()?;
                task(item, Runtime { threads: 1, ..self })?;
            }
            Ok(())
        };
        pool.in_place_scope(|scope| {
            let (sender, outcomes) = mpsc::channel();
            for sender in vec![sender; threads - 1] {
                scope.spawn(move |_| drop(sender.send(drain())));
            }
            let mut outcome = drain();
            loop {
                match outcomes.recv_timeout(POLL_WHILE_WAITING) {
                    Ok(theirs) => outcome = outcome.and(theirs),
                    Err(mpsc::RecvTimeoutError::Timeout) => outcome = outcome.and(self.check()),
                    Err(mpsc::RecvTimeoutError::Disconnected) => return outcome,
                }
            }
        })
    }

    /// The results of two tasks of like size that are partly serial. On two threads they run side
    /// by side, and on more one after the other, with all the threads.
    pub(crate) fn join<A: Send, B: Send>(
        self,
        first: impl FnOnce(Runtime) -> Result<A> + Send,
        second: impl FnOnce(Runtime) -> Result<B> + Send,
    ) -> Result<(A, B)> {
        type Task<'a> = Box<dyn FnOnce(Runtime) -> Result<()> + Send + 'a>;
        let (mut a, mut b) = (None, None);
        let tasks: [Task; 2] = [
            Box::new(|runtime| first(runtime).map(|result| a = Some(result))),
            Box::new(|runtime| second(runtime).map(|result| b = Some(result))),
        ];
        let work = if self.threads == 2 { usize::MAX } else { 0 };
        self.for_each(work, tasks.into_iter(), |task, runtime| task(runtime))?;
        Ok(a.zip(b).expect("both have run"))
    }

    /// The results of `task` for 0, 1, ... `count - 1`, computed as by [`Runtime::for_each`].
    pub(crate) fn map<R: Send>(
        self,
        work: usize,
        count: usize,
        task: impl Fn(usize, Runtime) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        let mut results: Vec<Option<R>> = (0..count).map(|_| None).collect();
        self.for_each(work, results.iter_mut().enumerate(), |(index, slot), runtime| {
            *slot = Some(task(index, runtime)?);
            Ok(())
        })?;
        Ok(results.into_iter().flatten().collect())
    }
}

/// This process's pool of at least `helpers` threads, or `None` to work alone.
///
/// A forked child inherits a pool without its threads, and perhaps a held lock, so the pool is
/// keyed by process id and the lock is never waited for.
fn helper_pool(helpers: usize) -> Option<Arc<ThreadPool>> {
    static POOL: Mutex<Option<(u32, Arc<ThreadPool>)>> = Mutex::new(None);
    let process = std::process::id();
    let mut slot = POOL.try_lock().ok()?;
    if slot.as_ref().is_some_and(|(owner, _)| *owner != process) {
        // Dropping it would signal threads that exist only in the parent.
        std::mem::forget(slot.take());
    }
    if slot.as_ref().is_none_or(|(_, pool)| pool.current_num_threads() < helpers) {
        let pool = ThreadPoolBuilder::new().num_threads(helpers).build().ok()?;
        *slot = Some((process, Arc::new(pool)));
    }
    slot.as_ref().map(|(_, pool)| Arc::clone(pool))
}

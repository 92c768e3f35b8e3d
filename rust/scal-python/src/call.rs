//! The one way into the core: without the GIL, open to Ctrl-C, and with errors made Python's.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::thread::{self, ThreadId};
use std::time::Instant;

use pyo3::exceptions::{PyIndexError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use scal_core::{Error, Runtime};

const POLL_MILLISECONDS: u64 = 50;

/// A poll that runs Python's signal handlers now and then, and keeps the exception that one raises.
struct Signals {
    caller: ThreadId,
    start: Instant,
    last_poll: AtomicU64,
    raised: OnceLock<PyErr>,
}

impl Signals {
    fn interrupted(&self) -> bool {
        let now = self.start.elapsed().as_millis() as u64;
        let due = now >= self.last_poll.load(Ordering::Relaxed) + POLL_MILLISECONDS;
        if due && thread::current().id() == self.caller {
            self.last_poll.store(now, Ordering::Relaxed);
            if let Some(Err(error)) = Python::try_attach(|py| py.check_signals()) {
                let _ = self.raised.set(error);
            }
        }
        self.raised.get().is_some()
    }
}

/// Runs `work` on up to `threads` threads, without the GIL.
pub fn run<T: Send>(
    py: Python,
    threads: usize,
    work: impl FnOnce(Runtime) -> scal_core::Result<T> + Send,
) -> PyResult<T> {
    let signals = Signals {
        caller: thread::current().id(),
        start: Instant::now(),
        last_poll: AtomicU64::new(0),
        raised: OnceLock::new(),
    };
    let outcome =
        guard(|| py.detach(|| work(Runtime::interruptible(threads, &|| signals.interrupted()))));
    match signals.raised.into_inner() {
        Some(error) => Err(error),
        None => outcome?.map_err(exception),
    }
}

/// Turns a panic into a `RuntimeError`. PyO3's own exception would escape `except Exception`.
pub fn guard<T>(work: impl FnOnce() -> T) -> PyResult<T> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let formatted = panic.downcast_ref::<String>().map(String::as_str);
        let cause = formatted.or(panic.downcast_ref::<&str>().copied()).unwrap_or("unknown");
        PyRuntimeError::new_err(format!("internal error in scal, please report it: {cause}"))
    })
}

/// The Python exception for an error of the core.
pub fn exception(error: Error) -> PyErr {
    match error {
        Error::Invalid(message) => PyValueError::new_err(message),
        Error::RowOutOfRange { .. } => PyIndexError::new_err(error.to_string()),
        _ => PyRuntimeError::new_err(error.to_string()),
    }
}

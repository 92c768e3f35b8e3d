//! KSC and KSCC from random partitions.

use std::sync::{Mutex, PoisonError};

use rand::RngExt;

use super::{Kscc, MAX_ITERATIONS, Model};
use crate::error::ensure;
use crate::{Answers, Result, Rows, Runtime, random};

/// The settings of the search for a good start.
#[derive(Clone, Copy, Debug)]
pub struct Restarts {
    /// The number of random partitions to start from.
    pub count: usize,
    /// The most iterations for each.
    pub max_iterations: usize,
    /// The seed of the partitions. One seed gives one result.
    pub seed: u64,
}

impl Default for Restarts {
    fn default() -> Self {
        Self { count: 50, max_iterations: MAX_ITERATIONS, seed: 0 }
    }
}

/// The labels of least objective that KSC, or KSCC if there are `answers`, reaches from random
/// partitions. Restarts run side by side, each with N × K residuals of its own.
pub fn ksc(
    rows: &Rows,
    model: Model,
    answers: &Answers,
    restarts: Restarts,
    runtime: Runtime,
) -> Result<Vec<usize>> {
    model.check(rows)?;
    ensure!(restarts.count > 0, "there must be at least one start");
    let best = Mutex::new(((f64::INFINITY, usize::MAX), Vec::new()));
    // Even the smallest fit takes long enough to be worth a thread.
    runtime.for_each(usize::MAX, 0..restarts.count, |restart, runtime| {
        let mut generator = random::stream(restarts.seed, restart);
        let start: Vec<usize> =
            (0..rows.count()).map(|_| generator.random_range(0..model.clusters)).collect();
        let mut run = Kscc::new(rows, model, &start, runtime)?;
        run.record(rows, answers.pairs())?;
        run.converge(rows, restarts.max_iterations, runtime)?;
        let rank = (run.objective(), restart);
        let mut best = best.lock().unwrap_or_else(PoisonError::into_inner);
        if rank < best.0 {
            *best = (rank, run.labels().to_vec());
        }
        Ok(())
    })?;
    Ok(best.into_inner().unwrap_or_else(PoisonError::into_inner).1)
}

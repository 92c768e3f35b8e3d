//! KSCC on rows that are all in memory.

use ndarray::Array2;
use serde::{Deserialize, Serialize};

use super::constraints::Constraints;
use super::model::{MAX_ITERATIONS, Model, check_labels};
use super::partition::Partition;
use super::strategy::Strategy;
use crate::error::ensure;
use crate::subspace::Subspace;
use crate::{Answers, Result, Rows, Runtime, ranking};

/// A clustering that honours every answer, and is kept up to date as answers arrive.
///
/// Every call must be given the rows that it was made with. After [`crate::Error::Interrupted`] it
/// is half updated and must be dropped; after any other error from bad input it is unchanged.
#[derive(Clone, Serialize, Deserialize)]
pub struct Kscc {
    pub(super) partition: Partition,
    constraints: Constraints,
    /// Whether another iteration would move nothing.
    settled: bool,
    #[serde(skip)]
    scores: Option<(Strategy, Vec<f64>)>,
}

impl Kscc {
    /// Fits a subspace to each cluster of `start`. No row moves, except to seed an empty cluster.
    pub fn new(rows: &Rows, model: Model, start: &[usize], runtime: Runtime) -> Result<Self> {
        model.check(rows)?;
        let mut kscc = Self::unanswered(Partition::empty(rows, model));
        kscc.restart_from(rows, start, runtime)?;
        Ok(kscc)
    }

    pub(super) fn unanswered(partition: Partition) -> Self {
        let constraints = Constraints::new(partition.labels().len(), partition.model().clusters);
        Self { partition, constraints, settled: false, scores: None }
    }

    /// Replaces the labels and keeps the answers, which [`Kscc::converge`] then enforces.
    pub fn restart_from(&mut self, rows: &Rows, labels: &[usize], runtime: Runtime) -> Result<()> {
        self.check_rows(rows)?;
        check_labels(rows, labels, self.partition.model().clusters)?;
        self.settled = false;
        self.relabel(rows, labels.to_vec(), runtime)
    }

    /// Records (row, class) answers and runs KSCC to convergence. Classes are numbered below K.
    ///
    /// An answer that confirms the assignment costs O(K³), whatever the size of the data.
    pub fn teach(
        &mut self,
        rows: &Rows,
        answers: &[(usize, usize)],
        runtime: Runtime,
    ) -> Result<()> {
        self.record(rows, answers)?;
        self.converge(rows, MAX_ITERATIONS, runtime).map(drop)
    }

    /// Records answers, and leaves it to [`Kscc::converge`] to move the rows.
    pub fn record(&mut self, rows: &Rows, answers: &[(usize, usize)]) -> Result<()> {
        self.check_rows(rows)?;
        let clusters = self.partition.model().clusters;
        for &(row, class) in answers {
            rows.check_row(row)?;
            ensure!(class < clusters, "there are more classes than the {clusters} clusters");
        }
        self.constraints.record(answers, &self.partition)?;
        self.settled = self.settled && self.constraints.confirmed_by(answers, &self.partition)?;
        Ok(())
    }

    /// Assigns and refits until nothing moves, at most `limit` times; returns how often rows moved.
    pub fn converge(&mut self, rows: &Rows, limit: usize, runtime: Runtime) -> Result<usize> {
        self.check_rows(rows)?;
        let mut iterations = 0;
        while !self.settled && iterations < limit {
            let mut labels = self.partition.nearest(runtime)?;
            self.constraints.enforce(&mut labels)?;
            self.settled = labels == self.partition.labels();
            if !self.settled {
                self.relabel(rows, labels, runtime)?;
                iterations += 1;
            }
        }
        Ok(iterations)
    }

    fn relabel(&mut self, rows: &Rows, labels: Vec<usize>, runtime: Runtime) -> Result<()> {
        self.scores = None;
        self.partition.relabel(rows, labels, runtime)?;
        self.partition.reseed_empty(rows, self.constraints.answers(), runtime)?;
        self.constraints.recompute_costs(&self.partition);
        Ok(())
    }

    /// The `count` rows to ask about, best first, among those that are `open`.
    pub fn query(
        &mut self,
        rows: &Rows,
        strategy: Strategy,
        count: usize,
        open: &[bool],
        runtime: Runtime,
    ) -> Result<Vec<usize>> {
        ensure!(open.len() == rows.count(), "the mask of open rows must have one entry a row");
        Ok(ranking::highest(self.scores(rows, strategy, runtime)?, open, count))
    }

    /// How much `strategy` wants to ask about each row. Kept until a row moves.
    pub fn scores(&mut self, rows: &Rows, strategy: Strategy, runtime: Runtime) -> Result<&[f64]> {
        self.check_rows(rows)?;
        let scores = match self.scores.take() {
            Some((kept, scores)) if kept == strategy => scores,
            _ => strategy.scores(rows, &self.partition, runtime)?,
        };
        Ok(&self.scores.insert((strategy, scores)).1)
    }

    /// One less the ratio of each row's residual to that of its nearest other cluster, within
    /// 0 to 1; and 1 for an answered row. It orders rows, and is not a probability.
    pub fn confidence(&self, rows: &Rows, runtime: Runtime) -> Result<Vec<f64>> {
        let ratios = Strategy::MinMargin.scores(rows, &self.partition, runtime)?;
        let mut confidence: Vec<f64> = ratios.iter().map(|ratio| (1.0 - ratio).max(0.0)).collect();
        for &(row, _) in self.answers().pairs() {
            confidence[row] = 1.0;
        }
        Ok(confidence)
    }

    /// For these rows (down) and each cluster (across): the least residual over that cluster's.
    pub fn support(&self, rows: &Rows, chosen: &[usize]) -> Result<Array2<f64>> {
        self.check_rows(rows)?;
        chosen.iter().try_for_each(|&row| rows.check_row(row))?;
        let clusters = self.partition.clusters();
        let mut table = Array2::from_shape_fn((chosen.len(), clusters.len()), |(at, cluster)| {
            clusters[cluster].residuals[chosen[at]]
        });
        for mut residuals in table.rows_mut() {
            let least = residuals.fold(f64::INFINITY, |least, &residual| residual.min(least));
            residuals
                .mapv_inplace(|residual| if residual == least { 1.0 } else { least / residual });
        }
        Ok(table)
    }

    /// The answered rows that lie nearer to another cluster than to their own, worst first.
    pub fn suspects(&self, rows: &Rows, runtime: Runtime) -> Result<Vec<usize>> {
        self.check_rows(rows)?;
        let ratios = Strategy::MinMargin.scores(rows, &self.partition, runtime)?;
        let held = |row: usize| ratios[row] > 1.0 && self.answers().class_of(row).is_some();
        Ok(ranking::highest(&ratios, &Vec::from_iter((0..ratios.len()).map(held)), ratios.len()))
    }

    /// Checks that the model was fitted to rows of this shape, as after restoring both.
    pub fn check_rows(&self, rows: &Rows) -> Result<()> {
        ensure!(self.partition.fits(rows), "these are not the rows that the model was fitted to");
        Ok(())
    }

    /// The cluster of each row.
    pub fn labels(&self) -> &[usize] {
        self.partition.labels()
    }

    /// The answers so far.
    pub fn answers(&self) -> &Answers {
        self.constraints.answers()
    }

    /// The cluster of each class, or `None` for a class without answers.
    pub fn cluster_of_class(&self) -> &[Option<usize>] {
        self.constraints.cluster_of_class()
    }

    /// Each cluster's subspace; `None` only if answers leave no row to seed the cluster with.
    pub fn subspaces(&self) -> impl Iterator<Item = Option<&Subspace>> {
        self.partition.clusters().iter().map(|cluster| cluster.subspace.as_ref())
    }

    /// The residual of each row (across) to each cluster (down); infinite for an empty cluster.
    pub fn residuals(&self) -> Array2<f64> {
        let clusters = self.partition.clusters();
        let shape = (clusters.len(), self.labels().len());
        Array2::from_shape_fn(shape, |(cluster, row)| clusters[cluster].residuals[row])
    }

    /// The sum of every row's residual to its own cluster.
    pub fn objective(&self) -> f64 {
        (0..self.labels().len()).map(|row| self.partition.assigned_residual(row)).sum()
    }

    /// Whether another iteration is known to move nothing.
    pub fn is_settled(&self) -> bool {
        self.settled
    }
}

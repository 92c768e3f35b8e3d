//! The steps of KSCC for data that is only ever seen one block of rows at a time.
//!
//! [`Moments`] of blocks merge into those of the whole and give a [`Fit`], against which any
//! [`Block`] is measured. Neither of the first two grows with the number of rows.

use ndarray::Array2;
use serde::{Deserialize, Serialize};

use super::constraints::Constraints;
use super::model::check_labels;
use super::partition::{Partition, members, seed_moves};
use super::{Kscc, Model, Strategy, strategy};
use crate::error::ensure;
use crate::subspace::{Scatter, Subspace};
use crate::{Result, Rows, Runtime};

/// The count, mean and scatter of each cluster's rows.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Moments {
    width: usize,
    clusters: Vec<Option<Scatter>>,
}

impl Moments {
    /// The moments of `rows`, whose `labels` are below `clusters`.
    pub fn new(rows: &Rows, labels: &[usize], clusters: usize, runtime: Runtime) -> Result<Self> {
        check_labels(rows, labels, clusters)?;
        let work = rows.count() * rows.width() * rows.width();
        let clusters = runtime.map(work, clusters, |cluster, runtime| {
            let members = members(labels, cluster);
            (!members.is_empty()).then(|| Scatter::new(rows, &members, runtime)).transpose()
        })?;
        Ok(Self { width: rows.width(), clusters })
    }

    /// Takes in the moments of other rows.
    pub fn merge(&mut self, other: Self) -> Result<()> {
        ensure!(
            (self.width, self.clusters.len()) == (other.width, other.clusters.len()),
            "only moments of the same columns and clusters can be merged"
        );
        for (ours, theirs) in self.clusters.iter_mut().zip(other.clusters) {
            *ours = ours.take().into_iter().chain(theirs).reduce(|a, b| a.merged(&b));
        }
        Ok(())
    }

    /// Fits at most `dim` directions to each cluster, about its mean if `affine`.
    pub fn fit(&self, dim: usize, affine: bool) -> Result<Fit> {
        ensure!(dim <= self.width, "cannot fit {dim} directions to {} columns", self.width);
        let scatters = self.clusters.iter().map(Option::as_ref);
        let fitted = |scatter| Subspace::from_scatter_alone(scatter, dim, affine);
        Ok(Fit {
            model: Model { clusters: self.clusters.len(), dim, affine },
            sizes: scatters.clone().map(|scatter| scatter.map_or(0, Scatter::count)).collect(),
            subspaces: scatters.map(|each| each.map(fitted).transpose()).collect::<Result<_>>()?,
        })
    }
}

/// The clusters of the whole data.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Fit {
    model: Model,
    sizes: Vec<usize>,
    subspaces: Vec<Option<Subspace>>,
}

impl Fit {
    /// The number of rows in each cluster.
    pub fn sizes(&self) -> &[usize] {
        &self.sizes
    }

    /// Each cluster's subspace; `None` for an empty one.
    pub fn subspaces(&self) -> &[Option<Subspace>] {
        &self.subspaces
    }

    /// The sum of every row's residual to its own cluster.
    pub fn objective(&self) -> f64 {
        let clusters = self.sizes.iter().zip(&self.subspaces);
        clusters.filter_map(|(&size, each)| Some(size as f64 * each.as_ref()?.tail.max(0.0))).sum()
    }

    /// The (row, cluster) moves that seed the empty clusters, given the (row, label) of unanswered
    /// rows, worst fitted first. K × (q + 2) of them are always enough.
    pub fn seeds(&self, worst: &[(usize, usize)]) -> Result<Vec<(usize, usize)>> {
        ensure!(worst.iter().all(|pair| pair.1 < self.sizes.len()), "a label names no cluster");
        Ok(seed_moves(self.model, self.sizes.clone(), worst.iter().copied()))
    }
}

/// Some of the rows, measured against the clusters of all. Every call must be given those rows.
pub struct Block(Kscc);

impl Block {
    /// Computes the residuals. Every label is 0 until [`Block::set_labels`].
    pub fn new(rows: &Rows, fit: &Fit, runtime: Runtime) -> Result<Self> {
        let partition = Partition::measured(rows, fit.model, &fit.sizes, &fit.subspaces, runtime)?;
        Ok(Self(Kscc::unanswered(partition)))
    }

    /// Says which cluster each row is in. Nothing is refitted.
    pub fn set_labels(&mut self, rows: &Rows, labels: Vec<usize>) -> Result<()> {
        self.0.check_rows(rows)?;
        check_labels(rows, &labels, self.0.partition.model().clusters)?;
        self.0.partition.set_labels(labels);
        Ok(())
    }

    /// The cluster of least residual for each row. A tie leaves a row where it is.
    pub fn nearest(&self, runtime: Runtime) -> Result<Vec<usize>> {
        self.0.partition.nearest(runtime)
    }

    /// The [`Kscc::scores`] of a block that begins at row `first` of the whole.
    pub fn scores(
        &self,
        rows: &Rows,
        strategy: Strategy,
        first: usize,
        runtime: Runtime,
    ) -> Result<Vec<f64>> {
        ensure!(strategy != Strategy::ScalExact, "exact scores need all the rows at once");
        match strategy {
            Strategy::Random(seed) => Ok(strategy::random_scores(seed, first, rows.count())),
            _ => strategy.scores(rows, &self.0.partition, runtime),
        }
    }

    /// The [`Kscc::confidence`] of each row, with none answered.
    pub fn confidence(&self, rows: &Rows, runtime: Runtime) -> Result<Vec<f64>> {
        self.0.confidence(rows, runtime)
    }

    /// The [`Kscc::support`] of every row.
    pub fn support(&self, rows: &Rows) -> Result<Array2<f64>> {
        self.0.support(rows, &Vec::from_iter(0..rows.count()))
    }

    /// The cluster of each class, for a block of all the answered rows and their `classes`. The
    /// `current` matching stays on a tie.
    pub fn matching(
        &self,
        rows: &Rows,
        classes: &[usize],
        current: Vec<Option<usize>>,
    ) -> Result<Vec<Option<usize>>> {
        let (partition, clusters) = (&self.0.partition, self.0.partition.model().clusters);
        self.0.check_rows(rows)?;
        check_labels(rows, classes, clusters)?;
        ensure!(
            current.len() == clusters && current.iter().flatten().all(|&label| label < clusters),
            "the current matching is not one of {clusters} clusters"
        );
        let mut constraints = Constraints::new(rows.count(), clusters);
        constraints.record(&Vec::from_iter(classes.iter().copied().enumerate()), partition)?;
        constraints.rematched_from(current)
    }
}

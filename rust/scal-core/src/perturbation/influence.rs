//! The influence of moved rows on the tail of a cluster.

use super::change::Change;
use super::exact::exact_influences;
use super::expansion::Perturbed;
use crate::error::ensure;
use crate::subspace::{Spectrum, Subspace, check_dim, residuals};
use crate::{Result, Rows, Runtime};

/// Rows that leave or join a cluster.
///
/// See Peng and Pavlidis, *Subspace Clustering with Active Learning* (2019).
///
/// ```
/// use scal_core::perturbation::{Change, Move};
/// use scal_core::{Rows, Runtime};
///
/// let cluster = &Rows::new(ndarray::array![[0.0, 0.0], [1.0, 0.0], [2.0, 0.0]].view())?;
/// let moved = &Rows::new(ndarray::array![[5.0, 0.0], [1.0, 2.0]].view())?;
/// let joining = Move { cluster, moved, change: Change::Addition, affine: true };
/// // Only the row off the line raises the tail.
/// assert_eq!(joining.influence_by_row(1, Runtime::new(1))?, [0.0, 1.0]);
/// # Ok::<(), scal_core::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Move<'a> {
    /// The cluster before the change.
    pub cluster: &'a Rows,
    /// The rows that move. For a deletion they must be among the cluster's.
    pub moved: &'a Rows,
    /// Which way they move.
    pub change: Change,
    /// Whether moments are taken about the mean, rather than the origin.
    pub affine: bool,
}

impl Move<'_> {
    /// The first-order influence of all the moved rows together on a subspace of dimension `dim`.
    pub fn influence(&self, dim: usize, runtime: Runtime) -> Result<f64> {
        self.check(dim, self.moved.count())?;
        let (residuals, tail) = self.residuals_and_tail(dim, runtime)?;
        Ok(self.first_order(residuals.iter().sum(), residuals.len(), tail))
    }

    /// The first-order influence of each moved row, taken alone.
    pub fn influence_by_row(&self, dim: usize, runtime: Runtime) -> Result<Vec<f64>> {
        self.check(dim, 1)?;
        let (residuals, tail) = self.residuals_and_tail(dim, runtime)?;
        Ok(residuals.into_iter().map(|residual| self.first_order(residual, 1, tail)).collect())
    }

    /// The exact influence of each moved row, taken alone, from one eigendecomposition.
    pub fn exact_influence_by_row(&self, dim: usize, runtime: Runtime) -> Result<Vec<f64>> {
        self.check(dim, 1)?;
        let spectrum = Spectrum::new(self.cluster, &all(self.cluster), None, self.affine, runtime)?;
        exact_influences(&spectrum, dim, self.change, (self.moved, &all(self.moved)), runtime)
    }

    /// The covariance S + ε(S_I − S + ddᵀ) − ε²ddᵀ and its first-order eigenpairs, where d is the
    /// moved rows' mean less the cluster's, and ε = ±l / (n ± l). It costs O((n + l) P² + P³).
    pub fn perturbed(&self, runtime: Runtime) -> Result<Perturbed> {
        self.check(0, self.moved.count())?;
        Perturbed::new(self.cluster, self.moved, self.change, self.affine, runtime)
    }

    fn residuals_and_tail(&self, dim: usize, runtime: Runtime) -> Result<(Vec<f64>, f64)> {
        let fitted = Subspace::fit(self.cluster, &all(self.cluster), dim, self.affine, runtime)?;
        Ok((residuals(self.moved, &[fitted.flat], runtime)?.remove(0), fitted.tail))
    }

    fn first_order(&self, residual: f64, count: usize, tail: f64) -> f64 {
        let formula = match self.change {
            Change::Deletion => deletion_influence,
            Change::Addition => addition_influence,
        };
        formula(residual, count as f64, tail, self.cluster.count() as f64)
    }

    /// Checks a move of `count` rows at a time.
    fn check(&self, dim: usize, count: usize) -> Result<()> {
        let (given, width) = (self.moved.width(), self.cluster.width());
        ensure!(given == width, "the new rows have {given} columns, but the cluster has {width}");
        let size = self.cluster.count();
        ensure!(
            self.change == Change::Addition || count < size,
            "deleting {count} of {size} rows leaves none: at least one must stay"
        );
        check_dim(dim, width)
    }
}

fn all(rows: &Rows) -> Vec<usize> {
    (0..rows.count()).collect()
}

/// U1: the first-order fall in a cluster's tail when `count` of its `size` rows leave, whose
/// residuals add up to `residual`.
#[inline]
pub fn deletion_influence(residual: f64, count: f64, tail: f64, size: f64) -> f64 {
    (residual - count * tail) / (size - count).max(1.0)
}

/// U2: the first-order rise in a cluster's tail when `count` rows join its `size` rows, whose
/// residuals add up to `residual`.
#[inline]
pub fn addition_influence(residual: f64, count: f64, tail: f64, size: f64) -> f64 {
    (residual - count * tail) / (size + count)
}

//! A component's own rows, as it would see each if it had been fitted without that row.
//!
//! A subspace that is fitted to few rows bends towards each, so EM leaves them where they began,
//! right or wrong. To first order, leaving out a row of share w from a total of n multiplies its
//! coordinate along a direction of variance λ by 1 − w r / (n (λ − m)), where r is its residual and
//! m is the mean variance outside the subspace.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};
use serde::{Deserialize, Serialize};

use crate::linalg::product;

/// The least part of a component that counts as left when a row is taken out.
const LEAST_REMAINDER: f64 = 0.1;

/// The leave-one-out coordinates and residuals of a component's rows.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct HeldOut {
    /// The squared coordinate of each row (down) along each direction (across).
    squares: Array2<f64>,
    residuals: Array1<f64>,
}

impl HeldOut {
    /// From the `offsets` of rows from their weighted mean, their `shares`, and the principal
    /// directions, variances and tail that they give.
    pub fn new(
        offsets: ArrayView2<f64>,
        shares: ArrayView1<f64>,
        (basis, variances, tail): (ArrayView2<f64>, &[f64], f64),
    ) -> Self {
        let (total, outside) = (shares.sum(), tail / (basis.nrows() - basis.ncols()) as f64);
        let mut squares = product(offsets, basis).pow2();
        let mut residuals = Array1::zeros(shares.len());
        for (row, mut squares) in squares.axis_iter_mut(Axis(0)).enumerate() {
            let (offset, part) = (offsets.row(row), shares[row] / total);
            let residual = (offset.dot(&offset) - squares.sum()).max(0.0);
            // The mean moves away from the row as well.
            let stretch = (1.0 - part).max(LEAST_REMAINDER).powi(-2);
            residuals[row] = stretch * residual;
            for (square, variance) in squares.iter_mut().zip(variances) {
                let tilt = part * residual / (variance - outside).max(f64::MIN_POSITIVE);
                let kept = (1.0 - tilt).max(0.0).powi(2);
                residuals[row] += stretch * *square * (1.0 - kept);
                *square *= stretch * kept;
            }
        }
        Self { squares, residuals }
    }

    /// The variance along each direction, and the tail, to expect of rows that were not fitted. A
    /// direction that only fits noise keeps little variance, and so does no harm.
    pub fn spread(&self, shares: ArrayView1<f64>) -> (Vec<f64>, f64) {
        let shares = &shares / shares.sum();
        let variances = self.squares.columns().into_iter().map(|squares| squares.dot(&shares));
        (variances.collect(), self.residuals.dot(&shares))
    }

    /// Each row's squared distance, where that along each direction is divided by its ratio.
    pub fn distances(&self, ratios: ArrayView1<f64>) -> Vec<f64> {
        (self.squares.dot(&ratios.recip()) + &self.residuals).to_vec()
    }
}

#[cfg(test)]
mod tests;

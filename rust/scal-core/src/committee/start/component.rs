//! One probabilistic PCA of the mixture, updated from only the rows whose shares have changed.

use ndarray::{Array1, Array2, ArrayView1, Axis};
use serde::{Deserialize, Serialize};

use crate::committee::nodes::MANY_NODES;
use crate::linalg::{add_product, leading_eigen};
use crate::subspace::Flat;
use crate::{Result, Rows};

/// The change from which a row's share counts as moved.
const LEAST_SHARE_CHANGE: f32 = 0.02;
/// The total change of shares, in rows, that a refit waits for.
const LEAST_REFIT_CHANGE: f32 = 0.25;
/// With many nodes: the size from which a component is large, and the change that it then waits
/// for.
const LARGE_REFIT_CHANGE: (f64, f32) = (500.0, 4.0);

/// A component's Gaussian, in the form of a distance to a flat.
///
/// −log density = residual / (2 noise) + constant. The flat's directions are shortened, so that
/// distance along them is discounted rather than free.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Density {
    pub flat: Flat,
    pub constant: f64,
}

/// The principal components of the weighted rows.
#[derive(Clone, Serialize, Deserialize)]
struct Fit {
    mean: Vec<f64>,
    basis: Array2<f64>,
    variances: Vec<f64>,
    tail: f64,
}

/// One component: the weighted sums of its rows, its fit, and every row's residual to it.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Component {
    /// The responsibilities that the sums below hold.
    shares: Vec<f32>,
    weight: f64,
    sums: Array1<f64>,
    products: Array2<f64>,
    fit: Option<Fit>,
    density: Option<Density>,
    residuals: Vec<f64>,
}

impl Component {
    pub fn empty(rows: &Rows) -> Self {
        let (count, width) = (rows.count(), rows.width());
        Self {
            shares: vec![0.0; count],
            weight: 0.0,
            sums: Array1::zeros(width),
            products: Array2::zeros((width, width)),
            fit: None,
            density: None,
            residuals: vec![f64::INFINITY; count],
        }
    }

    /// Takes new shares, and tells whether they differed enough to refit.
    pub fn refit(&mut self, rows: &Rows, shares: &[f32], dim: usize) -> Result<bool> {
        let change = |row: usize| shares[row] - self.shares[row];
        let moved: Vec<usize> =
            (0..shares.len()).filter(|&row| change(row).abs() > LEAST_SHARE_CHANGE).collect();
        let (size, many) = LARGE_REFIT_CHANGE;
        let is_large = shares.len() > MANY_NODES && self.weight > size;
        let least = if is_large { many } else { LEAST_REFIT_CHANGE };
        if moved.iter().map(|&row| change(row).abs()).sum::<f32>() < least {
            return Ok(false);
        }
        for block in moved.chunks(256) {
            let values = rows.gather(block, &vec![0.0; rows.width()]);
            let mut weighted = values.clone();
            for (mut values, &row) in weighted.rows_mut().into_iter().zip(block) {
                let change = f64::from(shares[row]) - f64::from(self.shares[row]);
                values *= change;
                self.weight += change;
                self.shares[row] = shares[row];
            }
            self.sums += &weighted.sum_axis(Axis(0));
            add_product(self.products.view_mut(), 1.0, weighted.t(), values.view());
        }
        self.fit = if self.weight < 0.5 { None } else { Some(self.principal(dim)?) };
        Ok(true)
    }

    fn principal(&self, dim: usize) -> Result<Fit> {
        let mean = &self.sums / self.weight;
        let mut covariance = &self.products / self.weight;
        for (mut row, &entry) in covariance.rows_mut().into_iter().zip(&mean) {
            row.scaled_add(-entry, &mean);
        }
        let eigen = leading_eigen(covariance.view(), dim)?;
        let variances = eigen.values[..dim].to_vec();
        let tail = (covariance.diag().sum() - variances.iter().sum::<f64>()).max(0.0);
        Ok(Fit { mean: mean.to_vec(), basis: eigen.vectors, variances, tail })
    }

    /// The summed squared distance of its rows to its subspace.
    pub fn misfit(&self) -> f64 {
        self.fit.as_ref().map_or(0.0, |fit| self.weight * fit.tail)
    }

    /// Sets the density for this noise level, and returns the residuals to compute for it.
    pub fn rescoring(&mut self, noise: f64) -> Option<(&Flat, &mut [f64])> {
        self.density = self.fit.as_ref().map(|Fit { mean, basis, variances, .. }| {
            let ratios = ArrayView1::from(variances).mapv(|variance| (variance / noise).max(1.0));
            let basis = basis * &ratios.mapv(|ratio| (1.0 - 1.0 / ratio).sqrt());
            let constant = (ratios.ln().sum() + mean.len() as f64 * noise.ln()) / 2.0;
            Density { flat: Flat { origin: mean.clone(), basis }, constant }
        });
        self.residuals.fill(f64::INFINITY);
        Some((&self.density.as_ref()?.flat, &mut self.residuals))
    }

    pub fn density(&self) -> Option<&Density> {
        self.density.as_ref()
    }

    /// The negative log-density of every row; infinite while the component is empty.
    pub fn costs(&self, noise: f64) -> impl Iterator<Item = f64> {
        let (scale, constant) =
            (0.5 / noise, self.density().map_or(0.0, |density| density.constant));
        self.residuals.iter().map(move |residual| residual * scale + constant)
    }

    pub fn cost(&self, row: usize, noise: f64) -> f64 {
        self.cost_at(self.residuals[row], noise)
    }

    pub fn cost_at(&self, residual: f64, noise: f64) -> f64 {
        residual * (0.5 / noise) + self.density().map_or(0.0, |density| density.constant)
    }
}

//! One probabilistic PCA of the mixture, updated from only the rows whose shares have changed.

use ndarray::{Array1, Array2, ArrayView1, Axis};
use serde::{Deserialize, Serialize};

use super::held_out::HeldOut;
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

/// The rows that a component needs for each direction, where its rows are held out.
const ROWS_PER_DIRECTION: f64 = 3.0;

/// The way in which a mixture fits its components.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Fitting {
    /// The dimension of their subspaces.
    pub dim: usize,
    /// Whether a component scores each of its own rows as if fitted without it.
    pub holds_out: bool,
}

impl Fitting {
    /// Maximum likelihood, with subspaces of this dimension.
    pub fn plain(dim: usize) -> Self {
        Self { dim, holds_out: false }
    }
}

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
    held_out: Option<HeldOut>,
}

/// One component: the weighted sums of its rows, its fit, and every row's residual to it.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Component {
    /// The rows that the sums below hold, in order, each with its share.
    shares: Vec<(u32, f32)>,
    weight: f64,
    sums: Array1<f64>,
    /// The summed outer products of the rows or, for a sphere, only their trace.
    products: Array2<f64>,
    fit: Option<Fit>,
    density: Option<Density>,
    residuals: Vec<f64>,
}

/// Each variance as a multiple of the noise, which it cannot be less than.
fn ratios(variances: &[f64], noise: f64) -> Array1<f64> {
    ArrayView1::from(variances).mapv(|variance| (variance / noise).max(1.0))
}

impl Component {
    pub fn empty(rows: &Rows, dim: usize) -> Self {
        let side = if dim == 0 { 1 } else { rows.width() };
        Self {
            shares: Vec::new(),
            weight: 0.0,
            sums: Array1::zeros(rows.width()),
            products: Array2::zeros((side, side)),
            fit: None,
            density: None,
            residuals: vec![f64::INFINITY; rows.count()],
        }
    }

    /// Takes a new share for every row, and tells whether they differed enough to refit.
    pub fn refit(&mut self, rows: &Rows, shares: &[f32], fitting: Fitting) -> Result<bool> {
        let mut held = vec![0.0; shares.len()];
        self.shares.iter().for_each(|&(row, share)| held[row as usize] = share);
        let change = |row: usize| shares[row] - held[row];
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
                let change = f64::from(shares[row]) - f64::from(held[row]);
                values *= change;
                self.weight += change;
                held[row] = shares[row];
            }
            self.sums += &weighted.sum_axis(Axis(0));
            if fitting.dim == 0 {
                self.products += (weighted * values).sum();
            } else {
                add_product(self.products.view_mut(), 1.0, weighted.t(), values.view());
            }
        }
        self.shares = (0..).zip(held).filter(|&(_, share)| share > 0.0).collect();
        self.fit = (self.weight >= 0.5).then(|| self.fitted(rows, fitting)).transpose()?;
        Ok(true)
    }

    fn fitted(&self, rows: &Rows, Fitting { dim, holds_out }: Fitting) -> Result<Fit> {
        if !holds_out {
            return self.principal(dim);
        }
        // The first-order correction fails where a few rows fix a direction among them.
        let fit = self.principal(dim.min((self.weight / ROWS_PER_DIRECTION) as usize))?;
        let members: Vec<usize> = self.shares.iter().map(|&(row, _)| row as usize).collect();
        let shares: Array1<f64> = self.shares.iter().map(|&(_, share)| share.into()).collect();
        let subspace = (fit.basis.view(), fit.variances.as_slice(), fit.tail);
        let held_out =
            HeldOut::new(rows.gather(&members, &fit.mean).view(), shares.view(), subspace);
        let (variances, tail) = held_out.spread(shares.view());
        Ok(Fit { variances, tail, held_out: Some(held_out), ..fit })
    }

    fn principal(&self, dim: usize) -> Result<Fit> {
        let mean = &self.sums / self.weight;
        let mut covariance = &self.products / self.weight;
        let (basis, variances, total) = if dim == 0 {
            (Array2::zeros((mean.len(), 0)), Vec::new(), covariance.diag().sum() - mean.dot(&mean))
        } else {
            for (mut row, &entry) in covariance.rows_mut().into_iter().zip(&mean) {
                row.scaled_add(-entry, &mean);
            }
            let eigen = leading_eigen(covariance.view(), dim)?;
            (eigen.vectors, eigen.values[..dim].to_vec(), covariance.diag().sum())
        };
        let tail = (total - variances.iter().sum::<f64>()).max(0.0);
        Ok(Fit { mean: mean.to_vec(), basis, variances, tail, held_out: None })
    }

    /// The summed squared distance of its rows to its subspace.
    pub fn misfit(&self) -> f64 {
        self.fit.as_ref().map_or(0.0, |fit| self.weight * fit.tail)
    }

    /// Sets the density for this noise level, and returns the residuals to compute for it.
    pub fn rescoring(&mut self, noise: f64) -> Option<(&Flat, &mut [f64])> {
        self.density = self.fit.as_ref().map(|Fit { mean, basis, variances, .. }| {
            let ratios = ratios(variances, noise);
            let basis = basis * &ratios.mapv(|ratio| (1.0 - 1.0 / ratio).sqrt());
            let constant = (ratios.ln().sum() + mean.len() as f64 * noise.ln()) / 2.0;
            Density { flat: Flat { origin: mean.clone(), basis }, constant }
        });
        self.residuals.fill(f64::INFINITY);
        Some((&self.density.as_ref()?.flat, &mut self.residuals))
    }

    /// Replaces the residuals of its own rows, once they are computed, if it holds them out.
    pub fn hold_out(&mut self, noise: f64) {
        if let Some(Fit { held_out: Some(held_out), variances, .. }) = &self.fit {
            let distances = held_out.distances(ratios(variances, noise).view());
            for (&(row, _), distance) in self.shares.iter().zip(distances) {
                self.residuals[row as usize] = distance;
            }
        }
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

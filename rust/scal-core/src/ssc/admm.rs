//! For a row y and the other rows Y, the program is one of
//!
//! - min ‖c‖₁ + λ/2 ‖y − Yᵀc‖², with λ = α / μ and μ the least of the rows' largest inner products;
//! - min ‖c‖₁ + λ ‖e‖₁ where y = Yᵀc + e, with λ = α / (the largest ‖y‖₁), for outliers.
//!
//! ADMM with penalty α splits c into a copy that fits and a copy that is sparse. The constraint
//! that c adds up to one is a further column of ones, to be fitted exactly.

use std::ops::Range;

use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis, Zip, s};

use super::Ssc;
use crate::linalg::{add_product, product, solve_positive};
use crate::simd::vectorised;
use crate::{Result, Runtime};

/// Rows whose coefficients are solved for together.
pub(super) const BLOCK: usize = 48;

pub(super) struct Problem {
    settings: Ssc,
    /// B: the rows, scaled so that the fitting step is a ridge regression with a ridge of 1.
    atoms: Array2<f64>,
    /// (I + BBᵀ)⁻¹B, which turns a misfit into the change of coefficients that mends it.
    ridge: Array2<f64>,
    /// The columns of `atoms` that are data.
    width: usize,
    /// What one unit of outlier adds to a column of `atoms`.
    outlier_size: f64,
}

impl Problem {
    pub fn new(data: Array2<f64>, settings: Ssc, runtime: Runtime) -> Result<Self> {
        let (count, width) = data.dim();
        let longest = data.abs().sum_axis(Axis(1)).fold(0.0, |most, &length| length.max(most));
        let outlier = if settings.outliers { longest / settings.alpha } else { 0.0 };
        let scale = (coherence(data.view(), runtime)? + outlier * outlier).sqrt();
        let mut atoms = Array2::ones((count, width + usize::from(settings.affine)));
        atoms.slice_mut(s![.., ..width]).assign(&(data / scale));

        let solve_on = |side: ArrayView2<f64>| {
            let system = product(side, side.t()) + Array2::<f64>::eye(side.nrows());
            solve_positive(system.view(), side)
        };
        let ridge = if count <= width {
            solve_on(atoms.view())?
        } else {
            solve_on(atoms.t())?.reversed_axes()
        };
        Ok(Self { settings, atoms, ridge, width, outlier_size: outlier / scale })
    }

    /// The coefficients of the rows `own`, and the iterations taken.
    pub fn solve(&self, own: Range<usize>, runtime: Runtime) -> Result<(Array2<f64>, usize)> {
        let Ssc { alpha, outliers, max_iterations, tolerance, .. } = self.settings;
        let wanted = self.atoms.slice(s![own.clone(), ..]);
        let (data, exact) = (s![.., ..self.width], s![.., if outliers { 0 } else { self.width }..]);
        let mut coefficients = Split::new(own.len(), self.atoms.nrows());
        let mut errors = Split::new(own.len(), if outliers { self.width } else { 0 });
        // The exact columns' multipliers are kept as shifts of their targets.
        let mut target = wanted.to_owned();
        let longest = self.atoms.slice(data).fold(f64::MIN_POSITIVE, |most, x| x.abs().max(most));

        for iteration in 1..=max_iterations {
            runtime.check()?;
            let mut misfit = target.clone();
            add_product(misfit.view_mut(), -1.0, coefficients.pull.view(), self.atoms.view());
            if outliers {
                misfit.slice_mut(data).scaled_add(-self.outlier_size, &errors.pull);
            }
            let change = product(misfit.view(), self.ridge.t());
            add_product(misfit.slice_mut(exact), -1.0, change.view(), self.atoms.slice(exact));

            let mut worst = 0.0;
            if outliers {
                let change = &misfit.slice(data) * self.outlier_size;
                worst = errors.shrink(change.view(), 1.0 / alpha, None);
                misfit
                    .slice_mut(data)
                    .mapv_inplace(|left| left * (1.0 - self.outlier_size.powi(2)));
            }
            worst = worst.max(coefficients.shrink(change.view(), 1.0 / alpha, Some(own.start)));
            let missed =
                retarget(target.slice_mut(exact), wanted.slice(exact), misfit.slice(exact));
            if worst.max(missed / longest.min(1.0)) <= tolerance {
                return Ok((coefficients.sparse, iteration));
            }
        }
        Ok((coefficients.sparse, max_iterations))
    }
}

/// Moves the targets by what the fit missed, and returns the largest move.
fn retarget(target: ArrayViewMut2<f64>, wanted: ArrayView2<f64>, misfit: ArrayView2<f64>) -> f64 {
    Zip::from(target).and(wanted).and(misfit).fold(0.0, |most: f64, target, wanted, misfit| {
        let old = std::mem::replace(target, wanted + misfit);
        most.max((*target - old).abs())
    })
}

/// The sparse copy of some unknowns, and where it and its multipliers pull the fitting copy.
struct Split {
    sparse: Array2<f64>,
    pull: Array2<f64>,
}

impl Split {
    fn new(rows: usize, unknowns: usize) -> Self {
        Self { sparse: Array2::zeros((rows, unknowns)), pull: Array2::zeros((rows, unknowns)) }
    }

    /// Updates the sparse copy and the multipliers, given the fitting copy as `pull + change`.
    /// Row i may not use unknown `barred + i`. Returns the largest gap or move.
    fn shrink(&mut self, change: ArrayView2<f64>, threshold: f64, barred: Option<usize>) -> f64 {
        let mut worst = 0.0;
        for (row, change) in change.rows().into_iter().enumerate() {
            let sparse = self.sparse.row_mut(row).into_slice().expect("standard layout");
            let pull = self.pull.row_mut(row).into_slice().expect("standard layout");
            let change = change.to_slice().expect("standard layout");
            let barred = barred.map_or(usize::MAX, |first| first + row);
            let largest = vectorised(
                #[inline(always)]
                || {
                    // Non-negative floats order as their bits do, and that maximum vectorises.
                    let mut largest = 0;
                    for (index, ((sparse, pull), change)) in
                        sparse.iter_mut().zip(pull).zip(change).enumerate()
                    {
                        let (fitting, pushed) = (*pull + change, *sparse + change);
                        let limit = if index == barred { f64::INFINITY } else { threshold };
                        let multiplier = pushed.max(-limit).min(limit);
                        let new = pushed - multiplier;
                        let miss = (fitting - new).abs().max((new - *sparse).abs());
                        largest = largest.max(miss.to_bits());
                        (*sparse, *pull) = (new, new - multiplier);
                    }
                    largest
                },
            );
            worst = f64::from_bits(largest).max(worst);
        }
        worst
    }
}

/// μ: the least over the rows of the largest inner product with another row. Rows that are
/// orthogonal to all others, as zero rows are, have no say.
fn coherence(data: ArrayView2<f64>, runtime: Runtime) -> Result<f64> {
    let count = data.nrows();
    let blocks = runtime.map(count * data.len(), count.div_ceil(BLOCK), |index, _| {
        let first = index * BLOCK;
        let mut inner = product(data.slice(s![first..count.min(first + BLOCK), ..]), data.t());
        inner.slice_mut(s![.., first..]).diag_mut().fill(0.0);
        Ok(inner.fold_axis(Axis(1), 0.0, |&most, value: &f64| value.abs().max(most)))
    })?;
    let largest = || blocks.iter().flatten().copied();
    let negligible = largest().fold(0.0, f64::max) * 1e-10;
    Ok(largest().filter(|&value| value > negligible).reduce(f64::min).unwrap_or(1.0))
}

//! Sparse Subspace Clustering (Elhamifar and Vidal, 2013): each row as a sparse mix of the others.
//!
//! For a row y and the other rows Y, the program is one of
//!
//! - min ‖c‖₁ + λ/2 ‖y − Yᵀc‖², with λ = α / μ and μ the least of the rows' largest inner products;
//! - min ‖c‖₁ + λ ‖e‖₁ where y = Yᵀc + e, with λ = α / (the largest ‖y‖₁), for outliers.
//!
//! ADMM with penalty α splits c into a copy that fits and a copy that is sparse. The constraint
//! that c adds up to one is a further column of ones, to be fitted exactly.

use std::ops::Range;

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, ArrayViewMut2, Axis, Zip, s};

use crate::error::ensure;
use crate::graph::Graph;
use crate::linalg::{add_product, product, solve_positive};
use crate::simd::vectorised;
use crate::{Result, Rows, Runtime};

/// The most standard deviations that an affine program leaves between the rows' mean and the
/// origin.
const FARTHEST_MEAN: f64 = 4.0;

/// Rows whose coefficients are solved for together.
const BLOCK: usize = 48;

/// The settings of Sparse Subspace Clustering: the program to solve, and when to stop.
#[derive(Clone, Copy, Debug)]
pub struct Ssc {
    /// The weight of the fit against sparsity, as a multiple of the least that gives every row a
    /// coefficient.
    pub alpha: f64,
    /// Whether each row's coefficients must add up to one.
    pub affine: bool,
    /// Whether the misfit is a few large entries, rather than small noise in all of them.
    pub outliers: bool,
    /// The share of each row's absolute coefficients that is kept, largest first.
    pub mass: f64,
    /// The most ADMM iterations.
    pub max_iterations: usize,
    /// The largest violation of a constraint, and move of a coefficient, at which ADMM stops.
    pub tolerance: f64,
}

/// The outcome of [`Ssc::express`].
pub struct Expression {
    /// (row, other row, coefficient), without the zeros.
    pub coefficients: Vec<(u32, u32, f64)>,
    /// |C| + |C|ᵀ within 0 to 1, after scaling each row's largest coefficient to 1.
    pub affinity: Graph,
    /// The most iterations that any row took.
    pub iterations: usize,
}

impl Ssc {
    /// Solves the program for every row, in O(N² P) an iteration. No N × N matrix is formed
    /// unless there are more columns than rows.
    ///
    /// ```
    /// use scal_core::{Rows, Runtime, ssc::Ssc};
    ///
    /// // Two rows on each axis: a row is expressed only by the other on its own.
    /// let data = ndarray::array![[1.0, 0.0], [2.0, 0.0], [0.0, 1.0], [0.0, 2.0]];
    /// let (alpha, mass, max_iterations, tolerance) = (20.0, 1.0, 200, 1e-6);
    /// let ssc = Ssc { alpha, affine: false, outliers: false, mass, max_iterations, tolerance };
    /// let found = ssc.express(&Rows::new(data.view())?, Runtime::new(1))?;
    /// let pairs: Vec<_> = found.coefficients.iter().map(|entry| (entry.0, entry.1)).collect();
    /// assert_eq!(pairs, [(0, 1), (1, 0), (2, 3), (3, 2)]);
    /// # Ok::<(), scal_core::Error>(())
    /// ```
    pub fn express(&self, rows: &Rows, runtime: Runtime) -> Result<Expression> {
        let count = rows.count();
        self.check()?;
        let problem = Problem::new(self.recentred(rows), *self, runtime)?;
        let blocks = runtime.map(usize::MAX, count.div_ceil(BLOCK), |index, runtime| {
            let block = index * BLOCK..count.min((index + 1) * BLOCK);
            let (solution, iterations) = problem.solve(block, runtime)?;
            let kept: Vec<_> = solution.rows().into_iter().map(|row| self.heaviest(row)).collect();
            Ok((kept, iterations))
        })?;

        let (mut coefficients, mut weights) = (Vec::new(), Vec::new());
        for (row, kept) in (0..).zip(blocks.iter().flat_map(|block| &block.0)) {
            for &(other, value) in kept {
                coefficients.push((row, other, value));
                weights.push((row, other, (value / kept[0].1).abs()));
            }
        }
        let iterations = blocks.iter().map(|block| block.1).max().unwrap_or(0);
        Ok(Expression { coefficients, affinity: Graph::symmetrised(count, &weights)?, iterations })
    }

    fn check(&self) -> Result<()> {
        let Self { alpha, mass, tolerance, .. } = *self;
        ensure!((1e-6..=1e12).contains(&alpha), "alpha must be from 1e-6 to 1e12, not {alpha}");
        ensure!(mass > 0.0 && mass <= 1.0, "mass must be above 0 and at most 1, not {mass}");
        ensure!(tolerance >= 0.0, "the tolerance must not be negative, but is {tolerance}");
        Ok(())
    }

    /// The rows, for an affine program moved to near the origin. A shift changes
    /// nothing in that program but the weight of the fit, which a far origin would wipe out.
    fn recentred(&self, rows: &Rows) -> Array2<f64> {
        let everyone: Vec<usize> = (0..rows.count()).collect();
        if !self.affine {
            return rows.gather(&everyone, &vec![0.0; rows.width()]);
        }
        let mean = Array1::from(rows.mean(&everyone));
        let centred = rows.gather(&everyone, &mean.to_vec());
        let spread = centred.pow2().sum() / rows.count() as f64;
        let share = FARTHEST_MEAN * (spread / mean.dot(&mean)).sqrt();
        centred + mean * share.min(1.0)
    }

    /// The fewest coefficients that hold the share `mass` of the whole, largest first.
    fn heaviest(&self, coefficients: ArrayView1<f64>) -> Vec<(u32, f64)> {
        let mut kept: Vec<(u32, f64)> =
            (0..).zip(coefficients.iter().copied()).filter(|&(_, value)| value != 0.0).collect();
        kept.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
        if self.mass < 1.0 {
            let mut missing = self.mass * kept.iter().map(|(_, value)| value.abs()).sum::<f64>();
            kept.retain(|(_, value)| {
                let needed = missing > 0.0;
                missing -= value.abs();
                needed
            });
        }
        kept
    }
}

/// The parts of the program that all rows share.
struct Problem {
    settings: Ssc,
    /// B: the rows, scaled so that the fitting step is a ridge regression with a ridge of 1.
    atoms: Array2<f64>,
    /// (I + BBᵀ)⁻¹B, which turns a misfit into the change of coefficients that mends it.
    ridge: Array2<f64>,
    /// The columns of `atoms` that are data.
    width: usize,
    /// The amount that one unit of outlier adds to a column of `atoms`.
    outlier_size: f64,
}

impl Problem {
    fn new(data: Array2<f64>, settings: Ssc, runtime: Runtime) -> Result<Self> {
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

    /// The coefficients of the rows `block`, and the iterations taken.
    fn solve(&self, block: Range<usize>, runtime: Runtime) -> Result<(Array2<f64>, usize)> {
        let Ssc { alpha, outliers, max_iterations, tolerance, .. } = self.settings;
        let wanted = self.atoms.slice(s![block.clone(), ..]);
        let (data, exact) = (s![.., ..self.width], s![.., if outliers { 0 } else { self.width }..]);
        let mut coefficients = Split::new(block.len(), self.atoms.nrows());
        let mut errors = Split::new(block.len(), if outliers { self.width } else { 0 });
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
            worst = worst.max(coefficients.shrink(change.view(), 1.0 / alpha, Some(block.start)));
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
/// orthogonal to all others, as zero rows are, are left out.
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

//! Sparse Subspace Clustering (Elhamifar and Vidal, 2013): each row as a sparse mix of the others.

mod admm;
mod settings;

pub use settings::Ssc;

use ndarray::{Array1, Array2, ArrayView1};

use crate::error::ensure;
use crate::graph::Graph;
use crate::{Result, Rows, Runtime, tuning};
use admm::{BLOCK, Problem};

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
        let problem = Problem::new(self.placed(rows), *self, runtime)?;
        let blocks = runtime.map(usize::MAX, count.div_ceil(BLOCK), |index, runtime| {
            let own = index * BLOCK..count.min((index + 1) * BLOCK);
            let (solution, iterations) = problem.solve(own, runtime)?;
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
    fn placed(&self, rows: &Rows) -> Array2<f64> {
        let everyone: Vec<usize> = (0..rows.count()).collect();
        if !self.affine {
            return rows.gather(&everyone, &vec![0.0; rows.width()]);
        }
        let mean = Array1::from(rows.mean(&everyone));
        let centred = rows.gather(&everyone, &mean.to_vec());
        let spread = centred.pow2().sum() / rows.count() as f64;
        let share = tuning::SSC_FARTHEST_MEAN * (spread / mean.dot(&mean)).sqrt();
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

//! The running mean and covariance of a set of rows.

use ndarray::{Array1, Array2, Axis};
use serde::{Deserialize, Serialize};

use crate::linalg::add_product;
use crate::{Result, Rows, Runtime};

const BLOCK: usize = 256;

/// The multiple of fresh sums' rounding error at which the sums are rebuilt.
const ERROR_GROWTH_LIMIT: f64 = 4096.0;

/// Running sums of a set of rows, about a fixed origin near their mean.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Scatter {
    origin: Vec<f64>,
    count: usize,
    sums: Array1<f64>,
    products: Array2<f64>,
    /// The summed size of `products` at each update: its rounding error is ε times this at most.
    error_bound: f64,
}

impl Scatter {
    pub(crate) fn new(rows: &Rows, members: &[usize], runtime: Runtime) -> Result<Self> {
        let width = rows.width();
        let mut scatter = Self {
            origin: rows.mean(members),
            count: members.len(),
            sums: Array1::zeros(width),
            products: Array2::zeros((width, width)),
            error_bound: 0.0,
        };
        scatter.accumulate(rows, members, 1.0, runtime)?;
        Ok(scatter)
    }

    /// Moves rows in and out, in O(moved × P²).
    pub(crate) fn update(
        &mut self,
        rows: &Rows,
        arrived: &[usize],
        left: &[usize],
        runtime: Runtime,
    ) -> Result<()> {
        self.accumulate(rows, arrived, 1.0, runtime)?;
        self.error_bound += self.products.diag().sum();
        self.accumulate(rows, left, -1.0, runtime)?;
        self.count = self.count + arrived.len() - left.len();
        Ok(())
    }

    fn accumulate(
        &mut self,
        rows: &Rows,
        members: &[usize],
        sign: f64,
        runtime: Runtime,
    ) -> Result<()> {
        for block in members.chunks(BLOCK) {
            runtime.check()?;
            let offsets = rows.gather(block, &self.origin);
            self.sums.scaled_add(sign, &offsets.sum_axis(Axis(0)));
            add_product(self.products.view_mut(), sign, offsets.t(), offsets.view());
        }
        Ok(())
    }

    /// The sums of both sets of rows, about their joint mean. Nothing large is subtracted.
    pub(crate) fn merged(&self, other: &Self) -> Self {
        let (ours, theirs) = (self.count as f64, other.count as f64);
        let (mean, share) = (Array1::from(self.mean()), theirs / (ours + theirs));
        let gap = Array1::from(other.mean()) - &mean;
        let mut products = self.covariance() * ours + other.covariance() * theirs;
        for (mut row, &weight) in products.rows_mut().into_iter().zip(&gap) {
            row.scaled_add(weight * ours * share, &gap);
        }
        Self {
            sums: Array1::zeros(gap.len()),
            origin: (mean + gap * share).to_vec(),
            count: self.count + other.count,
            products,
            error_bound: self.error_bound + other.error_bound,
        }
    }

    pub(crate) fn count(&self) -> usize {
        self.count
    }

    /// Whether many updates, or one far-off row passing through, may have left too much rounding
    /// error.
    pub(crate) fn needs_rebuild(&self) -> bool {
        let spread = self.products.diag().sum() - self.sums.dot(&self.sums) / self.count as f64;
        self.error_bound > ERROR_GROWTH_LIMIT * spread
    }

    pub(crate) fn mean(&self) -> Vec<f64> {
        let count = self.count as f64;
        self.origin.iter().zip(&self.sums).map(|(origin, sum)| origin + sum / count).collect()
    }

    /// The covariance about the mean, divided by the count.
    pub(crate) fn covariance(&self) -> Array2<f64> {
        let share = 1.0 / self.count as f64;
        let shift = &self.sums * share;
        let mut covariance = &self.products * share;
        for (mut row, &weight) in covariance.rows_mut().into_iter().zip(&shift) {
            row.scaled_add(-weight, &shift);
        }
        covariance
    }
}

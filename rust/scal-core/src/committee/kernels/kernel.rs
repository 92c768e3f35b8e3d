//! The interface between a covariance and a regression.

use ndarray::{Array2, Axis};

use crate::{Result, Runtime};

/// A covariance between nodes, with a diagonal near 1.
pub(crate) trait Kernel: Sync {
    /// Its product with `columns`, which has a row for each node.
    fn apply(&self, columns: Array2<f64>, runtime: Runtime) -> Result<Array2<f64>>;

    /// Whether a product at a few nodes costs as much as one at all of them.
    fn is_global(&self) -> bool {
        true
    }

    /// Some rows of that product.
    fn apply_at(
        &self,
        nodes: &[usize],
        columns: Array2<f64>,
        runtime: Runtime,
    ) -> Result<Array2<f64>> {
        Ok(self.apply(columns, runtime)?.select(Axis(0), nodes))
    }
}

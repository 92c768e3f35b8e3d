//! The RBF covariance exp(−d²/2), by Nyström's approximation (Williams and Seeger, 2001).

use ndarray::{Array1, Array2, ArrayView2, Axis, s};
use serde::{Deserialize, Serialize};

use super::kernel::Kernel;
use crate::linalg::{inverse_root, product, set_product};
use crate::simd::{decay, vectorised};
use crate::{Result, Runtime, tuning};

const JITTER: f64 = 1e-4;
const FARTHEST: f64 = 1e3;
const BLOCK: usize = 256;
const PART: usize = 192;

/// F Fᵀ for the `features` F, plus a diagonal `rest` that brings each variance up to 1.
#[derive(Serialize, Deserialize)]
pub(super) struct Rbf {
    features: Array2<f32>,
    rest: Array1<f64>,
}

impl Rbf {
    /// `points` must be in random order.
    pub fn new(points: ArrayView2<f32>, runtime: Runtime) -> Result<Self> {
        let landmarks = points.slice(s![..tuning::LANDMARKS.min(points.nrows()), ..]);
        let count = landmarks.nrows();
        let precise = landmarks.mapv(f64::from);
        let among =
            exponents(precise.view(), precise.view()).exp() + Array2::<f64>::eye(count) * JITTER;
        let whitening = inverse_root(among.view())?.mapv(|value| value as f32);
        let mut features = Array2::zeros((points.nrows(), count));
        let blocks = features
            .axis_chunks_iter_mut(Axis(0), BLOCK)
            .zip(points.axis_chunks_iter(Axis(0), BLOCK));
        runtime.for_each(points.nrows() * count * count, blocks, |(mut features, points), _| {
            let exponents = exponents(points.mapv(f64::from).view(), precise.view());
            let mut columns = exponents.mapv(|exponent| exponent as f32);
            let entries = columns.as_slice_memory_order_mut().expect("contiguous");
            vectorised(
                #[inline(always)]
                || {
                    for entry in entries {
                        *entry = decay(*entry);
                    }
                },
            );
            // The whitening is triangular, so the first features need only the first columns.
            for (index, features) in features.axis_chunks_iter_mut(Axis(1), PART).enumerate() {
                let (first, end) = (index * PART, index * PART + features.ncols());
                let weights = whitening.slice(s![first..end, ..end]);
                set_product(features, columns.slice(s![.., ..end]), weights.t());
            }
            Ok(())
        })?;
        let rest = features
            .rows()
            .into_iter()
            .map(|row| f64::from(1.0 - row.dot(&row)).max(0.0))
            .collect();
        Ok(Self { features, rest })
    }

    /// Fᵀ `columns`, of which few entries are not zero.
    fn weights(&self, columns: &Array2<f64>) -> Array2<f32> {
        let mut weights = Array2::<f64>::zeros((columns.ncols(), self.features.ncols()));
        for ((node, column), &value) in columns.indexed_iter().filter(|(_, value)| **value != 0.0) {
            weights.row_mut(column).zip_mut_with(&self.features.row(node), |sum, &feature| {
                *sum += value * f64::from(feature);
            });
        }
        weights.mapv(|value| value as f32).reversed_axes()
    }
}

impl Kernel for Rbf {
    fn is_global(&self) -> bool {
        false
    }

    fn apply(&self, columns: Array2<f64>, _: Runtime) -> Result<Array2<f64>> {
        let spread = product(self.features.view(), self.weights(&columns).view());
        Ok(columns * self.rest.view().insert_axis(Axis(1)) + spread.mapv(f64::from))
    }

    fn apply_at(&self, nodes: &[usize], columns: Array2<f64>, _: Runtime) -> Result<Array2<f64>> {
        let weights = self.weights(&columns);
        let mut spread = Array2::zeros((nodes.len(), columns.ncols()));
        for (spread, nodes) in spread.axis_chunks_iter_mut(Axis(0), 64).zip(nodes.chunks(64)) {
            set_product(spread, self.features.select(Axis(0), nodes).view(), weights.view());
        }
        let rest = self.rest.select(Axis(0), nodes).insert_axis(Axis(1));
        Ok(columns.select(Axis(0), nodes) * rest + spread.mapv(f64::from))
    }
}

/// −d²/2 for each of `left` (down) and of `right` (across).
fn exponents(left: ArrayView2<f64>, right: ArrayView2<f64>) -> Array2<f64> {
    // Beyond this, rounding in the expanded square would exceed the jitter.
    let (left, right) = (left.clamp(-FARTHEST, FARTHEST), right.clamp(-FARTHEST, FARTHEST));
    let half_norms = |rows: &Array2<f64>| rows.pow2().sum_axis(Axis(1)) / 2.0;
    let exponents = product(left.view(), right.t())
        - half_norms(&right)
        - half_norms(&left).insert_axis(Axis(1));
    exponents.mapv_into(|exponent| exponent.clamp(-30.0, 0.0))
}

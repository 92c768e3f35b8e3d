//! The RBF covariance exp(−d²/2), by Nyström's approximation (Williams and Seeger, 2001).

use ndarray::{Array1, Array2, ArrayView2, Axis, s};
use serde::{Deserialize, Serialize};

use super::kernel::Kernel;
use crate::committee::nodes::MANY_NODES;
use crate::linalg::{inverse_root, product, set_product};
use crate::simd::{fast_exp, vectorised};
use crate::{Result, Runtime};

/// The landmarks of Nyström's approximation to the RBF kernel: with few nodes, and with many.
pub(super) const LANDMARKS: (usize, usize) = (1024, 512);
/// The ridge that keeps the landmarks' covariance positive definite.
const JITTER: f64 = 1e-4;
/// The largest coordinate. Beyond it, rounding in the expanded square would exceed the jitter.
const FARTHEST: f64 = 1e3;
const BLOCK: usize = 256;
/// The features that one product computes.
const PART: usize = 192;

/// The RBF kernel as F Fᵀ for the `features` F, plus a `diagonal` that makes each variance 1.
#[derive(Serialize, Deserialize)]
pub(crate) struct Rbf {
    features: Array2<f32>,
    diagonal: Array1<f64>,
}

impl Rbf {
    /// The kernel of `points`, which must be in random order, since the first are the landmarks.
    pub fn new(points: ArrayView2<f32>, runtime: Runtime) -> Result<Self> {
        let (few, many) = LANDMARKS;
        let most = if points.nrows() > MANY_NODES { many } else { few };
        let landmarks = Centres::new(points.slice(s![..most.min(points.nrows()), ..]));
        let count = landmarks.coordinates.nrows();
        let among = landmarks.exponents(&landmarks).exp() + Array2::<f64>::eye(count) * JITTER;
        let whitening = inverse_root(among.view())?.mapv(|value| value as f32);
        let mut features = Array2::zeros((points.nrows(), count));
        let blocks = features
            .axis_chunks_iter_mut(Axis(0), BLOCK)
            .zip(points.axis_chunks_iter(Axis(0), BLOCK));
        runtime.for_each(points.nrows() * count * count, blocks, |(mut features, points), _| {
            let exponents = Centres::new(points).exponents(&landmarks);
            let mut columns = exponents.mapv(|exponent| exponent as f32);
            let entries = columns.as_slice_memory_order_mut().expect("contiguous");
            vectorised(
                #[inline(always)]
                || {
                    for entry in entries {
                        *entry = fast_exp(*entry);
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
        let diagonal = features
            .rows()
            .into_iter()
            .map(|row| f64::from(1.0 - row.dot(&row)).max(0.0))
            .collect();
        Ok(Self { features, diagonal })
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
        let low_rank = product(self.features.view(), self.weights(&columns).view());
        Ok(columns * self.diagonal.view().insert_axis(Axis(1)) + low_rank.mapv(f64::from))
    }

    fn apply_at(&self, nodes: &[usize], columns: Array2<f64>, _: Runtime) -> Result<Array2<f64>> {
        let weights = self.weights(&columns);
        let mut low_rank = Array2::zeros((nodes.len(), columns.ncols()));
        for (low_rank, nodes) in low_rank.axis_chunks_iter_mut(Axis(0), 64).zip(nodes.chunks(64)) {
            set_product(low_rank, self.features.select(Axis(0), nodes).view(), weights.view());
        }
        let diagonal = self.diagonal.select(Axis(0), nodes).insert_axis(Axis(1));
        Ok(columns.select(Axis(0), nodes) * diagonal + low_rank.mapv(f64::from))
    }
}

/// Points in double precision, which short distances need, with half their squared lengths.
struct Centres {
    coordinates: Array2<f64>,
    half_norms: Array1<f64>,
}

impl Centres {
    fn new(points: ArrayView2<f32>) -> Self {
        let coordinates = points.mapv(|value| f64::from(value).clamp(-FARTHEST, FARTHEST));
        Self { half_norms: coordinates.map_axis(Axis(1), |row| row.dot(&row) / 2.0), coordinates }
    }

    /// −d²/2 for each of these (down) and of the `others` (across).
    fn exponents(&self, others: &Self) -> Array2<f64> {
        let mut table = product(self.coordinates.view(), others.coordinates.t());
        for (mut row, row_half) in table.rows_mut().into_iter().zip(&self.half_norms) {
            row.zip_mut_with(&others.half_norms, |entry, half| {
                *entry = (*entry - half - row_half).clamp(-30.0, 0.0);
            });
        }
        table
    }
}
